"""Running a subcommand through the Python API, and delivering its table."""

import json
import logging
import os
import sys
from pathlib import Path
from typing import Any

import lanczos_pascal
from lanczos_pascal.runtime.files import check_output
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

    if command == "show":
        _show(options, plot)
        return
    if "values" in options:
        options["b"] = lanczos_pascal.read_coefficients(source, values=options.pop("values"))
    function = getattr(
        lanczos_pascal, "dqt" if command == "typicality" else command.replace("-", "_")
    )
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
    if as_json:
        shown = {key: value for key, value in table.attrs.items() if key not in _UNPRINTED}
        _print(json.dumps(json.loads(json.dumps(shown), parse_constant=lambda _: None)) + "\n")
    elif not output and not plot:
        _print(table.to_csv(index=False))


def _show(options: dict[str, Any], plot: Path | None) -> None:
    _print(lanczos_pascal.show(**options) + "\n")
    if plot:
        from lanczos_pascal.plotting.lattice import draw_lattice
        from lanczos_pascal.plotting.style import saved_to

        with saved_to(plot) as figure:
            draw_lattice(figure, lanczos_pascal.load_model(options["model"]), options["model"].name)


def _print(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _summary(result: dict[Any, Any]) -> str:
    if result["kind"] == "diffusion" and result["interval"]:
        return (
            "{verdict}: D = {diffusion_constant:.3g}, with 95% between {interval[0]:.3g} and "
            "{interval[1]:.3g}. The Pascal closure alone gives {scan:.4g} from the q scan, and "
            "{green_kubo:.4g} from Green-Kubo."
        ).format(**result)
    if result["kind"] == "area":
        error = "" if result["area_error"] is None else f" ± {result['area_error']:.2g}"
        return "" if result["diverges"] else f"area under C(t) = {result['area']:.6g}{error}"
    if result["kind"] == "coefficients":
        level = f"C(t) levels off at {result['plateau']:.6g} or more. " * bool(result["plateau"])
        tail = f"C(t) ends like t^(-{result['tail_dimension']}/2)." * bool(result["tail_dimension"])
        return level + tail
    if more := result.get("more"):
        text = "C(t) holds to {tolerance:g} up to t = {holds_until:g}; {reason}.".format(**result)
        cost = f", for {more['cost']:.2g} times the time and memory" if more["cost"] else ""
        promise = " {n} coefficients should give t = {holds_until:g} and {band:.2g}".format(**more)
        return text + f"{promise}{cost}." * (result["holds_until"] < more["holds_until"])
    if result.get("applicable") or result["settings"].get("closure") == "given":
        position = "(R, D) = ({R}, {D}): ".format(**result) if result.get("D") else ""
        return position + result["reason"]
    return ""
