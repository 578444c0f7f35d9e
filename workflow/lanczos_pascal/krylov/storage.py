"""Krylov vectors as lists of parts, each held in memory, on disk, or both."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lanczos_pascal.krylov.kernels.layout import PADDING
from lanczos_pascal.runtime import allocation
from lanczos_pascal.runtime.arrays import read_array, write_array
from lanczos_pascal.runtime.errors import UserError


def allocate(size: int, sparse: bool = False) -> np.ndarray:
    """`size` bytes, and the padding that vector loads may touch."""
    return allocation.allocate(size + PADDING, sparse)


@dataclass
class Part:
    """The blocks in one range of hashes."""

    size: int = 0
    blocks: int = 0
    data: np.ndarray | None = None
    file: str = ""
    checksum: int = 0


@dataclass
class Vector:
    """An operator, not normalised. Part p holds the hashes whose top bits are p."""

    parts: list[Part]
    norm: float = 1.0

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    @property
    def blocks(self) -> int:
        return sum(part.blocks for part in self.parts)


class Store:
    """Keeps parts in memory up to `limit` bytes, and the others in files under `folder`."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.limit = float("inf")
        self.resident = 0
        self.pinned: set[str] = set()
        """Files that a checkpoint still needs."""
        self._lock = threading.Lock()

    def add(self, data: np.ndarray, blocks: int) -> Part:
        """Store a copy of `data`."""
        part = Part(data.size, blocks)
        with self._lock:
            fits = self.resident + part.size <= self.limit or not part.size
            if fits:
                self.resident += part.size
        if fits:
            part.data = allocate(part.size)
            part.data[: part.size] = data
        else:
            self._write(part, data)
        return part

    def read(self, part: Part) -> np.ndarray:
        """The part's bytes, without keeping them in memory."""
        if part.data is not None:
            return part.data
        data = allocate(part.size)
        path = self._folder() / part.file if part.size else None
        if path and not read_array(path, part.checksum, data[: part.size]):
            raise UserError(f"{path} is damaged. Run the command again.")
        return data

    def load(self, part: Part) -> np.ndarray:
        """The part's bytes, kept in memory."""
        if part.data is None:
            part.data = self.read(part)
            with self._lock:
                self.resident += part.size
        return part.data

    def save(self, part: Part) -> None:
        """Make sure that the part is on disk."""
        if part.size and not part.file and part.data is not None:
            self._write(part, part.data[: part.size])

    def evict(self, parts: Iterable[Part], target: float) -> None:
        """Move parts to disk until at most `target` bytes are in memory."""
        for part in parts:
            if self.resident <= target:
                return
            self.save(part)
            self._unload(part)

    def discard(self, part: Part) -> None:
        """Give up a part that is no longer needed."""
        self._unload(part)
        self.delete_file(part)

    def delete_file(self, part: Part) -> None:
        """Remove the part's copy on disk, unless a checkpoint needs it."""
        if part.file and part.file not in self.pinned:
            (self._folder() / part.file).unlink()
            part.file = ""

    def _unload(self, part: Part) -> None:
        if part.data is not None:
            part.data = None
            with self._lock:
                self.resident -= part.size

    def _folder(self) -> Path:
        assert self.folder is not None, "a store without a folder has no limit"
        return self.folder

    def _write(self, part: Part, data: np.ndarray) -> None:
        part.file, part.checksum = write_array(self._folder(), data, ".part")
