"""Arrays as raw files with a checksum, for checkpoints and for what is spilled to disk."""

import uuid
import zlib
from pathlib import Path

import numpy as np


def write_array(folder: Path, array: np.ndarray, suffix: str) -> tuple[str, int]:
    """Write a new file, or none. Returns its name and its checksum."""
    path = folder / f"{uuid.uuid4().hex}{suffix}"
    try:
        path.write_bytes(array.data)
    except OSError:
        path.unlink(missing_ok=True)
        raise
    return path.name, zlib.crc32(array.data)


def read_array(path: Path, checksum: int, into: np.ndarray) -> bool:
    """Fill the array from the file. Returns whether the file is whole."""
    with path.open("rb") as file:
        size = file.readinto(into.view(np.uint8).data)
    return size == into.nbytes and zlib.crc32(into.data) == checksum
