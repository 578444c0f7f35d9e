"""Questions to spins 1/2 at infinite temperature: clusters, any lattice, and free chains."""

import itertools

import numpy as np
import pandas as pd

import lanczos_pascal as lp
from reference import descriptions as draw
from reference.dense import Cluster
from reference.descriptions import Description, Geometry, Group, pick
from reference.judging import EXACT, Trial, compared
from reference.taylor import LAST_TERM, Series, combined, size
from reference.wick import Chain

STEPS = 20
LIMITS = {"strings": 16_000, "tolerance": 0.01}
WAVE_LIMITS = {"strings": 1000}


def bohman(shares):
    return (1 - shares) * np.cos(np.pi * shares) + np.sin(np.pi * shares) / np.pi


def smoothed(curve, omega, step):
    """∫ curve(t) exp(iωt) dt under Bohman's window, for curve(-t) = curve(t)*."""
    nodes, weights = np.polynomial.legendre.leggauss(300)
    shares, length = (nodes + 1) / 2, 2 * np.pi / step
    times = length * shares
    return (
        length
        * (np.exp(1j * np.outer(omega, times)) @ (weights * bohman(shares) * curve(times))).real
    )


def random_state(random, description):
    """As the library takes it, and as a function of the spin."""
    geometry, along_axes = description.geometry, random.random() < 0.6
    spins = [*geometry.cell, *description.extra_spins]
    vectors = [draw.random_bloch_vector(random, along_axes) for _ in spins]
    if random.random() < 0.4:
        vectors[: len(geometry.cell)] = vectors[:1] * len(geometry.cell)
    by_spin = dict(zip(spins, vectors, strict=True))
    return vectors, lambda s: by_spin[s if isinstance(s, str) else geometry.in_cell(s)]


def add_impurity(random, description, sites):
    if random.random() < 0.3:
        joined = "probe", pick(random, sites)
        description.impurity = Group(draw.random_products(random, 2, most=3), sites=joined)


def random_cluster(random, hermitian):
    geometry = Geometry(pick(random, [*draw.LATTICES, "chain", "chain"]))
    description = Description(geometry, draw.random_hamiltonian(random, geometry))
    centre = np.append(random.uniform(0, 1, geometry.axes).round(2), [0] * (3 - geometry.axes))
    sites = geometry.block(range(-4, 6) if geometry.dimension == 1 else range(-2, 3))
    distances = np.array([np.linalg.norm(geometry.position(site) - centre) for site in sites])
    shells = np.unique(distances.round(6))
    count = random.integers(4, 8)
    radius = max(
        (a + b) / 2 for a, b in itertools.pairwise(shells) if (distances < b - 1e-5).sum() <= count
    )
    description.sites = [site for site, r in zip(sites, distances, strict=True) if r < radius]
    squares = " + ".join(f"({axis} - {at})^2" for axis, at in zip("xyz", centre, strict=True))
    description.where = f"{squares} < {radius**2}"
    add_impurity(random, description, description.sites)
    spins = [*description.sites, *description.extra_spins]
    description.observables = {
        "a": draw.random_observable(random, spins, hermitian),
        "b": draw.random_observable(random, spins, hermitian, most_factors=3),
    }
    return description


def by_both_methods(call, function, *given, **options):
    """One table below the other. By default, a small cluster is diagonalized."""
    methods = "propagation", "auto"
    return pd.concat([call(function, *given, **options, **LIMITS, method=name) for name in methods])


def cluster_trial(random, call, question):
    description = random_cluster(random, hermitian=question == "quench" or random.random() < 0.5)
    path, cluster = call.file(description.written()), Cluster(description)
    a, b = description.observable("a"), description.observable("b")
    t_max = round(random.uniform(2, 10))
    grid = {"t_max": t_max, "dt": t_max / STEPS}
    if question == "quench":
        state, bloch = random_state(random, description)
        table = by_both_methods(call, lp.quench, path, "a", state, **grid)
        return compared(table, "value", cluster.expectation(bloch, a, table.t), EXACT)
    if question == "spectrum":
        step = round(2 * np.pi / t_max, 2)
        table = call(lp.spectrum, path, 6, step, omega_min=-5, observable="a", **LIMITS)
        truth = smoothed(lambda t: cluster.correlation(a, a, t).conj(), table.omega, step)
        return compared(table, "spectrum", truth, EXACT)
    against, other = ("b", b) if question == "against" else (None, a)
    table = by_both_methods(call, lp.correlate, path, **grid, observable="a", against=against)
    return compared(table, "phi0", cluster.correlation(other, a, table.t).real, EXACT)


def random_infinite(random, question):
    geometry = Geometry(pick(random, list(draw.LATTICES)))
    if len(geometry.basis) * 2**geometry.dimension <= 4 and random.random() < 0.3:
        geometry = Geometry(geometry.name, period=2)
    description = Description(geometry, draw.random_hamiltonian(random, geometry))
    hermitian = question == "quench" or random.random() < 0.6
    if question in ("correlate", "against", "quench") and random.random() < 0.3:
        sites = geometry.block(range(2))
        add_impurity(random, description, sites)
        spins = [*sites, *description.extra_spins]
        a, b = (draw.random_observable(random, spins, hermitian) for _ in "ab")
    else:
        a, b = (draw.random_density(random, geometry, hermitian) for _ in "ab")
        if question == "space-time" and geometry.name == "pyrochlore":  # bonds take 260 waves
            a = Group(draw.random_products(random, 1), "sites")
        description.q = draw.random_wave_vector(random, geometry) * (question != "quench")
    description.observables = {"a": a, "b": a if random.random() < 0.4 else b}
    return description


def wave_size(description, terms, q):
    """√(O|O) for each cell."""
    still = Series(Description(description.geometry, []), terms)
    return np.sqrt(abs(still.correlation(terms, q, np.zeros(1))[0]))


def infinite_trial(random, call, question):
    description = random_infinite(random, question)
    path, q = call.file(description.written()), description.q
    lp.load_model(path).observable("a")  # it may be zero
    a, b = description.observable("a"), description.observable("b")
    if question in ("space-time", "structure-factor"):
        return density_trial(call, path, description, question)
    series = Series(description, a)
    own = wave_size(description, a, q)
    allowance = LAST_TERM * size(combined(a)) / max(own, 1e-9)
    grid = {"t_max": series.t_max, "dt": series.t_max / STEPS}
    if question == "quench":
        state, bloch = random_state(random, description)
        table = call(lp.quench, path, "a", state, **grid, **LIMITS)
        # Many strings of the last order may add up in a state.
        allowance = 4 * LAST_TERM * size(combined(a))
        return compared(table, "value", series.expectation(bloch, table.t), allowance)
    if question == "spectrum":
        return spectrum_trial(call, path, series, lambda t: series.correlation(a, q, t) / own**2)
    against, other = ("b", b) if question == "against" else (None, a)
    method = "auto" if against else pick(random, ["auto", "propagation", "lanczos"])
    limits = LIMITS | {"method": method} | ({"strings": 100} if method == "lanczos" else {})
    table = call(lp.correlate, path, **grid, observable="a", against=against, **limits)
    truth = series.correlation(other, q, table.t.to_numpy()).real
    return compared(table, "phi0", truth / own / wave_size(description, other, q), allowance)


def spectrum_trial(call, path, series, curve):
    """Its transform must give back the start of the curve, under the window that it names."""
    highest = float(np.ceil(12 * size(series.orders[1]) / size(series.orders[0]) + 10))
    step = highest / 200
    table = call(
        lp.spectrum, path, highest, step, omega_min=-highest, observable="a", **WAVE_LIMITS
    )
    times = np.linspace(0, min(series.t_max, 0.2 / step), STEPS)
    window = bohman(times * step / (2 * np.pi)) if table.attrs["resolution"] else 1
    found = np.exp(1j * np.outer(times, table.omega)) @ table.spectrum * step / (2 * np.pi)
    truth = (curve(times) - table.attrs["plateau"]) * window
    # A line that is narrower than the step changes all values alike.
    found, truth = found - found[0], truth - truth[0]
    parts = [np.concatenate([part.real, part.imag]) for part in (found, truth)]
    band = np.zeros(STEPS)
    if not table.attrs["resolution"] and table.attrs.get("band") == 1:  # narrow lines
        changes = abs(np.exp(1j * np.outer(times, table.omega)) - 1)
        # An unresolved frequency has an infinite error, which would excuse any value.
        bounded = table.spectrum_error.replace(np.inf, 0)
        band = changes @ bounded * step / (2 * np.pi)
    return Trial(parts[0], np.tile(band, 2), parts[1], allowance=0.01)


def density_trial(call, path, description, question):
    geometry, zero = description.geometry, np.zeros(3)
    cell = description.observable("a", zero)
    if question == "structure-factor":
        q, weight = description.q, size(combined(cell)) ** 2
        waves = [description.observable("a", sign * q) for sign in (1, -1)][: 1 + q.any()]
        series = [Series(description, wave) for wave in waves]
        step = 2 * np.pi / min(one.t_max for one in series)
        vectors = [(sign * q)[: geometry.axes].tolist() for sign in (1, -1)][: len(waves)]
        options = {"omega_min": -2 * step, "q": vectors} | WAVE_LIMITS
        table = call(lp.structure_factor, path, "a", None, 2 * step, step, **options)
        omega = table.omega[: len(table) // len(waves)]
        truths = [
            smoothed(lambda t: one.correlation(wave, sign * q, t).conj(), omega, step)  # noqa: B023
            for one, wave, sign in zip(series, waves, (1, -1), strict=False)
        ]
        return compared(table, "spectrum", np.concatenate(truths) / weight, LAST_TERM / step)
    series = Series(description, cell)
    t_max = series.t_max * (1, 0.7, 0.4)[geometry.dimension - 1]
    table = call(lp.space_time, path, "a", None, t_max, t_max / 2, strings=100)
    times = table.t.unique()
    # (h_x(t)|h_0) is the conjugate of (h_(-x)|h_0(t)).
    known = {
        tuple((-series.displacement(shift)).round(6) + 0.0): overlap.real
        for shift, overlap in series.overlaps(cell, times).items()
    }
    places = table.reindex(columns=[*"xyz"], fill_value=0.0).to_numpy()[:: len(times)]
    truth = [known.get(tuple(place.round(6) + 0.0), 0 * times) for place in places]
    return compared(table, "phi0", np.ravel(truth) / size(combined(cell)) ** 2, LAST_TERM)


def free_trial(random, call, question):
    ranges = (
        {1, int(random.integers(2, 10))} if random.random() < 0.7 else {int(random.integers(1, 10))}
    )
    chain = Chain(
        {r: draw.coupling(random) / 2 * pick(random, [1, 1j, 0.6 + 0.8j]) for r in ranges}
    )
    t_max = round(random.uniform(1, {"space-time": 4, "quench": 16}.get(question, 9)))
    grid = {"t_max": t_max, "dt": t_max / STEPS}
    q = round(random.uniform(-3, 3), 2)
    step = round(2 * np.pi / t_max, 2)
    if question == "quench":
        pattern = random.integers(2, size=random.integers(2, 7))
        observables = {"a": {"local": True, "terms": {"n1": 1}}}
        path = call.file(chain.written(observables, len(pattern)))
        table = call(lp.quench, path, "a", ["+z" if n else "-z" for n in pattern], **grid, **LIMITS)
        return compared(table, "value", chain.occupation(pattern, 1, table.t), EXACT)
    if question == "against":
        sites = np.arange(random.integers(1, 3))
        others = sites + random.integers(-8, 9)
        strings = {"a": sites, "b": others}
        keys = {name: " ".join(f"Z({x})" for x in places) for name, places in strings.items()}
        observables = {name: {"local": True, "terms": {key: 1}} for name, key in keys.items()}
        path = call.file(chain.written(observables))
        table = call(lp.correlate, path, **grid, observable="a", against="b", **LIMITS)
        return compared(table, "phi0", chain.strings(sites, others, table.t), EXACT)
    path = call.file(chain.written({"a": {"q": q, "terms": {"n0": 1}}}))
    if question == "correlate":
        table = call(lp.correlate, path, **grid, **LIMITS)
        return compared(table, "phi0", chain.wave(q, table.t).real, EXACT)
    if question == "space-time":
        table = call(lp.space_time, path, t_max=t_max / 2, dt=t_max / 4, **WAVE_LIMITS)
        profile = chain.profile(table.t.unique())
        return compared(table, "phi0", profile[:, table.x.unique().astype(int)].T.ravel(), EXACT)
    options = {"omega_min": -4, "q": [q, -q]} | WAVE_LIMITS
    table = call(lp.structure_factor, path, "a", None, 4, step, **options)
    omega = table.omega[: len(table) // 2]
    truths = [smoothed(lambda t, k=k: chain.wave(k, t), omega, step) for k in (q, -q)]
    return compared(table, "spectrum", np.concatenate(truths), EXACT)


CURVES = ["correlate", "against", "quench"]
WAVES = ["space-time", "structure-factor"]
KINDS = [
    *((cluster_trial, question) for question in [*CURVES, "spectrum"]),
    *((infinite_trial, question) for question in [*CURVES, "against", "spectrum", *WAVES]),
    *((free_trial, question) for question in [*CURVES, *WAVES]),
]
