"""The models on which the method for a temperature is tuned and tested, and their true curves.

Both sets were fixed before that method was written. Nothing may be tuned on `TEST`.

The truth is typicality on two helical tori, where the cell (x, y) is cell x + ky of a ring. A path
round one of them is longer than round a rectangle of as many spins.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.api.arguments.budget import resources, working_folder
from lanczos_pascal.model import Model, Observable, Site, parse_model
from lanczos_pascal.model.algebra.commutators import current
from lanczos_pascal.model.algebra.pauli import moved
from lanczos_pascal.model.lattice.geometry import Lattice
from lanczos_pascal.signal.grids import even_grid
from lanczos_pascal.tables.stored import described
from lanczos_pascal.typicality.backends.base import FiniteRun
from lanczos_pascal.typicality.backends.thermal import ThermalFull
from lanczos_pascal.typicality.run import finite_curves
from lanczos_pascal.typicality.systems.larger_sites import system_of

TEMPERATURES = (2.0, 1.0)
STEPS = 40
AGREEMENT = 5e-3
"""The truth ends where the two tori differ by more than this, beyond their noise."""
NOISE_ALLOWANCE = 2
"""In standard errors."""
_CHECKPOINT_SECONDS = 3600
_AMPLITUDES = 2**23
_AMPLITUDES_OF_LARGER_SPINS = 2**20


class Helix(NamedTuple):
    """A ring of so many cells, on which a step along the second lattice vector is `pitch`."""

    cells: int
    pitch: int


class Entry(NamedTuple):
    """An observable whose name starts with "current" stands for the current of its terms."""

    lattice: str
    t_max: float
    bonds: dict[str, float]
    sites: dict[str, float]
    observables: dict[str, dict[str, Any]]
    tori: tuple[Helix, Helix]
    spin: float = 0.5


_SQUARE = Helix(18, 5), Helix(24, 5)
_TRIANGULAR = Helix(21, 5), Helix(24, 5)
_HONEYCOMB = Helix(10, 3), Helix(12, 5)
_PLANE = "Sx_i Sx_j + Sy_i Sy_j"
_AXIS = "Sz_i Sz_j"
_SPIN_ONE = 3 / 8
"""With this exchange, spins 1 have the Curie-Weiss temperature of spins 1/2 with J = 1."""


def _wave(part: str, q: Any = (0, 0)) -> dict[str, Any]:
    return {"over": "sites", "terms": {f"S{part}_i": 1}, "q": q if isinstance(q, str) else [*q]}


def _local(string: str) -> dict[str, Any]:
    return {"local": True, "terms": {string: 1}}


def _two_sites(part: str, sign: int) -> dict[str, Any]:
    return {"terms": {f"S{part}(0,0,0)": 1, f"S{part}(0,0,1)": sign}}


TUNING = {
    "heisenberg_square": Entry(
        "square", 4, {_PLANE: 1, _AXIS: 1}, {},
        {"wave:Sz": _wave("z", "M"), "current:Sz": _wave("z"), "local:Sz": _local("Sz(0,0)")},
        (Helix(18, 5), Helix(22, 5)),
    ),
    "field_square": Entry(
        "square", 4, {_PLANE: 1, _AXIS: 0.4}, {"Sz_i": 0.8},
        {"wave:Sz": _wave("z", "M"), "wave:Sx": _wave("x", "M"), "wave:Sy": _wave("y")},
        (Helix(18, 5), Helix(22, 5)),
    ),
    "planar_triangular": Entry(
        "triangular", 4, {_PLANE: 1, _AXIS: 0.2}, {},
        {"wave:Sz": _wave("z", "K"), "wave:Sx": _wave("x"), "current:Sz": _wave("z")},
        (Helix(18, 5), Helix(21, 5)),
    ),
    "xyz_honeycomb": Entry(
        "honeycomb", 5, {"Sx_i Sx_j": -1, "Sy_i Sy_j": 0.3, _AXIS: 0.8}, {"Sx_i": 0.3},
        {"wave:Sz": _two_sites("z", -1), "wave:Sx": _two_sites("x", 1), "wave:Sy": _wave("y")},
        (Helix(9, 3), Helix(11, 3)),
    ),
}  # fmt: skip

TEST = {
    "easy_axis_square": Entry(
        "square", 4, {_PLANE: 0.7, _AXIS: 1}, {},
        {"wave:Sx": _wave("x", "M"), "current:Sz": _wave("z"), "local:Sz": _local("Sz(0,0)")},
        _SQUARE,
    ),
    "ferromagnetic_square": Entry(
        "square", 4, {_PLANE: -1, _AXIS: -0.6}, {"Sz_i": 0.5},
        {"wave:Sz": _wave("z", "M"), "wave:Sx": _wave("x"), "local:Sx": _local("Sx(0,0)")},
        _SQUARE,
    ),
    "ising_square": Entry(
        "square", 5, {_AXIS: 1}, {"Sx_i": 1.2, "Sz_i": 0.4},
        {"wave:Sz": _wave("z", "M"), "wave:Sy": _wave("y"), "wave:Sx": _wave("x")},
        _SQUARE,
    ),
    "heisenberg_triangular": Entry(
        "triangular", 3, {_PLANE: 1, _AXIS: 1}, {},
        {"wave:Sz": _wave("z", "K"), "local:Sz": _local("Sz(0,0)")},
        _TRIANGULAR,
    ),
    "field_triangular": Entry(
        "triangular", 3, {_PLANE: 0.6, _AXIS: 1}, {"Sz_i": 1},
        {"wave:Sx": _wave("x"), "current:Sz": _wave("z"), "local:Sz": _local("Sz(0,0)")},
        _TRIANGULAR,
    ),
    "heisenberg_honeycomb": Entry(
        "honeycomb", 5, {_PLANE: 1, _AXIS: 1}, {},
        {"wave:Sz": _two_sites("z", -1), "current:Sz": _wave("z"), "local:Sz": _local("Sz(0,0,0)")},
        _HONEYCOMB,
    ),
    "tilted_honeycomb": Entry(
        "honeycomb", 5, {_PLANE: 1, _AXIS: 0.5}, {"Sx_i": 0.7},
        {"wave:Sz": _two_sites("z", -1), "wave:Sy": _wave("y"), "local:Sx": _local("Sx(0,0,0)")},
        _HONEYCOMB,
    ),
    "spin_one_honeycomb": Entry(
        "honeycomb", 6, {_PLANE: _SPIN_ONE, _AXIS: _SPIN_ONE}, {"Sz_i^2": 0.3},
        {"wave:Sz": _two_sites("z", -1), "wave:Sx": _wave("x"), "current:Sz": _wave("z")},
        (Helix(6, 2), Helix(7, 3)), spin=1,
    ),
    "spin_one_square": Entry(
        "square", 5, {_PLANE: _SPIN_ONE, _AXIS: 0.4 * _SPIN_ONE}, {"Sz_i": 0.4},
        {"wave:Sx": _wave("x"), "local:Sz": _local("Sz(0,0)")},
        (Helix(11, 3), Helix(13, 5)), spin=1,
    ),
}  # fmt: skip
ENTRIES = TUNING | TEST


def built(name: str) -> Model:
    """The model with its observables."""
    entry = ENTRIES[name]
    groups = {"neighbours": entry.bonds, "sites": entry.sites}
    model = parse_model(
        {
            "lattice": entry.lattice,
            "spin": entry.spin,
            "hamiltonian": [{"over": over, "terms": own} for over, own in groups.items() if own],
            "observables": entry.observables,
        }
    )
    currents = {
        label: Observable(current(model, observable.terms))
        for label, observable in model.observables.items()
        if label.startswith("current")
    }
    return replace(model, observables=model.observables | currents)


def wound(model: Model, helix: Helix) -> Model:
    """The model as a chain, whose ring is the helical torus."""

    def place(site: Site) -> Site:
        return Site(site.x + helix.pitch * site.y, s=site.s)

    def on_chain(observable: Observable) -> Observable:
        along, across, _ = observable.q
        assert abs(math.remainder(helix.pitch * along - across, 2 * math.pi)) < 1e-9
        return Observable(moved(observable.terms, place), (along, 0, 0), observable.local)

    rungs = tuple((0.0, float(s), 0.0) for s in range(len(model.geometry.sites)))
    chain = Lattice("custom", ((1.0, 0.0, 0.0),), rungs)
    return replace(
        model,
        geometry=chain,
        spaces=replace(model.spaces, lattice=chain),
        hamiltonian=moved(model.hamiltonian, place),
        observables={label: on_chain(own) for label, own in model.observables.items()},
    )


def truth_table(name: str, threads: int) -> pd.DataFrame:
    """temperature, observable, t, phi0 and phi0_error on the larger torus.

    `gap` is how far the smaller one lies from that, beyond their noise.
    """
    model, entry = built(name), ENTRIES[name]
    times, parts = even_grid(entry.t_max, entry.t_max / STEPS), []
    for temperature in TEMPERATURES:
        small, large = (_curves(model, h, times, temperature, threads) for h in entry.tori)
        for label, rough, fine in zip(model.observables, small, large, strict=True):
            noise = NOISE_ALLOWANCE * np.hypot(rough.phi0_error, fine.phi0_error)
            gap = (abs(rough.phi0 - fine.phi0) - noise).clip(lower=0)
            own = fine[["t", "phi0", "phi0_error"]]
            parts.append(own.assign(gap=gap, temperature=temperature, observable=label))
    table = pd.concat(parts, ignore_index=True)
    return described(table, "held_out", model=model.source, settings={"name": name})


def _curves(
    model: Model, helix: Helix, times: np.ndarray, temperature: float, threads: int
) -> list[pd.DataFrame]:
    chain = wound(model, helix)
    system = system_of(chain, helix.cells)
    amplitudes = _AMPLITUDES if chain.spaces.are_spins_half else _AMPLITUDES_OF_LARGER_SPINS
    run = FiniteRun(system, times, ThermalFull, beta=1 / temperature, most_amplitudes=amplitudes)
    with working_folder(None, None) as folder:
        budget = resources(threads, None, _CHECKPOINT_SECONDS)
        curves = finite_curves(run, [*chain.observables.values()], budget, folder)
    return [curve.table for curve in curves]


def while_agreed(truth: pd.DataFrame) -> pd.DataFrame:
    """The rows of one curve before the two tori part."""
    return truth[~(truth.gap > AGREEMENT).cummax()]
