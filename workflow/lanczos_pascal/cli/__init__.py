"""The command `lanczos-pascal`. It imports the numerical libraries only when it needs them."""

import sys
from collections.abc import Sequence

from lanczos_pascal.cli.parser import build_parser, with_signs_joined
from lanczos_pascal.runtime.garbage import collect_rarely
from lanczos_pascal.runtime.messages import reporting
from lanczos_pascal.runtime.platforms import check_platform
from lanczos_pascal.runtime.watch import watched


def main(argv: Sequence[str] | None = None) -> None:
    """Run one subcommand."""
    collect_rarely()
    words = list(sys.argv[1:] if argv is None else argv)
    with reporting(sys.stderr):
        check_platform()
        if words[:1] == ["reproduce"] and words[1:] not in (["-h"], ["--help"]):
            from lanczos_pascal.cli.reproduce import reproduce

            reproduce(words[1:])
        options = vars(build_parser().parse_args(with_signs_joined(words)))
        with watched(sys.stderr):
            from lanczos_pascal.cli.commands import run

            run(options.pop("command"), options)
