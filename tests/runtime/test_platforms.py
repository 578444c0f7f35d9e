"""Platforms on which the package cannot work are refused at once."""

import platform
import sys

import pytest

import lanczos_pascal as lp
from lanczos_pascal.cli import main
from support import ISING


@pytest.mark.parametrize(
    ("owner", "name", "value", "remedy"),
    [
        (sys, "platform", "win32", "wsl --install"),
        (sys, "version_info", (3, 15, 0), "3.11 to 3.14"),
    ],
)
def test_the_command_names_the_remedy(capsys, owner, name, value, remedy):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit, match="1"):
        patch.setattr(owner, name, value)
        main(["--version"])
    assert remedy in capsys.readouterr().err


def test_linux_on_arm_lacks_only_the_backends_of_quspin(monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    monkeypatch.setitem(sys.modules, "quspin", None)
    main(["coefficients", str(ISING), "--observable=fast_mode", "-n3"])
    for backend in ("full", "half"):
        assert lp.dqt(ISING, "fast_mode", 8, 1, 0.5, backend=backend).phi0[0] == 1
    for backend in ("quspin", "exact"):
        with pytest.raises(lp.UserError, match="Use the backend full or half"):
            lp.dqt(ISING, "fast_mode", 8, 1, 0.5, backend=backend)
