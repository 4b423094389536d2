import shutil

import pytest

from headrace.case.errors import InputError
from headrace.case.grid import iso_time
from headrace.files.documents.case import load_case
from headrace.files.series.single import load_series


class Folder:
    """A copy of the valley case: plants `upper` and `lower`, three hours from 2021-06-01."""

    def __init__(self, path):
        self.path = path

    def write(self, name, text):
        (self.path / name).write_text(text, encoding="utf-8")

    def hours(self, name, header, *rows):
        lines = [f"2021-06-01T{hour:02}:00,{row}" for hour, row in enumerate(rows)]
        self.write(name, "\n".join([header, *lines]))

    def edit(self, name, old, new):
        text = (self.path / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new, 1))

    def load(self, **options):
        return load_case(self.path, **options)

    def problems(self, **options):
        with pytest.raises(InputError) as caught:
            self.load(**options)
        return [problem.replace(str(self.path / "_")[:-1], "") for problem in caught.value.problems]


@pytest.fixture
def valley(cases, tmp_path):
    folder = Folder(shutil.copytree(cases / "valley", tmp_path / "valley"))
    folder.write(
        "cascade.yaml",
        "name: Valley\n"
        "plants:\n"
        "  - name: upper\n"
        "    downstream: lower\n"
        "    power_curve: [[0, 0], [70, 70]]\n"
        "    limits:\n"
        "      - {quantity: volume_hm3, max: 0.72}\n"
        "  - name: lower\n"
        "    power_curve: [[0, 0], [70, 70]]\n",
    )
    return folder


class Read:
    def __init__(self, series, warnings):
        self.values = series.values.tolist()
        self.times = [iso_time(start, "Europe/Paris") for start in series.starts_s]
        self.minutes = ((series.ends_s - series.starts_s) / 60).tolist()
        self.warnings = "\n".join(warnings)


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file of one series."""

    def read_content(content, **options):
        path = tmp_path / "series.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Read(*load_series(path, **options))

    return read_content
