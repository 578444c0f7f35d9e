"""What must hold of interacting models, for which there is no truth.

Each law compares two answers, and has the sum of their bands.
"""

import numpy as np

import lanczos_pascal as lp
from reference.descriptions import pick
from reference.features import random_beta, random_filling, random_units, random_wave, strength
from reference.judging import EXACT, NothingToAsk, Trial

LIMITS = {"strings": 1000}
AXES = {"chain": 1, "square": 2, "honeycomb": 2}
STEPS = 8


class Interacting:
    """Spins with any exchange and field, or fermions that repel. "a" is a Hermitian density."""

    def __init__(self, random):
        lattice = pick(random, ["chain", *AXES])
        self.axes, self.units = AXES[lattice], random_units(random)
        self.model = {"lattice": lattice} | self.units.keys
        if random.random() < 0.3:
            hop, filling = strength(random), random_filling(random, 1)
            bonds = {
                "cdag_i c_j + h.c.": f"{hop} + {strength(random, 0.3)}*i",
                "n_i n_j": strength(random),
            }
            field, self.density, self.scale = {}, "n_i", 2.0 * self.axes
            self.model |= {"fermions": "spinless"} | ({"filling": filling} if filling else {})
        else:
            spin = self.model["spin"] = pick(random, [0.5, 0.5, 1])
            bonds = {"Sx_i Sx_j + Sy_i Sy_j": strength(random), "Sz_i Sz_j": strength(random)}
            bonds |= {"Sx_i Sy_j - Sy_i Sx_j": strength(random, 0.4)}
            field = {"Sz_i": strength(random, 0.6), "Sx_i": strength(random, 0.2)}
            self.density, self.scale = pick(random, ["Sx_i", "Sz_i"]), 2 * spin * self.axes
        groups = {"neighbours": bonds, "sites": field}
        terms = {over: {key: c for key, c in own.items() if c} for over, own in groups.items()}
        self.model["hamiltonian"] = [
            {"over": over, "terms": own} for over, own in terms.items() if own
        ]
        self.beta = min(random_beta(random, may_be_zero=False), 1.5) / self.scale
        self.temperature = self.units.temperature(self.beta)

    def written(self, q):
        density = {"over": "sites", "terms": {self.density: 1}, "q": q.tolist()}
        return self.model | {"observables": {"a": density}}

    def spectra(self, call, waves, reach=2, **options):
        """As [wave, frequency], with their bands."""
        step = reach * self.scale / STEPS
        grid = {"omega_min": -STEPS * step, "omega_max": STEPS * step, "d_omega": step}
        options |= {"q": np.array(waves).tolist(), "temperature": self.temperature} | grid | LIMITS
        table = call(lp.structure_factor, call.file(self.written(0 * waves[0])), **options)
        columns = (table[name].to_numpy() for name in ("omega", "spectrum", "spectrum_error"))
        return [own.reshape(len(waves), -1) for own in columns]


def generic_wave(random, system):
    return random.uniform(0.3, 3, system.axes).round(2)


def between(first, first_band, second, second_band):
    band = np.ravel(first_band + second_band)
    return Trial(np.ravel(first), band, np.ravel(second), EXACT * np.nanmax(abs(second), initial=0))


def detailed_balance(random, call):
    """S(-q, -ω) = exp(-βω) S(q, ω), for two waves that are computed apart."""
    system = Interacting(random)
    q = generic_wave(random, system)
    ((omega,), (own,), (band,)), (_, (other,), (other_band,)) = (
        system.spectra(call, [wave]) for wave in (q, -q)
    )
    factor = np.exp(-system.beta * omega)
    return between(other[::-1], other_band[::-1], factor * own, factor * band)


def alone_and_among_others(random, call):
    system = Interacting(random)
    q, options = (
        generic_wave(random, system),
        {"resolution": pick(random, [None, system.scale / 2])},
    )
    _, among, among_band = system.spectra(call, [-q, generic_wave(random, system), q], **options)
    _, alone, band = system.spectra(call, [q], **options)
    return between(among[-1], among_band[-1], alone[0], band[0])


def sum_rules(random, call):
    """The spectrum adds up to the equal-time correlation, which thermodynamics also gives."""
    system = Interacting(random)
    q, resolution = generic_wave(random, system), system.scale
    (omega,), *spectrum = system.spectra(call, [q], reach=4, resolution=resolution)
    step = (omega[1] - omega[0]) / (2 * np.pi * system.units.density)
    model = call.file(system.written(q))
    hot, warm = (
        call(lp.thermodynamics, model, own, observable="a", **LIMITS)
        for own in (1e12 * system.temperature, system.temperature)
    )
    variance = hot.equal_time[0]
    total, band = (step * own.sum() * variance for own in spectrum)
    found = between(total, band, warm.equal_time.to_numpy(), warm.equal_time_error.to_numpy())
    return found._replace(allowance=1e-3 * variance, scale=variance)


def hot_limit(random, call):
    """At 10⁹ times the couplings, a curve and D(t) are those of infinite temperature."""
    system = Interacting(random)
    temperatures = system.units.temperature(1e-9), np.inf
    if random.random() < 0.5:
        model = call.file(system.written(random_wave(random, system.axes)))
        t_max = 8 / system.scale * system.units.time
        function, column, options = lp.correlate, "phi0", {"t_max": t_max, "dt": t_max / 20}
    else:
        model = call.file(system.written(np.zeros(system.axes)))
        function, column, options = lp.diffusion, "diffusion", {"observable": "energy"}
    tables = [call(function, model, temperature=own, **options | LIMITS) for own in temperatures]
    if not all(map(len, tables)) or not tables[0].t.equals(tables[1].t):
        raise NothingToAsk
    return between(
        *(own[name].to_numpy() for own in tables for name in (column, f"{column}_error"))
    )


def crystal_text(group, cell, atoms):
    lines = ["data_own", f"_symmetry_space_group_name_H-M '{group}'"]
    names = [*(f"length_{axis}" for axis in "abc"), "angle_alpha", "angle_beta", "angle_gamma"]
    lines += [f"_cell_{name} {value}" for name, value in zip(names, cell, strict=True)]
    lines += ["loop_", "_atom_site_label", *(f"_atom_site_fract_{axis}" for axis in "xyz")]
    return "\n".join([*lines, *(f"{label} {x} {y} {z}" for label, (x, y, z) in atoms.items()), ""])


SETTINGS = [
    ("P 1 2 1", "P 1 1 2", [2, 0, 1]),
    ("P 1 m 1", "P 1 1 m", [2, 0, 1]),
    ("P m m 2", "P 2 m m", [2, 0, 1]),
    ("C m m 2", "A 2 m m", [2, 0, 1]),
    ("P 4", "P 4", [0, 1, 2]),
    ("P 3", "P 3", [0, 1, 2]),
]
"""Two names of one group, and the axes of the first that are those of the second."""


def same_crystal(random, call):
    """In another setting, and with its other atoms left out. Its only ion has more symmetry."""
    first, second, order = pick(random, SETTINGS)
    lengths = np.array([5, 5, 6.1]) if first == second else np.array([5, 5.6, 6.1])
    angles = [90, 90, 120 if first == "P 3" else 90]
    others = {name: random.uniform(0.05, 0.45, 3).round(3) for name in ("O", "Si")}
    ends = [np.eye(3)[0], np.array(pick(random, [[1, 0, 1], [1, 1, 1], [0, 1, -1]]))]
    couplings, spin = [strength(random) for _ in ends], pick(random, [0.5, 1])
    temperature, hkl = 400 * spin**2, random.uniform(0, 1, 3).round(2)
    tables = []
    for group, axes, atoms in ((first, [0, 1, 2], others), (second, order, {})):
        places = {"Fe": np.zeros(3)} | {name: place[axes] for name, place in atoms.items()}
        path = call.folder / "own.cif"
        path.write_text(crystal_text(group, [*lengths[axes], *angles], places))
        bonds = [
            {"bond": [[0, 0, 0], end[axes].tolist()], "exchange": coupling}
            for end, coupling in zip(ends, couplings, strict=True)
        ]
        ions = {"Fe": {"spin": spin, "form_factor": "Fe3+"}}
        model = {"crystal": str(path), "ions": ions, "units": "meV", "hamiltonian": bonds}
        options = {"q": [hkl[axes].tolist()], "temperature": temperature, "resolution": 4 * spin}
        grid = {"omega_max": 12 * spin, "d_omega": 2 * spin}
        tables.append(call(lp.structure_factor, call.file(model), **options | grid | LIMITS))
    return between(
        *(own[name].to_numpy() for own in tables for name in ("spectrum", "spectrum_error"))
    )


LAWS = [detailed_balance, alone_and_among_others, sum_rules, hot_limit, same_crystal]
