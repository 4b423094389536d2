#!/usr/bin/env bash
# Installs the last commit from a wheel and from its git URL, each in a new environment outside the
# checkout, and runs a small study and an example with it. Too slow for the test suite.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
uv=$checkout/.venv/bin/uv
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH MLFLOW_TRACKING_URI

git clone --quiet "$checkout" "$scratch/clone"
"$uv" build --quiet --wheel --out-dir "$scratch" "$scratch/clone"

for source in "$scratch"/*.whl "git+file://$scratch/clone"; do
  folder=$(mktemp -d -p "$scratch")
  "$uv" venv --quiet --python "$checkout/.venv/bin/python" "$folder/env"
  "$uv" pip install --quiet --compile-bytecode --python "$folder/env/bin/python" "$source"
  (
    export PATH=$folder/env/bin:/usr/bin:/bin
    cd "$folder"
    ls env/lib/*/site-packages/headrace/{py.typed,__init__.pyi}
    headrace init study
    cd study
    sed -i.default -E 's/step_minutes: 10/step_minutes: 60/; s/ days: 1000/ days: 40/
      s/ points: 300/ points: 100/; s/2012-05-01/2013-10-01/
      s/trials: [0-9]+/trials: 1/; s/\[0, 0.5, 1\]/[]/' params.yaml
    dvc repro
    test -s results/plan/bids.csv
    headrace plan examples/newsvendor --out newsvendor
    grep --quiet ',20.0$' newsvendor/bids.csv
  )
  echo "Works when installed from $source"
done
