"""Correlation functions of infinite spin systems from their Lanczos coefficients.

The names in `__all__` are the whole Python API; the submodules are internal. They load on first
use, which keeps the command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.platforms import check_platform as _check_platform

if TYPE_CHECKING:
    from lanczos_pascal.api.curves import correlate
    from lanczos_pascal.api.files import read_coefficients, read_table, save
    from lanczos_pascal.api.lanczos import coefficients
    from lanczos_pascal.api.models import load_model
    from lanczos_pascal.api.modes import modes
    from lanczos_pascal.api.overview import show
    from lanczos_pascal.api.quenches import quench
    from lanczos_pascal.api.spectra import area, spectrum
    from lanczos_pascal.api.transport import diffusion
    from lanczos_pascal.api.typicality import dqt
    from lanczos_pascal.api.waves import space_time, structure_factor

__version__ = "0.3.0"
__all__ = [
    "UserError",
    "area",
    "coefficients",
    "correlate",
    "diffusion",
    "dqt",
    "load_model",
    "modes",
    "quench",
    "read_coefficients",
    "read_table",
    "save",
    "show",
    "space_time",
    "spectrum",
    "structure_factor",
]
_MODULES = {
    "area": "spectra",
    "coefficients": "lanczos",
    "correlate": "curves",
    "diffusion": "transport",
    "dqt": "typicality",
    "load_model": "models",
    "modes": "modes",
    "quench": "quenches",
    "read_coefficients": "files",
    "read_table": "files",
    "save": "files",
    "show": "overview",
    "space_time": "waves",
    "spectrum": "spectra",
    "structure_factor": "waves",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    _check_platform()
    return getattr(import_module(f"{__name__}.api.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
