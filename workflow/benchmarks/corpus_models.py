"""The models of the corpus, split into a half for tuning and a half for the test.

The split is fixed. Models that have guided the closure's design belong to the tuning half.
"""

import random
from dataclasses import replace
from typing import Any, NamedTuple

from lanczos_pascal.model import Model, Observable, parse_model
from lanczos_pascal.model.algebra.commutators import current

Terms = dict[str, float]
_BONDS = {
    "chain": [("0", "1")],
    "ladder": [("0", "2"), ("1", "3"), ("0", "1")],
    "square": [("(0,0)", "(1,0)"), ("(0,0)", "(0,1)")],
}
_SITES = {"chain": ["0"], "ladder": ["0", "1"], "square": ["(0,0)"]}


class Entry(NamedTuple):
    """An observable is a kind and a density: a Pauli letter, or "h" for the energy."""

    half: str
    lattice: str
    hamiltonian: Terms
    observables: str
    integrable: bool = False


def _spins(half: str, lattice: str, observables: str, integrable: bool = False, **c: Any) -> Entry:
    """Couplings XX=… on every bond, fields X=… on every site, and `more` terms."""
    h = dict(c.pop("more", {}))
    for letters, value in c.items():
        places = _BONDS[lattice] if len(letters) == 2 else [(site,) for site in _SITES[lattice]]
        for sites in places:
            h[" ".join(a + site for a, site in zip(letters, sites, strict=True))] = value
    return Entry(half, lattice, h, observables, integrable)


def _random(half: str, lattice: str, seed: int) -> Entry:
    rng = random.Random(seed)

    def coupling() -> float:
        return round(rng.choice([-1, 1]) * rng.uniform(0.35, 1.3), 2)

    if lattice == "chain" and seed % 3 == 0:  # conserves Σ Z
        more = {rng.choice(["Z0 Z2", "Z0 Z1 Z2"]): coupling()}
        hop = coupling()
        kinds = "local:Z wave:Z " + rng.choice(["current:Z", "sum:X"])
        return _spins(half, lattice, kinds, XX=hop, YY=hop, ZZ=coupling(), more=more)
    bonds = rng.sample(["XX", "YY", "ZZ", "XZ"], 1 + seed % 2)
    if seed % 2 == 0:
        bonds.append("ZZ")
    couplings = {letters: coupling() for letters in [*bonds, "X", "Z"]}
    second = "sum" if lattice == "square" else "wave"
    kinds = (
        f"local:{rng.choice('XYZh')} {second}:{rng.choice('XYZ' if second == 'sum' else 'XYZhh')}"
    )
    sums = [] if second == "sum" else ["sum:Y", "sum:X"]
    kinds += " " + rng.choice(["current:h", "current:h", *sums])
    return _spins(half, lattice, kinds, False, **couplings)


def _pxp(half: str, detuning: float) -> Entry:
    h = {"X1": 0.5, "Z0 X1": -0.5, "X1 Z2": -0.5, "Z0 X1 Z2": 0.5, "Z0": detuning}
    return Entry(half, "chain", h, "local:Z wave:Z current:h")


_SPIN = "local:Z wave:Z current:Z"
_ENERGY = "local:h wave:h current:h"
_SECOND = {"X0 X2": 1, "Y0 Y2": 1, "Z0 Z2": 1}
MODELS = {
    "tilted_ising": _spins("tuning", "chain", _ENERGY + " local:Z", ZZ=1, X=1.4, Z=0.9045),
    "heisenberg": _spins("tuning", "chain", _SPIN, True, XX=1, YY=1, ZZ=1),
    "xx": _spins("tuning", "chain", "local:Z wave:Z sum:X", True, XX=1, YY=1),
    "xxz_second": _spins("tuning", "chain", _SPIN, XX=1, YY=1, ZZ=1.5, more={"Z0 Z2": 0.5}),
    "dipolar": _spins(
        "tuning", "chain", "local:Z wave:Z sum:X", XX=-1, YY=-1, ZZ=2,
        more={"X0 X2": -1 / 8, "Y0 Y2": -1 / 8, "Z0 Z2": 1 / 4},
    ),
    "pxp": _pxp("tuning", 0),
    "weak_ising": _spins("tuning", "chain", "local:X wave:h sum:Z", ZZ=1, X=0.6, Z=0.3),
    "xx_ladder": _spins("tuning", "ladder", _SPIN, XX=1, YY=1),
    "square_ising": _spins("tuning", "square", "local:X sum:Z current:h", ZZ=1, X=2),
    "square_xx": _spins("tuning", "square", "local:Z sum:X current:Z", XX=1, YY=1),
    "easy_plane": _spins("test", "chain", _SPIN, True, XX=1, YY=1, ZZ=0.5),
    "easy_axis": _spins("test", "chain", "local:Z wave:Z local:X", True, XX=1, YY=1, ZZ=2),
    "transverse_ising": _spins("test", "chain", "local:X wave:h sum:Z", True, ZZ=1, X=0.7),
    "frustrated": _spins(
        "test", "chain", _SPIN, XX=1, YY=1, ZZ=1, more={k: v / 2 for k, v in _SECOND.items()}
    ),
    "xyz": _spins("test", "chain", "local:Y wave:Z sum:X", XX=1, YY=0.4, ZZ=-0.7, X=0.6, Z=0.8),
    "mixed_ising": _spins("test", "chain", _ENERGY + " sum:X", ZZ=1, X=0.9, Z=0.8),
    "detuned_pxp": _pxp("test", 0.6),
    "heisenberg_ladder": _spins("test", "ladder", _SPIN, XX=1, YY=1, ZZ=1),
    "square_heisenberg": _spins("test", "square", "local:Z local:h current:Z", XX=1, YY=1, ZZ=1),
    "square_tilted": _spins("test", "square", "local:Z sum:Y current:h", ZZ=1, X=1.5, Z=0.7),
} | {
    f"random_{lattice}_{seed}": _random(("tuning", "test")[seed % 4 // 2], lattice, seed)
    for lattice, seeds in (("chain", range(12)), ("ladder", (12, 14)), ("square", (16, 18)))
    for seed in seeds
}  # fmt: skip


def built(name: str) -> tuple[Model, list[tuple[int | str, int]]]:
    """The model with its observables, and the two sizes for DQT, each with its number of states."""
    entry = MODELS[name]
    odd = entry.lattice == "chain" and list(MODELS).index(name) % 2  # these take a longer wave
    observables: dict[str, Any] = {}
    for label in entry.observables.split():
        kind, density = label.split(":")
        sites = _SITES[entry.lattice][: 1 if kind == "local" else None]
        terms = entry.hamiltonian if density == "h" else {density + site: 1 for site in sites}
        q = "pi/2" if entry.lattice == "ladder" else "2*pi/3" if odd else "pi"
        options: dict[str, dict[str, Any]] = {"local": {"local": True}, "wave": {"q": q}}
        observables[label] = {"terms": terms} | options.get(kind, {})
    model = parse_model(
        {
            "lattice": entry.lattice.replace("ladder", "chain"),
            "period": len(_SITES[entry.lattice]),
            "hamiltonian": entry.hamiltonian,
            "observables": observables,
        }
    )
    currents = {
        label: Observable(current(model, observable.terms))
        for label, observable in model.observables.items()
        if label.startswith("current")
    }
    sizes: dict[str, list[tuple[int | str, int]]] = {
        "chain": [(18, 4), (21, 2) if odd else (22, 1)],
        "ladder": [(20, 1), (24, 1)],
        "square": [("4x5", 1), ("5x5", 1)],
    }
    return replace(model, observables=model.observables | currents), sizes[entry.lattice]
