"""Writing that either completes or leaves what was there before."""

import json
import os
import shutil
import signal
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from headrace.case.errors import InputError

_STAGE = ".headrace-writing"
_JOURNAL = "journal.json"


def write_file(path: Path, content: str | bytes) -> None:
    """Replace one file in a single step. Text is written as UTF-8."""
    with _as_input_error(path):
        target = path.resolve()
        if target.is_dir():
            raise InputError(f"{path}: is a folder. Name a file.")
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is not an ordinary file. Name another.")
        draft = target.with_name(f"{_STAGE}-{uuid.uuid4().hex}")
        try:
            _store(draft, content, like=target)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_folder(
    folder: Path, files: Mapping[str, str | bytes], *, stale: Iterable[str] = ()
) -> None:
    """Replace a set of files together, remove the `stale` ones, and keep all others.

    The folder itself is never swapped, as it may be someone's current directory. All new files
    are first written aside; then all old ones leave before any new one enters.
    """
    leaving = list(dict.fromkeys([*files, *stale]))
    for name in leaving:
        if Path(name).is_absolute() or ".." in Path(name).parts or not Path(name).parts:
            raise ValueError(f"{name!r} is not a name inside a folder")
    with _as_input_error(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file, not a folder. Name a folder.")
        for name in files:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: is a folder, where a file must go. Move it.")
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            _undo(folder)
            try:
                for name, content in files.items():
                    _store(folder / _STAGE / "new" / name, content, like=folder / name)
                with _signals_held():
                    _swap(folder, list(files), leaving)
            finally:
                _undo(folder)


def recover(folder: Path) -> None:
    """Restore a folder whose writer was killed to what it held before."""
    if (folder / _STAGE).exists():
        write_folder(folder, {})


def remove_drafts(folder: Path) -> None:
    """Remove what killed runs of `write_file` left in a folder that nobody is writing to."""
    for draft in folder.glob(f"{_STAGE}-*"):
        with suppress(OSError):
            draft.unlink()


def require_writable(folder: Path) -> None:
    """Refuse before a long solve what would be refused after it. Leaves nothing behind."""
    try:
        nearest = next(one for one in (folder, *folder.absolute().parents) if one.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest}: is a file, not a folder. Name another place to write.")
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror or error}). Choose another place."
        ) from error


def refuse_half_written(folder: Path) -> None:
    """Stop a reader from taking a folder whose writer was killed between two renames."""
    if (folder / _STAGE / _JOURNAL).exists():
        raise InputError(f"{folder}: a run is writing it, or was killed doing so. Write it again.")


def _swap(folder: Path, entering: list[str], leaving: list[str]) -> None:
    stage = folder / _STAGE
    write_file(stage / _JOURNAL, json.dumps({"entering": entering, "leaving": leaving}))
    try:
        for name in leaving:
            _move(folder / name, stage / "old" / name)
        for name in entering:
            _move(stage / "new" / name, folder / name)
    except BaseException:
        _undo(folder)
        raise
    (stage / _JOURNAL).unlink()
    shutil.rmtree(stage, ignore_errors=True)


def _undo(folder: Path) -> None:
    """Take back an unfinished swap, be it this run's or that of one that was killed."""
    stage = folder / _STAGE
    if (stage / _JOURNAL).exists():
        journal = json.loads((stage / _JOURNAL).read_text(encoding="utf-8"))
        for name in journal["entering"]:
            if not (stage / "new" / name).exists():
                _move(folder / name, stage / "new" / name)
        for name in journal["leaving"]:
            _move(stage / "old" / name, folder / name)
        (stage / _JOURNAL).unlink()
    shutil.rmtree(stage, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    if os.path.lexists(source):
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)


def _store(path: Path, content: str | bytes, like: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())
    with suppress(OSError):
        shutil.copymode(like, path)


@contextmanager
def _as_input_error(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{place}: cannot be written ({error.strerror or error}). "
            "Choose another place, or close the program that holds it."
        ) from error


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make two runs that write one folder take turns, where the system can."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network drives have no locks.
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _signals_held() -> Iterator[None]:
    """Let Ctrl-C and a polite kill wait for a few renames."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    names = ("SIGINT", "SIGTERM", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    handlers = [signal.signal(number, lambda caught, _: held.append(caught)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler or signal.SIG_DFL)
        for number in held:
            signal.raise_signal(number)
