"""What the machine, its cgroup, Slurm and the user allow: cores and memory."""

import errno
import math
import mmap
import os
import re
import resource
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

from lanczos_pascal.runtime.errors import UserError

_MEMBERSHIP, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_ADDRESSES_PER_THREAD = 80 << 20


def available_threads() -> int:
    """The cores this process may use, by its affinity, its cgroup's quota and Slurm."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(own or 1, _slurm("CPUS_ON_NODE") or 1024, *map(math.ceil, cgroup_quotas()))


def resident_memory() -> int:
    """The bytes this process holds now."""
    return psutil.Process().memory_info().rss


def cgroup_limits(membership: Path = _MEMBERSHIP, mount: Path = _MOUNT) -> list[int]:
    """The memory limits in bytes of this process's cgroup (v1 or v2) and of its ancestors."""
    found = _cgroup_numbers("memory", ["memory.max", "memory.limit_in_bytes"], membership, mount)
    return [numbers[0] for numbers in found]


def cgroup_quotas(membership: Path = _MEMBERSHIP, mount: Path = _MOUNT) -> list[float]:
    """The same for processor time, in cores."""
    files = ["cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"]
    return [
        numbers[0] / numbers[-1] for numbers in _cgroup_numbers("cpu", files, membership, mount)
    ]


def _cgroup_numbers(
    controller: str, names: list[str], membership: Path, mount: Path
) -> Iterator[list[int]]:
    """What these files hold, for each cgroup that sets a limit."""
    for line in membership.read_text().splitlines() if membership.exists() else []:
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        root, relative = mount / controller if controllers else mount, Path(group.lstrip("/"))
        for folder in (relative, *relative.parents):
            files = [file for name in names if os.access(file := root / folder / name, os.R_OK)]
            words = [word for file in files for word in file.read_text().split()]
            if words and all(word.isdigit() for word in words):
                yield [int(word) for word in words]


def _slurm(name: str) -> int:
    """A number from the job's allocation, or 0."""
    text = os.environ.get(f"SLURM_{name}", "")
    return int(text) if text.isdecimal() else 0


def available_memory() -> int:
    """The bytes this process may grow to: 90% of what is free, or of the lowest limit on it."""
    return int(0.9 * memory_ceiling())


def memory_ceiling() -> int:
    """The least of the free memory, the cgroup's limit, Slurm's allocation and `ulimit -v`."""
    own = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available + own.rss, *cgroup_limits()]
    if mebibytes := _slurm("MEM_PER_NODE") or _slurm("MEM_PER_CPU") * _slurm("CPUS_ON_NODE"):
        limits.append(mebibytes << 20)
    if (addresses := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        # Libraries and the stacks of threads take addresses that hold no memory.
        idle = own.vms - own.rss + _ADDRESSES_PER_THREAD * available_threads()
        limits.append(max(0, addresses - idle))
    return min(limits)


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
    try:
        memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    except OSError as error:
        raise MemoryError if error.errno == errno.ENOMEM else error from None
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


def format_range(seconds: float, factor: float) -> str:
    """Write a time that may be off by a factor either way.

    >>> format_range(60, 3), format_range(0.01, 3)
    ('20 s to 3 min', 'under 1 s')
    """
    if seconds * factor < 1:
        return "under 1 s"
    ends = format_duration(max(1, seconds / factor)), format_duration(seconds * factor)
    return " to ".join(dict.fromkeys(ends))
