"""What the machine, its cgroup, Slurm and the user allow: cores and memory."""

import math
import os
import resource
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import psutil

MOST_THREADS = 1024
_USABLE_SHARE = 0.9
_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")
_ADDRESSES_PER_THREAD = 80 << 20


def available_threads() -> int:
    """The cores this process may use, by its affinity, its cgroup's quota and Slurm."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(own or 1, _slurm("CPUS_ON_NODE") or MOST_THREADS, *map(math.ceil, cgroup_quotas()))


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
        root = mount / controller if controllers else mount
        relative = Path(group.lstrip("/"))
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
    return int(_USABLE_SHARE * memory_ceiling())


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
