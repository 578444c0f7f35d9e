"""The threads of the linear algebra."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


def one_blas_thread() -> AbstractContextManager[object]:
    """BLAS rounds differently on other numbers of threads, and gains nothing on small matrices."""
    limit: AbstractContextManager[object] = _libraries().limit(limits=1, user_api="blas")
    return limit


@cache
def _libraries() -> ThreadpoolController:
    """NumPy and SciPy have loaded theirs by now. Finding them takes longer than a small run."""
    return ThreadpoolController()
