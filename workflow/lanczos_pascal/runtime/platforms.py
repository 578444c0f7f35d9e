"""Where the package runs. This module needs nothing that another platform lacks."""

import sys
from importlib.util import find_spec

from lanczos_pascal.runtime.errors import UserError


def check_platform() -> None:
    """Refuse a platform on which the package would fail later, and less clearly."""
    if sys.platform in ("win32", "cygwin"):
        raise UserError(
            "Windows is not supported. Install the Windows Subsystem for Linux with "
            "`wsl --install`, and run lanczos-pascal inside it."
        )
    if sys.version_info >= (3, 15):
        raise UserError(
            "Python 3.15 and later are not supported, because QuSpin has no build for them. "
            "Use Python 3.11 to 3.14."
        )


def require_quspin() -> None:
    """Refuse the work that needs QuSpin, if that is missing. It has no build for Linux on ARM."""
    if find_spec("quspin") is None:
        raise UserError(
            "the backends quspin and exact need QuSpin, which is not installed. It has no build "
            "for Linux on ARM. Use the backend full or half, or a machine with QuSpin."
        )
