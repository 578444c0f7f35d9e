"""Where the package runs. This module needs nothing that another platform lacks."""

import platform
import sys

from lanczos_pascal.runtime.errors import UserError


def check_platform() -> None:
    """Refuse a platform on which the package would fail later, and less clearly."""
    if sys.platform in ("win32", "cygwin"):
        raise UserError(
            "Windows is not supported. Install the Windows Subsystem for Linux with "
            "`wsl --install`, and run lanczos-pascal inside it."
        )
    if sys.platform == "linux" and platform.machine() != "x86_64":
        raise UserError(
            f"Linux on {platform.machine()} is not supported, because QuSpin has no build for it. "
            "Use an x86-64 machine, or a container started with `--platform linux/amd64`."
        )
    if sys.version_info >= (3, 15):
        raise UserError(
            "Python 3.15 and later are not supported, because QuSpin has no build for them. "
            "Use Python 3.11 to 3.14."
        )
