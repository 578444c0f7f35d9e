"""Platforms on which the package cannot work are refused at once."""

import platform
import sys

import pytest

from lanczos_pascal.cli import main


@pytest.mark.parametrize(
    ("owner", "name", "value", "remedy"),
    [
        (sys, "platform", "win32", "wsl --install"),
        (platform, "machine", lambda: "aarch64", "x86-64"),
        (sys, "version_info", (3, 15, 0), "3.11 to 3.14"),
    ],
)
def test_the_command_names_the_remedy(capsys, owner, name, value, remedy):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit, match="1"):
        patch.setattr(owner, name, value)
        main(["--version"])
    assert remedy in capsys.readouterr().err
