"""What several jobs on one file system must not do to each other."""

import errno
import fcntl
import multiprocessing
import os

import pytest
from filelock import Timeout

from lanczos_pascal.runtime import locks
from lanczos_pascal.runtime.jit import _CacheFile


def test_two_signatures_that_compile_at_once_keep_their_own_code(tmp_path):
    first, second = (_CacheFile(str(tmp_path), "kernel", 0) for _ in range(2))
    first.save("real", "code for real numbers")
    index = (tmp_path / "kernel.nbi").read_bytes()
    first.flush()  # the second has read the index before the first wrote it, …
    second.save("complex", "code for complex numbers")
    (tmp_path / "kernel.nbi").write_bytes(index)  # … and the first writes it last
    assert first.load("real") == "code for real numbers"


@pytest.fixture
def no_flock(monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(locks, "LEASE_SECONDS", 0.6)


def die_with_lock(path):
    held = locks.acquired_lock(path)
    os._exit(not held.is_locked)


def test_without_flock_a_living_holder_keeps_the_lock(no_flock, tmp_path):
    held = locks.acquired_lock(tmp_path / "lock")
    with pytest.raises(Timeout):
        locks.acquired_lock(tmp_path / "lock")
    held.release()


def test_without_flock_the_lock_of_a_killed_job_on_another_node_is_taken(no_flock, tmp_path):
    job = multiprocessing.get_context("fork").Process(
        target=die_with_lock, args=[tmp_path / "lock"]
    )
    job.start()
    job.join()
    marker = tmp_path / "lock.lease"
    assert os.uname().nodename in marker.read_text()
    marker.write_text(marker.read_text().replace(os.uname().nodename, "another-node"))
    taken = locks.acquired_lock(tmp_path / "lock")
    assert taken.is_locked
    taken.release()
