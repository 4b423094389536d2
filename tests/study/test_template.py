import pytest
import yaml

from headrace import template
from headrace.files.documents.yaml_file import load_yaml
from headrace.study import NAMES
from headrace.study.params import Params
from headrace.surrogate.families import FAMILIES
from headrace.template.settings import params_text
from tests.manual import ROOT

FILES = template.study_files()
STAGES = yaml.safe_load(FILES["dvc.yaml"])["stages"]


def test_the_checkouts_study_is_the_template():
    """If not, `make settings` mends it. Like any study, it need not train every family."""
    own = Params(families=load_yaml(ROOT / "params.yaml", Params).families)
    assert (ROOT / "params.yaml").read_text(encoding="utf-8") == params_text(own)
    assert (ROOT / "dvc.yaml").read_text(encoding="utf-8") == FILES["dvc.yaml"]
    assert (ROOT / "data/cascade.yaml").read_bytes() == FILES["data/cascade.yaml"]


def test_both_studies_keep_dvc_from_calling_home():
    assert (ROOT / ".dvc/config").read_text().startswith(template.DVC_CONFIG)
    assert "analytics = false" in FILES[".dvc/config"]


def test_params_yaml_gives_every_key_its_default(tmp_path):
    (path := tmp_path / "params.yaml").write_text(FILES["params.yaml"], encoding="utf-8")
    assert load_yaml(path, Params) == Params()
    assert yaml.safe_load(FILES["params.yaml"]) == Params().model_dump(mode="json")


def test_every_key_but_those_of_compute_reruns_some_stage():
    declared = {key for one in STAGES.values() for key in one.get("do", one).get("params", ())}
    sections = Params().model_dump(exclude={"format_version"})
    keys = {f"{name}.{key}" for name in sections.keys() - declared for key in sections[name]}
    by_item = {f"training.{family}" for family in FAMILIES}
    assert keys - declared - by_item == {"compute.scheduler", "compute.workers"}
    assert tuple(STAGES) == NAMES


@pytest.mark.parametrize(
    ("given", "suffix"),
    [
        ({"source": {}, "standing": {}}, "-day"),
        ({"source": {}, "format_version": 1}, ""),
        ({"source": {"case": "mine"}, "standing": {}}, ""),
        ({"source": {}, "standing": {"train": False}}, ""),
    ],
)
def test_the_models_of_one_day_keep_the_studys_name_unless_a_standing_one_has_it(given, suffix):
    assert Params.model_validate(given).day_kind.suffix == suffix


@pytest.mark.parametrize(
    ("given", "families"),
    [
        ({"training": {"linear": {}, "cuts": {}}}, ("linear", "cuts")),
        ({"training": {"linear": {}, "cuts": {}}, "families": ["cuts"]}, ("cuts",)),
    ],
)
def test_a_study_trains_only_the_families_that_it_names(given, families):
    assert Params.model_validate(given).families == families


def test_a_study_of_format_1_keeps_the_sizes_that_it_left_out():
    old = Params.model_validate({"format_version": 1, "design": {"seed": 3}})
    assert (old.design.points, old.design.seed, old.assessment.scenarios) == (1000, 3, 80)
    assert (old.generated.last_day.year, old.training.choosing_scenarios) == (2017, 30)
    own = Params.model_validate({"format_version": 1, "design": {"points": 9}})
    assert own.design.points == 9
    assert Params.model_validate({"format_version": 2}).design.points == 300
