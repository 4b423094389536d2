PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: install run test test-lowest lint settings pin check-install benchmark

install: .venv/installed

.venv/installed: requirements.txt pyproject.toml
	test -x $(BIN)/uv || ($(PYTHON) -m venv .venv && $(BIN)/python -m pip install --quiet uv)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt -e .
	$(BIN)/python -m compileall -q src
	touch $@

run: install
	$(BIN)/dvc repro

test: install
	$(BIN)/pytest -n 2 --dist loadfile

# The tests on the oldest version of each library that pyproject.toml allows. TESTS narrows them.
LOWEST ?= .venv/lowest
TESTS ?= -n 2 --dist loadfile
test-lowest: install
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python --resolution lowest-direct -e .
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python --group test
	$(BIN)/uv pip check --python $(LOWEST)/bin/python
	$(LOWEST)/bin/pytest $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-install: install
	tests/check_install.sh

# After a change to a study's settings or stages.
settings: install
	$(BIN)/python -m tests.study.checkout

pin:
	$(BIN)/uv export --quiet --no-emit-project --no-hashes --no-header --no-annotate -o requirements.txt

# CASE is a full-size linear case, and FLAGS go to benchmarks/speed.py. PyPSA and mpi-sppy are installed for this alone.
CASE ?= src/headrace/template/examples/upper-rhone
benchmark: install
	$(BIN)/uv pip install --quiet --python $(BIN)/python -c requirements.txt --group benchmarks
	$(BIN)/python -m benchmarks.speed $(CASE) $(FLAGS)
