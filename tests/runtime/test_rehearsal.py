"""The first call compiles the kernels of the other engine in a second process."""

import subprocess
from unittest import mock

import numba
import pytest

from lanczos_pascal.api.arguments import rehearsal

ENGINES = ["krylov", "propagation"]


def compile_as_a_kernel_of(engine):
    def kernel():
        return 0

    kernel.__module__ = f"lanczos_pascal.{engine}.kernels.layout"
    numba.njit(kernel)()


@pytest.fixture
def started():
    rehearsal._rehearse.cache_clear()
    with mock.patch.object(rehearsal, "subprocess") as processes:
        yield processes.Popen
    rehearsal._rehearse.cache_clear()


@pytest.mark.parametrize(
    ("first", "call"), [("krylov", "correlate"), ("propagation", "coefficients")]
)
def test_the_first_compilation_starts_one_rehearsal_that_works(first, call, started, tmp_path):
    with rehearsal.compiling_beside(has_spare_core=True):
        for engine in (first, *ENGINES):
            compile_as_a_kernel_of(engine)
    started.assert_called_once()
    (command,), options = started.call_args
    assert f".{call}(" in command[-1]
    (tmp_path / "numpy.py").write_text("raise SystemExit('a file of the user was run')")
    subprocess.run(command, env=options["env"], cwd=tmp_path, check=True)


def test_nothing_starts_on_one_core_or_after_the_call(started):
    with rehearsal.compiling_beside(has_spare_core=False):
        compile_as_a_kernel_of("krylov")
    with rehearsal.compiling_beside(has_spare_core=True):
        pass
    compile_as_a_kernel_of("krylov")
    started.assert_not_called()
