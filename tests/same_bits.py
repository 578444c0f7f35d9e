"""Calls that must give the same bits before and after a change that is meant to change no result.

`python tests/same_bits.py REVISION` runs them in that revision and in the checkout, and compares
their tables, their metadata, their warnings and their errors.
"""

import logging
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
SIZE = {"strings": 2512}
WAVE_SIZE = {"strings": 400}


def model(hamiltonian, lattice="chain", **keys):
    observables = {
        "spin": {"local": True, "terms": {"Z0": 1}},
        "next": {"local": True, "terms": {"Z2": 1}},
        "across": {"local": True, "terms": {"X0": 1, "I": 0.3}},
        "sum": {"over": "sites", "terms": {"Z_i": 1}},
        "wave": {"over": "sites", "q": 1.1, "terms": {"Z_i": 1}},
        "raising": {"over": "sites", "terms": {"S+_i": 1}},
    }
    return {"lattice": lattice, "hamiltonian": hamiltonian, "observables": observables} | keys


def bonds(**fields):
    exchange = {"over": "neighbours", "terms": {"S_i . S_j": 1, "Sz_i Sz_j": 0.4}}
    return [exchange, {"over": "sites", "terms": fields}] if fields else [exchange]


ISING = EXAMPLES / "ising.yaml"
XXZ = model([*bonds(), {"terms": {"Sz0 Sz2": 0.5}}])
FIELD = model(bonds(Sz_i=2))
TILTED = model(bonds(Sx_i=0.7, Sz_i=0.3))
FREE = model({"X0 X1": 0.25, "Y0 Y1": 0.25})
HANDED = model({"cdag0 c1 + h.c.": 1, "cdag0 c2 + h.c.": "0.4*i"})
COMMUTING = model([{"over": "pairs", "within": 7, "terms": {"Z_i Z_j": 0.5}}])
PRECESSING = model({"Z0": 1})
RANDOM = model(bonds(Sz_i="random(-1, 1)"))
DILUTE = model(bonds(), where="random(0, 1) < 0.6")
EDGE = model(bonds(Sx_i=0.5), where="x >= 0")
IMPURITY = model(bonds(), extra_spins=["tip"], impurity={"S(tip) . S1": 0.6})
TWO_MODES = model(XXZ["hamiltonian"])
TWO_MODES["observables"]["mixed"] = {
    "terms": {"S0 . S1": 1, "Sz0 Sz1": 0.4, "Sz0 Sz2": 0.5, "Z0": 1}
}
SECH = list(range(1, 21))
PLANE = model(bonds(), "square")
PLANE["observables"] = {"sum": XXZ["observables"]["sum"], "wave": XXZ["observables"]["wave"]}
SPIN_ONE = {"lattice": "chain", "spin": 1, "hamiltonian": {"S0 . S1": 1, "Sz0 Sz0": 0.4}}
SPIN_ONE["observables"] = {
    "sum": {"terms": {"Sz0": 1}},
    "spin": {"local": True, "terms": {"Sx0": 1}},
}
FERMIONS = {"lattice": "chain", "fermions": "spinless", "filling": 0.3}
FERMIONS["hamiltonian"] = {"cdag0 c1 + h.c.": -1, "n0 n1": 1, "n0 n2": 0.7}
FERMIONS["observables"] = {"sum": {"terms": {"n0": 1}}, "spin": {"local": True, "terms": {"n0": 1}}}
FLUORITE = {"crystal": str(EXAMPLES / "crystals/CaF2.cif"), "nuclei": ["19F"], "field": [1, 0, 0]}
POWDER = FLUORITE | {"field": "powder"}
SPINEL = EXAMPLES / "crystals/spinel.yaml"
WARM = {"temperature": 2, **WAVE_SIZE}
COARSE = {"omega_min": -3, "omega_max": 3, "d_omega": 1}
CALLS = [
    ("correlate", XXZ, {"observable": "spin", **SIZE}),
    ("correlate", XXZ, {"observable": "spin", "t_max": 4, "tolerance": 0.02}),
    ("correlate", XXZ, {"observable": "wave", "dt": 0.3, "method": "propagation", **SIZE}),
    ("correlate", XXZ, {"observable": "wave", "t_max": 5, "method": "lanczos", **SIZE}),
    ("correlate", XXZ, {"observable": "sum"}),
    ("correlate", XXZ, {"observable": "spin", "against": "next", **SIZE}),
    ("correlate", FIELD, {"observable": "raising", "t_max": 40, **SIZE}),
    ("correlate", FIELD, {"observable": "raising", "rotating_frame": True, **SIZE}),
    ("correlate", FREE, {"observable": "spin", "t_max": 10}),
    ("correlate", COMMUTING, {"observable": "across", "t_max": 4, **SIZE}),
    ("correlate", COMMUTING, {"observable": "across", "t_max": 4, "method": "lanczos", **SIZE}),
    ("correlate", PRECESSING, {"observable": "across"}),
    ("correlate", RANDOM, {"observable": "spin", "samples": 3, "seed": 2, **WAVE_SIZE}),
    ("correlate", DILUTE, {"observable": "spin", "t_max": 3, "samples": 4}),
    ("correlate", EDGE, {"observable": "spin", "against": "next", "t_max": 4, **SIZE}),
    ("correlate", IMPURITY, {"observable": "spin", "t_max": 4, **SIZE}),
    ("correlate", EXAMPLES / "triangular.yaml", SIZE),
    ("correlate", SECH, {"t_max": 4, "dt": 0.5}),
    ("correlate", SECH, {"t_max": 4, "dt": 0.5, "closure": "paper"}),
    ("correlate", SECH, {"t_max": 4, "dt": 0.5, "R": 8, "D": 2}),
    ("correlate", [2, 3] * 8, {"t_max": 4, "dt": 0.5}),
    ("quench", TILTED, {"observable": "across", "state": "+x", **SIZE}),
    ("quench", TILTED, {"observable": "sum", "state": "+z", "t_max": 2, "tolerance": 0.02}),
    ("quench", TILTED, {"observable": "spin", "state": [0, 0, 0.5], "t_max": 2, **SIZE}),
    ("quench", RANDOM, {"observable": "across", "state": "+x", "samples": 2, **WAVE_SIZE}),
    ("quench", IMPURITY, {"observable": "across", "state": "+z,+x", "t_max": 3, **SIZE}),
    ("spectrum", XXZ, {"observable": "wave", **SIZE}),
    ("spectrum", XXZ, {"observable": "spin", "d_omega": 0.5, **SIZE}),
    ("spectrum", XXZ, {"observable": "sum"}),
    ("spectrum", FIELD, {"observable": "raising", "omega_min": -3, **SIZE}),
    ("spectrum", XXZ, {"observable": "wave", "method": "lanczos"}),
    ("spectrum", DILUTE, {"observable": "spin", "d_omega": 1, "samples": 3, **WAVE_SIZE}),
    ("spectrum", SECH, {"omega_max": 3, "d_omega": 0.5}),
    ("area", XXZ, {"observable": "wave", **SIZE}),
    ("area", XXZ, {"observable": "spin"}),
    ("area", XXZ, {"observable": "wave", "method": "lanczos"}),
    ("area", SECH, {}),
    ("modes", SECH, {}),
    ("diffusion", XXZ, {"observable": "sum", **SIZE}),
    ("diffusion", TWO_MODES, {"observable": "mixed", **SIZE}),
    ("diffusion", FREE, {"observable": "sum"}),
    ("diffusion", ISING, {"observable": "energy_density", "n": 14}),
    ("space_time", XXZ, {"observable": "sum", "t_max": 2, **WAVE_SIZE}),
    ("space_time", HANDED, {"observable": "sum", "t_max": 1, "dt": 0.5, **WAVE_SIZE}),
    ("space_time", XXZ, {"observable": "sum", "n": 6, "t_max": 1, "dt": 0.5}),
    ("structure_factor", XXZ, {"observable": "sum", "q": [0, 1, "pi"], **WAVE_SIZE}),
    ("structure_factor", HANDED, {"observable": "sum", "q": [1, -1], "d_omega": 1, **WAVE_SIZE}),
    ("structure_factor", XXZ, {"observable": "sum", "n": 6, "q": [2], "d_omega": 1}),
    ("coefficients", XXZ, {"observable": "wave", "n": 10}),
    ("coefficients", FIELD, {"observable": "raising", "n": 6, "rotating_frame": True}),
    *(
        ("dqt", XXZ, {"observable": "raising", "size": 8, "t_max": 2, "dt": 1, "backend": name})
        for name in ("full", "quspin", "exact")
    ),
    ("dqt", XXZ, {"observable": ["spin", "sum"], "size": 8, "t_max": 2, "dt": 1}),
    ("dqt", XXZ, {"observable": "spin", "against": "next", "size": 8, "t_max": 2, "dt": 1}),
    ("dqt", TILTED, {"observable": "across", "state": "+x", "size": 8, "t_max": 2, "dt": 1}),
    ("dqt", RANDOM, {"observable": "spin", "size": 6, "t_max": 2, "dt": 1, "samples": 2}),
    ("dqt", EDGE, {"observable": "spin", "state": "+z", "size": 6, "t_max": 2, "dt": 1}),
    ("correlate", XXZ, {"observable": "wave", "t_max": 3, **WARM}),
    ("correlate", XXZ, {"observable": "spin", "t_max": 2, **WARM}),
    ("correlate", XXZ, {"observable": "sum", "t_max": 2, **WARM}),
    ("correlate", PLANE, {"observable": "wave", **WARM}),
    ("spectrum", FIELD, {"observable": "raising", **COARSE, **WARM}),
    ("spectrum", XXZ, {"observable": "sum", **COARSE, **WARM}),
    ("structure_factor", HANDED, {"observable": "sum", "q": [0, 1, -1], **COARSE, **WARM}),
    ("structure_factor", FIELD, {"observable": "raising", "q": [1], "resolution": 2, **WARM}),
    ("diffusion", XXZ, {"observable": "sum", **WARM}),
    ("diffusion", TWO_MODES, {"observable": "mixed", **WARM}),
    ("conductivity", XXZ, {"observable": "sum", "d_omega": 1, **WARM}),
    ("conductivity", XXZ, {"observable": "sum", **WAVE_SIZE}),
    ("thermodynamics", XXZ, {"temperatures": [1, 4], "observable": "sum", **WAVE_SIZE}),
    ("correlate", SPIN_ONE, {"observable": "spin", **WAVE_SIZE}),
    ("diffusion", SPIN_ONE, {"observable": "sum", **WAVE_SIZE}),
    ("correlate", FERMIONS, {"observable": "spin", **WAVE_SIZE}),
    ("structure_factor", FERMIONS, {"observable": "sum", "q": [2], **COARSE, **WARM}),
    ("correlate", FLUORITE, {"strings": 1000}),
    ("correlate", FLUORITE, {"observable": "zeeman_19F", "temperature": 300}),
    ("correlate", FLUORITE | {"within": 4}, WAVE_SIZE),
    ("spectrum", FLUORITE, {"temperature": 300, **WAVE_SIZE}),
    ("diffusion", FLUORITE, {"strings": 1000}),
    ("thermodynamics", FLUORITE, {"temperatures": 300, "strings": 100}),
    ("correlate", POWDER, {"t_max": 30, "strings": 251}),
    ("structure_factor", SPINEL, {"powder": [0.3], "resolution": 40, "strings": 100}),
    ("structure_factor", XXZ, {"observable": "sum", "powder": [1], **COARSE, "strings": 1000}),
    ("show", FLUORITE, {}),
    ("show", DILUTE, {}),
    ("correlate", SECH, {"t_max": 1, "dt": 1, "seconds": 60}),
    ("correlate", SECH, {"t_max": 1, "dt": 1, "seed": 0}),
    ("correlate", XXZ, {"observable": "spin", "plateau": 0.0}),
    ("correlate", RANDOM, {"observable": "spin", "method": "lanczos"}),
    ("correlate", RANDOM, {"observable": "sum"}),
    ("correlate", XXZ, {"observable": "spin", "samples": 2}),
    ("spectrum", SECH, {"omega_max": 1, "d_omega": 1, "tolerance": 0.01}),
    ("area", RANDOM, {"observable": "spin"}),
    ("diffusion", XXZ, {"observable": "sum", "n": 12, "direction": "x"}),
    ("diffusion", XXZ, {"observable": "sum", "q_max": 0.2}),
    ("space_time", XXZ, {"observable": "sum", "n": 4, "method": "lanczos"}),
]


class Warnings(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.lines = []

    def emit(self, record):
        self.lines.append(record.getMessage())


def outcomes():
    """For each call, its columns as bytes, its metadata and its warnings, or else its error."""
    import lanczos_pascal as lp

    warnings = Warnings()
    logging.getLogger("lanczos_pascal").addHandler(warnings)
    for name, source, arguments in CALLS:
        warnings.lines = []
        try:
            result = getattr(lp, name)(source, **arguments)
        except lp.UserError as error:
            result = str(error)
        if isinstance(result, str):
            yield {"text": result}
        else:
            columns = {column: result[column].to_numpy().tolist() for column in result}
            attrs = {key: value for key, value in result.attrs.items() if key != "code_version"}
            yield {"columns": list(columns), "warnings": warnings.lines} | columns | prefixed(attrs)


def prefixed(attrs):
    return {f"attrs[{key}]": value for key, value in attrs.items()}


def outcomes_in(checkout):
    environment = os.environ | {"PYTHONPATH": str(checkout / "workflow")}
    command = [sys.executable, __file__]
    return pickle.loads(subprocess.check_output(command, env=environment))


def compare(revision):
    """Prints the differences, and returns how many calls have some."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", revision, "workflow"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        before = outcomes_in(Path(folder))
    return report(before, outcomes_in(ROOT))


def difference(old, new):
    try:
        gap = np.nanmax(abs(np.subtract(new, old))) / np.nanmax(np.abs(old))
    except (TypeError, ValueError):
        return f"\n  {old!s:.200}\n  {new!s:.200}"
    return f"differs by {gap:.1g} of its size"


def report(before, after):
    changed = 0
    for (name, _, arguments), old, new in zip(CALLS, before, after, strict=True):
        keys = [key for key in old | new if repr(old.get(key)) != repr(new.get(key))]
        changed += bool(keys)
        for key in keys:
            print(f"{name} {arguments}: {key} {difference(old.get(key), new.get(key))}")
    print(f"{changed} of {len(CALLS)} calls differ.")
    return changed


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(int(compare(sys.argv[1]) > 0))
    sys.stdout.buffer.write(pickle.dumps(list(outcomes())))
