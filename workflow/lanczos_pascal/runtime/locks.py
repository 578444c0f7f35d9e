"""A lock that ends with its process, on any file system."""

import errno
import logging
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLease

log = logging.getLogger(__name__)
LEASE_SECONDS = 30
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def acquired_lock(path: Path) -> BaseFileLock:
    """Raises filelock's Timeout if a living process has it.

    Without flock, it is a marker that its holder keeps renewing. One that a killed job has left,
    perhaps on another node, is taken over once it has not changed for the time of a lease.
    """
    lock: BaseFileLock = FileLock(path, fallback_to_soft=False)
    try:
        lock.acquire(timeout=0)
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise
        marker = path.with_name(f"{path.name}.lease")
        if marker.exists():
            log.info(
                "waiting %d s to see whether another run still uses %s", LEASE_SECONDS, path.parent
            )
        lock = SoftFileLease(marker, lease_duration=LEASE_SECONDS)
        lock.acquire(timeout=2 * LEASE_SECONDS)
    return lock
