"""Every command, asked of systems whose spectral lines are known at any temperature."""

import numpy as np
from scipy.linalg import expm

import lanczos_pascal as lp
from reference.descriptions import pick
from reference.features import random_beta, random_wave, sphere
from reference.fermi_sea import FermiSea
from reference.isolated import EDGE, Clusters, Dimers, Nuclei
from reference.judging import EXACT, FAULT, NothingToAsk, Trial, compared
from reference.lines import Lines
from reference.transfer import Ising

STEPS = 20
LIMITS = {"strings": 2600, "tolerance": 0.01}
WAVE_LIMITS = {"strings": 1000}
WINDOW_END = 2e-4
"""The last value of the library's Gaussian window."""
LEAST_WEIGHT = 1e-4
"""Of the variance at infinite temperature."""
WIDEST_DOUBT = 1e-3
"""A truth that may be off by a larger share is none."""
ROUNDING = 1e-7


def beta_for(random, system, may_be_zero=True):
    return random_beta(random, may_be_zero) / system.energy_scale


def wave_for(random, system, may_be_local=True):
    """None stands for one site. An Ising model is solved for the waves that fit its cylinders."""
    if (
        may_be_local
        and random.random() < 0.3
        and not (isinstance(system, FermiSea) and system.axes > 1)
    ):
        return None
    q = random_wave(random, system.axes)
    if isinstance(system, Ising) and system.axes > 1:
        q[1] = pick(random, [0, np.pi])
    return q


def known(system, truth_of):
    """What a function makes of the system, and how far a narrower cylinder lies from that."""
    truth = truth_of(system)
    doubt = abs(truth_of(system.narrower()) - truth) if isinstance(system, Ising) else 0
    if not np.max(doubt) <= WIDEST_DOUBT * abs(truth).max():
        raise NothingToAsk
    return truth, doubt


def lines_with_weight(system, q, beta):
    lines = system.lines(q, beta)
    if lines.equal_time < LEAST_WEIGHT * system.hot_variance():
        raise NothingToAsk
    return lines


def normalised(lines):
    return lines.times(1 / lines.equal_time)


def times_for(random, system):
    """t_max and dt as the user gives them."""
    t_max = float(f"{random.uniform(2, 8) / system.energy_scale * system.units.time:.2g}")
    return {"t_max": t_max, "dt": t_max / STEPS}


def frequencies_for(random, system):
    step = float(f"{random.uniform(0.6, 1.5) * system.energy_scale:.2g}")
    return {"omega_min": -6 * step, "omega_max": 6 * step, "d_omega": step}


def correlate(random, call, system):
    q, beta = wave_for(random, system), beta_for(random, system)
    grid = times_for(random, system)
    times = np.linspace(0, grid["t_max"], STEPS + 1) / system.units.time
    truth, doubt = known(
        system, lambda own: normalised(lines_with_weight(own, q, beta)).curve(times)
    )
    options = {"observable": "a", "temperature": system.units.temperature(beta)} | grid | LIMITS
    return compared(
        call(lp.correlate, call.file(system.written(q)), **options), "phi0", truth, EXACT + doubt
    )


def smoothed_trial(table, column, truth, doubt=0):
    if not table.attrs["resolution"]:  # it is not smoothed, and the truth has separate lines
        raise NothingToAsk
    return compared(table, column, truth, EXACT * abs(truth).max() + doubt + ROUNDING)


def spectrum(random, call, system):
    """The plateau that it names is no part of the table."""
    q, beta, grid = (
        wave_for(random, system),
        beta_for(random, system),
        frequencies_for(random, system),
    )
    lines_with_weight(system, q, beta)
    options = {"observable": "a", "temperature": system.units.temperature(beta)} | grid | LIMITS
    table = call(lp.spectrum, call.file(system.written(q)), **options)

    def truth_of(own):
        lines = normalised(own.lines(q, beta)).less_elastic(table.attrs["plateau"])
        return system.units.density * lines.smoothed(table.omega.to_numpy(), grid["d_omega"], beta)

    if table.attrs["plateau"] > 1 - LEAST_WEIGHT:
        raise NothingToAsk
    return smoothed_trial(table, "spectrum", *known(system, truth_of))


def structure_factor(random, call, system):
    """Of several waves and their negatives, or of a powder."""
    beta, grid = beta_for(random, system), frequencies_for(random, system)
    resolution = pick(random, [None, round(grid["d_omega"] * random.uniform(1, 3), 2)])
    if system.has_powder and system.axes == 3 and random.random() < 0.4:
        length = round(random.uniform(0.2, 1.2), 2)
        where, columns = {"powder": [length]}, [[(length * q, share) for q, share in sphere(6)]]
    else:
        waves = [wave_for(random, system, may_be_local=False) for _ in range(2)]
        waves = [*dict.fromkeys(tuple(sign * q + 0.0) for q in waves for sign in (1, -1))]
        where = {"q": (np.array(waves) / getattr(system, "wave_unit", 1)).tolist()}
        columns = [[(np.array(q), 1)] for q in waves]
    omega = grid["omega_min"] + grid["d_omega"] * np.arange(13)

    def truth_of(own):
        lines = [Lines.joined(own.lines(q, beta).times(w) for q, w in column) for column in columns]
        spectra = [
            one.measured(omega, resolution)
            if resolution
            else one.smoothed(omega, grid["d_omega"], beta)
            for one in lines
        ]
        return system.units.density / own.hot_variance() * np.concatenate(spectra)

    truth, doubt = known(system, truth_of)
    name = "neutrons" if isinstance(system, Dimers) else "a"
    options = {"temperature": system.units.temperature(beta), "resolution": resolution}
    model = call.file(system.written(np.zeros(system.axes)))
    table = call(lp.structure_factor, model, name, **grid | where | options | WAVE_LIMITS)
    granted = (WINDOW_END if resolution else EXACT) * abs(truth).max()
    return compared(table, "spectrum", truth, granted + doubt + ROUNDING)


def thermodynamics(random, call, system):
    q = wave_for(random, system, may_be_local=False)
    beta = beta_for(random, system, may_be_zero=False)
    period = EDGE if isinstance(system, Clusters) else getattr(system, "sites", 1)
    turns = q[: 1 if getattr(system, "lattice", "") == "ladder" else None] * period / (2 * np.pi)
    has_mean = not q.any() or not np.allclose(turns, turns.round())

    def truth_of(own):
        statics, lines = own.statics(beta), own.lines(q, beta)
        mean = 0 if q.any() else statics.mean
        return np.array([*statics[:2], mean, lines.equal_time, beta * lines.kubo(beta).sum()])

    truth = truth_of(system)
    doubt = abs(truth_of(system.narrower()) - truth) if isinstance(system, Ising) else 0
    temperature = system.units.temperature(beta)
    table = call(
        lp.thermodynamics, call.file(system.written(q)), temperature, observable="a", **LIMITS
    )
    names = ["energy", "specific_heat", "mean", "equal_time", "susceptibility"]
    value, band = (table[[name + end for name in names]].to_numpy()[0] for end in ("", "_error"))
    natural = np.array([system.energy_scale, min(1, beta * system.energy_scale) ** 2, 1, 1, beta])
    is_known = (doubt <= WIDEST_DOUBT * abs(truth) + ROUNDING) & [True, True, has_mean, True, True]
    if not is_known[:2].all():
        raise NothingToAsk
    scale = np.maximum(abs(truth), WIDEST_DOUBT * natural)
    columns = value, band, truth, doubt + ROUNDING * natural, scale
    return Trial(*(own[is_known] for own in columns))


def conductivity(random, call, system):
    """Its Drude weight must not exceed the true one, and with the unresolved one must reach it."""
    beta, grid = beta_for(random, system), frequencies_for(random, system)
    lines, step = system.current_lines(beta), grid["d_omega"] / 4
    options = {"direction": "x", "temperature": system.units.temperature(beta)} | LIMITS
    model = call.file(system.written(np.zeros(system.axes)))
    table = call(lp.conductivity, model, "a", 24 * step, step, **options)
    factor = (beta or 1) / 2 / system.units.time
    named = table.attrs["drude_weight"] / (2 * np.pi * factor)
    omega, rest = table.omega.to_numpy(), lines.less_elastic(named)
    x = np.maximum(beta * omega, 1e-300)
    truth = factor * -np.expm1(-x) / x * rest.smoothed(omega, step, beta)
    scale = factor * lines.smoothed(omega, step, beta).max()
    doubt = Lines.of(0.0, *[table.attrs["drude_weight_error"] / (2 * np.pi)] * 2)
    granted = EXACT * scale + FAULT * doubt.smoothed(omega, step, 0)
    found = compared(table, "conductivity", truth, granted)._replace(scale=scale)
    missing = lines.elastic - named
    if (
        np.isfinite(found.band).all()
        and missing > 0.1 * lines.equal_time + 2 * found.band[0] / scale
    ):
        raise AssertionError(f"a Drude weight of {missing} passes for a peak")
    return found


def diffusion(random, call, system):
    """Free fermions are ballistic."""
    temperature = system.units.temperature(beta_for(random, system))
    model = call.file(system.written(np.zeros(system.axes)))
    table = call(lp.diffusion, model, "a", temperature=temperature, **WAVE_LIMITS)
    is_diffusive = table.attrs["diffusion_constant"] is not None
    return Trial(np.array([float(is_diffusive)]), np.zeros(1), np.zeros(1), 0, scale=1)


def area(random, call, system):
    """For a wave of free fermions on a chain, it is π times the density of lines at ω = 0."""
    hop, q = abs(system.hops[1,]), round(random.uniform(1, 3), 2)
    system.hops, system.staggered, system.sites = {(1,): hop}, 0, 1
    table = call(lp.area, call.file(system.written(np.array([q]))), observable="a", **WAVE_LIMITS)
    truth = system.units.time / (4 * hop * np.sin(q / 2))
    value, band = ([table.attrs[name]] for name in ("area", "area_error"))
    return Trial(np.array(value), np.array(band), np.array([truth]), EXACT, scale=truth)


def typicality(random, call, system):
    """On a ring of two cells. Its error is one standard deviation."""
    beta, grid = beta_for(random, system), times_for(random, system)
    lines, temperature = lines_with_weight(system, None, beta), system.units.temperature(beta)
    if len(system.energies) > 16 or (system.number is not None and len(system.positions) == 1):
        raise NothingToAsk
    options = {"temperature": temperature, "samples": 200, "seed": int(random.integers(1000))}
    table = lp.dqt(call.file(system.written()), "a", 2, **grid | options, threads=1)
    truth = normalised(lines).curve(table.t / system.units.time)
    return Trial(table.phi0.to_numpy(), 2 * table.phi0_error.to_numpy(), truth, EXACT)


def coefficients(random, call, system):
    q = wave_for(random, system)
    truth = lines_with_weight(system, q, 0).coefficients(4) / system.units.time
    if len(truth) < 2:
        raise NothingToAsk
    table = lp.coefficients(call.file(system.written(q)), "a", len(truth), threads=1)
    return Trial(table.b.to_numpy(), np.zeros(len(truth)), truth, EXACT * truth, scale=truth)


def complexity(random, call, system):
    """Of a list that ends, and the modes of the same."""
    lines = normalised(lines_with_weight(system, None, 0))
    b = lines.coefficients(12)
    if not 1 < len(b) < 12 or b.min() < 0.05:
        raise NothingToAsk
    listed = lp.coefficients(call.file(system.written()), "a", 12, threads=1)
    table = lp.complexity(listed, **times_for(random, system))
    times = table.t.to_numpy() / system.units.time
    amplitudes = [expm(t * (np.diag(b, -1) - np.diag(b, 1)))[:, 0] for t in times]
    modes = lp.modes(listed)
    exponents = np.outer(table.t, 1j * modes.frequency - modes.rate)
    curve = (np.exp(exponents) @ (modes.weight_real + 1j * modes.weight_imag).to_numpy()).real
    value = np.concatenate([table.complexity, curve])
    truth = np.concatenate([np.square(amplitudes) @ np.arange(len(b) + 1), lines.curve(times)])
    return Trial(value, np.zeros(len(value)), truth, EXACT * len(b))


def space_time(random, call, system):
    """Nothing leaves its cell."""
    grid = times_for(random, system)
    table = call(lp.space_time, call.file(system.written(np.zeros(1))), "a", **grid | WAVE_LIMITS)
    curve = normalised(system.lines(np.zeros(1), 0)).curve(table.t / system.units.time)
    return compared(table, "phi0", curve * (table.x == 0).to_numpy(), EXACT)


def against(random, call, system):
    grid, weights = times_for(random, system), system.probabilities(0)
    table = call(
        lp.correlate, call.file(system.written()), observable="a", against="b", **grid | LIMITS
    )
    state = (system.states * weights) @ system.states.conj().T
    first, last = (
        own - np.trace(state @ own) * np.eye(len(own))
        for own in (system.parts[0], system.parts[-1])
    )
    sizes = np.sqrt([system.lines_of(own, 0).equal_time for own in (first, last)])
    truth = system.overlap(state @ last, table.t / system.units.time) / sizes.prod()
    return compared(table, "phi0", truth, EXACT)


def quench(random, call, system):
    """From the highest eigenstate of a sum over the sites."""
    sites = range(len(system.positions))
    if system.density == "S+":
        raise NothingToAsk
    if system.kind == "spins":
        state = [pick(random, ["+z", "-z", "+x", "-y"]) for _ in sites]
        parts = [(float(f"{sign}1"), f"S{axis}") for sign, axis in state]
    else:
        state = [pick(random, ["full", "empty"]) for _ in sites]
        parts = [(1 if own == "full" else -1, "n") for own in state]
    total = sum(sign * system.operators[name, site] for site, (sign, name) in enumerate(parts))
    ket = np.linalg.eigh(total)[1][:, -1]
    table = call(
        lp.quench, call.file(system.written()), "a", state, **times_for(random, system) | LIMITS
    )
    truth = system.overlap(np.outer(ket, ket.conj()), table.t / system.units.time)
    return compared(table, "value", truth, EXACT)


def nuclear_decay(random, call, system):
    """Or its line. No temperature of a laboratory changes either."""
    lines, model = normalised(system.lines()), call.file(system.written())
    options = {"temperature": pick(random, [np.inf, 300, 4])} | WAVE_LIMITS
    if random.random() < 0.5:
        table = call(lp.correlate, model, **times_for(random, system) | options)
        return compared(table, "phi0", lines.curve(table.t / system.units.time), EXACT)
    grid = frequencies_for(random, system)
    table = call(lp.spectrum, model, **grid | options)
    lines = lines.less_elastic(table.attrs["plateau"])
    truth = system.units.density * lines.smoothed(table.omega.to_numpy(), grid["d_omega"], 0)
    return smoothed_trial(table, "spectrum", truth)


SYSTEMS = {
    "clusters": lambda random, folder: Clusters(random),
    "a row of clusters": lambda random, folder: Clusters(random, dimension=1),
    "fermions": lambda random, folder: FermiSea(random),
    "a chain of fermions": lambda random, folder: FermiSea(random, dimension=1),
    "Ising": lambda random, folder: Ising(random),
    "Ising along z": lambda random, folder: Ising(random, density="Sz"),
    "dimers": Dimers,
    "nuclei": Nuclei,
}
OF_ANY = [correlate, spectrum, structure_factor, thermodynamics]
QUESTIONS = {
    "clusters": [*OF_ANY, against, quench, coefficients, complexity],
    "a row of clusters": [typicality, space_time],
    "fermions": [*OF_ANY, thermodynamics, conductivity, diffusion],
    "a chain of fermions": [area],
    "Ising": OF_ANY[:3],
    "Ising along z": [thermodynamics] * 2,
    "dimers": [structure_factor],
    "nuclei": [nuclear_decay],
}


def asked(random, call, kind):
    name, question = kind
    return question(random, call, SYSTEMS[name](random, call.folder))


KINDS = [(name, question) for name, questions in QUESTIONS.items() for question in questions]
