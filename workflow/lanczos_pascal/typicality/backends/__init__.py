"""The ways to compute C(t) of a finite system. Each knows its cost, and how to run."""

from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.typicality.backends.base import Backend
from lanczos_pascal.typicality.backends.diagonalized import Exact
from lanczos_pascal.typicality.backends.matrix_free import Full, Half
from lanczos_pascal.typicality.backends.sparse import QuSpin

BACKENDS: dict[str, type[Backend]] = {kind.name: kind for kind in (Full, Half, QuSpin, Exact)}


def backend_named(name: str) -> type[Backend]:
    """The backend that a user has asked for."""
    if not isinstance(name, str) or name not in BACKENDS:
        raise UserError(unknown("backend", name, BACKENDS))
    return BACKENDS[name]
