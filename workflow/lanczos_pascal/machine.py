"""What the machine, its cgroup and the user allow: cores and memory."""

import mmap
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

from lanczos_pascal.errors import UserError


def available_threads() -> int:
    """The cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def resident_memory() -> int:
    """The bytes this process holds now."""
    return psutil.Process().memory_info().rss


def cgroup_limits(
    membership: Path = Path("/proc/self/cgroup"), mount: Path = Path("/sys/fs/cgroup")
) -> list[int]:
    """The memory limits in bytes of this process's cgroup (v1 or v2) and of its ancestors."""
    limits = []
    for line in membership.read_text().splitlines() if membership.exists() else []:
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        root, name = (
            (mount / "memory", "memory.limit_in_bytes") if controllers else (mount, "memory.max")
        )
        relative = Path(group.lstrip("/"))
        for folder in (relative, *relative.parents):
            file = root / folder / name
            if os.access(file, os.R_OK) and (text := file.read_text().strip()).isdigit():
                limits.append(int(text))
    return limits


def available_memory() -> int:
    """The bytes this process may grow to: 90% of what is free, or of its cgroup's limit."""
    free = psutil.virtual_memory().available + resident_memory()
    return int(0.9 * min([free, *cgroup_limits()]))


@dataclass(frozen=True)
class Resources:
    """What one run may use. None of it changes the result."""

    threads: int = field(default_factory=available_threads)
    memory: int = field(default_factory=available_memory)
    checkpoint_seconds: float = 60.0


def allocate(size: int, sparse: bool = False) -> np.ndarray:
    """Zero bytes. Large arrays return to the system as soon as they are dropped.

    A `sparse` array may stay mostly untouched, so it gets no huge pages.
    """
    if size < 1 << 18:
        return np.zeros(size, np.uint8)
    memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    if not sparse and hasattr(mmap, "MADV_HUGEPAGE"):
        with suppress(OSError):
            memory.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(memory, np.uint8)


def parse_bytes(text: str) -> int:
    """Read a size with its unit.

    >>> parse_bytes("1.5 GB"), parse_bytes("2MiB")
    (1500000000, 2097152)
    """
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([kmgt])(i?)b?", text.strip().lower())
    if not match:
        raise UserError(f"cannot read {text!r} as a size. Give a unit, as in 8GB or 500MB.")
    number, prefix, binary = match.groups()
    return int(float(number) * (1024 if binary else 1000) ** ("kmgt".index(prefix) + 1))


def format_bytes(size: float) -> str:
    """Write a size for people.

    >>> format_bytes(2.54e9)
    '2.54 GB'
    """
    for unit, scale in (("PB", 1e15), ("TB", 1e12), ("GB", 1e9)):
        if size >= 0.9995 * scale:
            return f"{size / scale:.3g} {unit}"
    return f"{size / 1e6:.3g} MB"


def format_duration(seconds: float) -> str:
    """Write a time for people.

    >>> format_duration(42), format_duration(5400)
    ('42 s', '1.5 h')
    """
    if seconds > 3e7:
        return "over a year"
    for unit, scale in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * scale:
            return f"{seconds / scale:.{2 if seconds < 99 * scale else 3}g} {unit}"
    return f"{seconds:.0f} s"
