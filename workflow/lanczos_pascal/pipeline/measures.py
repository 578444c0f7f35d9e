"""What a case can ask for beside C(t), as calls of the Python API."""

from typing import Any

FROM_COEFFICIENTS = ("spectrum", "area")
"""These start from the case's table of coefficients. The others compute their own waves."""


def measure_arguments(case: dict[str, Any], times: dict[str, float]) -> dict[str, dict[str, Any]]:
    """The arguments of each measure. The case lends its n and its times.

    >>> measure_arguments({"n": 12, "measure": {"area": None, "diffusion": {"q_max": 0.2}}}, {})
    {'area': {}, 'diffusion': {'n': 12, 'q_max': 0.2}}
    """
    defaults: dict[str, dict[str, Any]] = {
        "diffusion": {"n": case["n"]},
        "structure_factor": {"n": case["n"]},
        "space_time": {"n": case["n"], **times},
    }
    return {
        name: defaults.get(name, {}) | (given if isinstance(given, dict) else {})
        for name, given in (case.get("measure") or {}).items()
        if given is not False
    }
