import pytest
import yaml

from headrace import template
from headrace.files.documents.yaml_file import load_yaml
from headrace.study import NAMES
from headrace.study.params import Params
from tests.manual import ROOT
from tests.study import reference

STAGES = yaml.safe_load((template.FOLDER / "dvc.yaml").read_text())["stages"]


@pytest.mark.parametrize("name", ["dvc.yaml", "params.yaml", "data/cascade.yaml"])
def test_the_checkouts_study_is_the_template(name):
    assert (ROOT / name).read_bytes() == template.study_files()[name]


def test_both_studies_keep_dvc_from_calling_home():
    assert (ROOT / ".dvc/config").read_text().startswith(template.DVC_CONFIG)
    assert "analytics = false" in template.study_files()[".dvc/config"]


def test_params_yaml_gives_every_key_its_default():
    path = template.FOLDER / "params.yaml"
    assert load_yaml(path, Params) == Params()
    assert yaml.safe_load(path.read_text()) == Params().model_dump(mode="json")


def test_every_key_but_those_of_compute_reruns_some_stage():
    declared = {key for one in STAGES.values() for key in one.get("do", one).get("params", ())}
    sections = Params().model_dump(exclude={"format_version"})
    keys = {f"{name}.{key}" for name in sections.keys() - declared for key in sections[name]}
    by_item = {f"training.{family}" for family in STAGES["train"]["foreach"]}
    assert keys - declared - by_item == {"compute.scheduler", "compute.workers"}
    assert tuple(STAGES) == NAMES


def test_the_reference_of_parameters_is_up_to_date():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page()
