"""Read the plain arrays of a model's `.npz` file, within the size limits."""

import io
import zipfile
from pathlib import Path

import numpy as np

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.case.records import Arrays
from headrace.files.tables.text import read_bytes

NO_MODEL = "No model is that large: check the path."


def read_arrays(path: Path) -> Arrays:
    """Return each array by its name. A damaged file raises whatever zipfile or numpy does."""
    content = io.BytesIO(read_bytes(path, sizes.MODEL_BYTES, NO_MODEL))
    with zipfile.ZipFile(content) as packed:
        unpacked = [one.file_size for one in packed.infolist()]
    if sum(unpacked) > sizes.MODEL_BYTES or len(unpacked) > sizes.MODEL_ARRAYS:
        raise InputError(
            f"{path}: unpacks to more than {sizes.MODEL_BYTES // sizes.MB} MB or "
            f"{sizes.MODEL_ARRAYS:,} arrays. {NO_MODEL}"
        )
    content.seek(0)
    with np.load(content, allow_pickle=False) as archive:
        return dict(archive)
