"""Running a subcommand through the Python API, and delivering its table."""

import json
import logging
import os
import sys
from pathlib import Path
from typing import Any

import lanczos_pascal
from lanczos_pascal.files import check_output
from lanczos_pascal.tables.stored import SUFFIXES, write_table

log = logging.getLogger(__name__)
PLOT_SUFFIXES = (".pdf", ".png", ".svg")
_UNPRINTED = ("model", "describes")


def run(command: str, options: dict[str, Any]) -> None:
    """Check the destinations, compute, then save, draw and print."""
    output, plot, as_json = (options.pop(name, None) for name in ("output", "plot", "json"))
    source: Path = options.get("model") or options["b"]
    for path, suffixes in ((output, SUFFIXES), (plot, PLOT_SUFFIXES)):
        if path:
            check_output(path, suffixes, inputs=[source])

    if "values" in options:
        options["b"] = lanczos_pascal.read_coefficients(source, values=options.pop("values"))
    function = getattr(lanczos_pascal, "dqt" if command == "typicality" else command)
    if command in ("coefficients", "typicality"):  # these resume from files beside their output
        table = function(**options, output=output)
    else:
        table = function(**options)
        if output:
            write_table(table, output)
    if plot:
        from lanczos_pascal.plotting.quick_look import draw_result

        draw_result(table, plot, title=options.get("observable", source.name))

    if summary := _summary(table.attrs):
        log.info("%s", summary)
    try:
        if as_json:
            print(
                json.dumps({k: v for k, v in table.attrs.items() if k not in _UNPRINTED}),
                flush=True,
            )
        elif not output and not plot:
            print(table.to_csv(index=False), end="", flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _summary(result: dict[Any, Any]) -> str:
    if result["kind"] == "diffusion":
        return (
            "D = {scan:.4g} (drift {scan_drift:.2g}) from the q scan, "
            "{green_kubo:.4g} (drift {green_kubo_drift:.2g}) from Green-Kubo"
        ).format(**result)
    if result["kind"] == "area":
        error = "" if result["area_error"] is None else f" ± {result['area_error']:.2g}"
        return f"area = {result['area']:.6g}{error}"
    if result.get("applicable") or result["settings"].get("closure") == "given":
        position = "(R, D) = ({R}, {D}): ".format(**result) if result["D"] else ""
        return position + result["reason"]
    return ""
