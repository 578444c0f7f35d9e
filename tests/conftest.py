import gc

import pytest
from hypothesis import HealthCheck, Phase, settings
from threadpoolctl import threadpool_limits

from support import snakemake

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    phases=[Phase.generate],  # shrinking can take minutes here
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)  # before pytest-xdist reads the groups
def pytest_collection_modifyitems(items):
    """Tests that share a costly fixture go to one process, which builds it once.

    Those that need the smoke run count as starting a workflow.
    """
    for item in items:
        for fixture in {"smoke", "undisturbed"}.intersection(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(fixture))
        if "smoke" in item.fixturenames:
            item.add_marker(pytest.mark.workflow)


def pytest_collection_finish():
    """The imported libraries need not be searched for garbage again and again."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """On small matrices and a busy machine, more threads only wait for one another."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def smoke(tmp_path_factory):
    """A finished smoke run, in a folder whose name needs quoting."""
    folder = tmp_path_factory.mktemp("smoke") / "my project (v2)"
    folder.mkdir()
    result = snakemake(folder)
    assert result.returncode == 0, result.stdout[-4000:]
    return folder
