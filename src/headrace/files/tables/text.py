"""Finding a file, and turning its bytes into text."""

import codecs
from collections.abc import Sequence
from pathlib import Path

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import nearest
from headrace.files.writing.atomic import refuse_half_written

TABLES = (".csv", ".xlsx", ".xml", ".txt", ".tsv", ".json", ".zip")
YAMLS = (".yaml", ".yml")

_AS_WINDOWS_1252 = "headrace.windows-1252"

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_AS_WINDOWS_1252, _as_windows_1252)


def require_folder(folder: Path, holding: str) -> None:
    """Refuse a folder that cannot be opened, or that an interrupted run left half written."""
    try:
        next(folder.iterdir(), None)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be opened as a folder ({error.strerror}). "
            f"Name the folder that holds {holding}."
        ) from error
    refuse_half_written(folder)


def find(folder: Path, stem: str, suffixes: Sequence[str], findings: Findings) -> Path | None:
    """The file of this name in any letter case, with the first of the suffixes that exists."""
    entries = sorted(folder.iterdir(), reverse=True)
    found = [path for suffix in suffixes for path in entries if path.name.lower() == stem + suffix]
    if len(found) > 1:
        findings.doubts.append(
            f"{found[0]}: read in place of {found[1].name}. Remove the one that is not meant."
        )
    return found[0] if found else None


def require(folder: Path, stem: str, suffixes: Sequence[str], findings: Findings) -> Path:
    """The file that `find` gives. If there is none, refuse, and name a near miss."""
    if path := find(folder, stem, suffixes, findings):
        return path
    others = {path.name.split(".")[0]: path.name for path in folder.iterdir()}
    close = nearest(stem, others)
    advice = f"Add it, or rename {others[close]}." if close else "Add it."
    raise InputError(f"{folder / (stem + suffixes[0])}: the file is missing. {advice}")


def read_bytes(path: Path, most_bytes: int, advice: str = "Split or trim it.") -> bytes:
    """The content of a file, refused if it is larger than `most_bytes`."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe has no size, so the read is bounded too.
            data = b"" if size > most_bytes else file.read((size or most_bytes) + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if max(size, len(data)) > most_bytes:
        raise InputError(f"{path}: is larger than {most_bytes // sizes.MB} MB. {advice}")
    return data


def decode(data: bytes, path: Path) -> str:
    """Text with plain line ends. What is not Unicode is taken for Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), _unmarked(data))
    damaged = InputError(f"{path}: is not a text file, or is damaged. Save it again as UTF-8.")
    if encoding == "utf-8" and b"\x00" in data.rstrip(b"\x00"):
        raise damaged
    try:
        # Byte by byte, as a UTF-8 file may have had a Windows line pasted in.
        text = data.decode(encoding, _AS_WINDOWS_1252 if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise damaged from error
    text = text.rstrip("\x00\x1a")
    # Files joined end to end keep their marks in the middle.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked(data: bytes) -> str:
    """UTF-16 without a mark shows in Latin text as a zero in every other byte."""
    head = data[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return "utf-8"
