"""The paper's numbers and checkable statements, each held against the tables of a run.

The paper's words need a number before they can be checked. The three below are ours.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from lanczos_pascal.closure.comparisons import toy_coefficients
from lanczos_pascal.closure.paper import AREA_TOLERANCE, paper_verdict
from lanczos_pascal.closure.pascal import pascal_matrix
from lanczos_pascal.measures.diffusion.decay_fits import diagnose
from lanczos_pascal.measures.diffusion.green_kubo import DECIDED_WITHIN
from lanczos_pascal.tables.labels import sampled_space
from lanczos_pascal.tables.metadata import (
    metadata_of,
)
from lanczos_pascal.tables.stored import described, read_table

VISIBLE = 0.02
"""Curves closer than this overlap in the figures: it is about the width of a marker."""
SCALING_FACTOR = 3
"""A scaling law holds if it predicts the size of the error within this factor."""
LITERATURE = 0.01
"""Two estimates of the diffusion constant agree within this fraction."""
PRINTED_D = 1.666
LITERATURE_D = 1.675
_LAST_DIGIT = 5e-4
_LEAST_COVERAGE = 0.9

PRINTED_SIZES = {
    "fast_mode": (40, "28"),
    "slow_mode": (40, "28"),
    "energy_current_2d": (21, "5x5"),
    "spin_bath": (40, "28"),
    "fast_mode_strong_field": (41, "28"),
    "two_local": (40, "28"),
    "energy_current": (44, "28"),
}
PRINTED_ORDERS = {"fast_mode": (20, 2), "two_local": (18, 3), "energy_current": (35, 1)}
FAILING = "fast_mode_strong_field"
MATCHED = {
    *((case, "(R, D)") for case in (*PRINTED_ORDERS, "spin_bath", "toy, α = 1")),
    *((f"wave q = {q}", "(R, D)") for q in (0.01, 0.1)),
    ("diffusion", "D from the q scan"),
}
"""These come out through a reading of the paper that we chose because they do."""
_DEFAULT = "default method"
_SETTINGS = ("coefficients", "DQT size", "oscillations in C(t)")

Finding = tuple[str, bool | None]
"""What we find, and whether it agrees with the paper. None means that it decides nothing."""
Claim = tuple[str, str, str, Callable[["Run"], Finding]]
"""Subject, quantity, what the paper says, and the check."""


class NotRunError(Exception):
    """The run lacks what a claim is about."""


class Run:
    """The tables in one results folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables = dict[str, pd.DataFrame]()

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            path = self._folder / f"{name}.parquet"
            if not path.exists():
                raise NotRunError
            self._tables[name] = read_table(path)
        return self._tables[name]


def claims_table(folder: Path, sample_runs: list[str], size_runs: list[str]) -> pd.DataFrame:
    """The table subject, quantity, paper, ours, verdict, kind. The lists name figure S1's runs.

    Only the kind "result" tests the paper. A "setting" is our input. "refined" and
    "propagation" test our own methods.
    """
    claims = [*_toys(), *_cases(), *_method(), *_typicality(sample_runs, size_runs), *_transport()]
    run, rows = Run(folder), []
    for *claim, check in claims:
        try:
            ours, agrees = check(run)
            success = "matched" if tuple(claim[:2]) in MATCHED else "agrees"
            verdict = "undecided" if agrees is None else success if agrees else "differs"
            rows.append([*claim, ours, verdict])
        except NotRunError:
            rows.append([*claim, "", "not run"])
    table = pd.DataFrame(rows, columns=["subject", "quantity", "paper", "ours", "verdict"])
    kinds = [table.quantity.isin(_SETTINGS), table.quantity.str.contains("refined closure")]
    kinds.append(table.quantity.str.contains(_DEFAULT))
    table["kind"] = np.select(kinds, ["setting", "refined", "propagation"], "result")
    settings = {"visible": VISIBLE, "scaling_factor": SCALING_FACTOR, "literature": LITERATURE}
    return described(table, "claims", settings=settings)


def _toys() -> Iterator[Claim]:
    def no_order(_: Run) -> Finding:
        verdict = paper_verdict(toy_coefficients(0, 40))
        return verdict.reason, verdict.D is None

    def area(run: Run) -> Finding:
        areas = run["toys/fast_areas"]
        R = metadata_of(areas)["R"]
        if not metadata_of(areas)["applicable"] or R is None:
            return "not converged", False
        value = areas.area[R - 1]
        return f"{value:.4f}", abs(value - math.pi / 2) < AREA_TOLERANCE * areas.area.max()

    def distance(toy: str, orders: tuple[int, int], close: bool, run: Run) -> Finding:
        curves = run[f"toys/{toy}_curves"]
        curve = _rows(curves, R=orders[0], D=orders[1])
        largest = abs(curve.phi0 - run[f"toys/{toy}_benchmark"].phi0).max()
        return f"{largest:.1e}", (largest < VISIBLE) == close

    yield "toy, α = 0", "D", "none exists", no_order
    yield "toy, α = 1", "(R, D)", "(9, 1)", partial(_orders, "toys/fast_areas", (9, 1))
    yield "toy, α = 1", "A_R", "the true area, π/2", area
    yield "toy, α = 1", "(9, 1) − sech", "strong agreement", partial(distance, "fast", (9, 1), True)
    yield "toy, α = 0.1", "(R, D)", "(1, 27)", partial(_orders, "toys/slow_areas", (1, 27))
    for orders, close, words in (((1, 27), True, "strong agreement"), ((27, 1), False, "visible")):
        check = partial(distance, "slow", orders, close)
        yield "toy, α = 0.1", f"{orders} − long chain", words, check


def _cases() -> Iterator[Claim]:
    for case, (count, size) in PRINTED_SIZES.items():
        yield case, "coefficients", str(count), partial(_count, case, count)
        yield case, "DQT size", size, partial(_size, case, size)
        orders = PRINTED_ORDERS.get(case)
        if orders:
            yield case, "(R, D)", str(orders), partial(_orders, f"areas/{case}", orders)
        else:
            printed = "no convergence" if case == FAILING else "converges"
            yield case, "(R, D)", printed, partial(_converges, f"areas/{case}", case != FAILING)
        if case != FAILING:
            printed = f"{sum(orders)}, all damped" if orders else "few, all damped"
            yield case, "oscillations in C(t)", printed, partial(_modes, case, orders)
        for closure in ["paper"] if case == FAILING else ["paper", "refined"]:
            for column, name in (("phi0", "C"), ("phi1", "φ_1")):
                printed = "LP fails" if case == FAILING else "indistinguishable"
                check = partial(_distance, case, closure, column, case != FAILING)
                yield case, f"LP − DQT for {name}, {closure} closure", printed, check
        check = partial(_distance, case, "propagation", "phi0", True)
        yield case, f"C − DQT, {_DEFAULT}", "has no such method", check
        for curves, name in (("refined", "refined closure"), ("propagation", _DEFAULT)):
            yield (
                case,
                f"DQT inside the band, {name}",
                "has no band",
                partial(_inside, case, curves),
            )


def _converges(name: str, printed: bool, run: Run) -> Finding:
    verdict = metadata_of(run[name])
    found = str((verdict["R"], verdict["D"])) if verdict["applicable"] else "no convergence"
    return found, verdict["applicable"] == printed


def _orders(name: str, printed: tuple[int, int], run: Run) -> Finding:
    found, _ = _converges(name, True, run)
    return found, found == str(printed)


def _count(case: str, printed: int, run: Run) -> Finding:
    count = len(run[f"coefficients/{case}"])
    return str(count), count == printed


def _size(case: str, printed: str, run: Run) -> Finding:
    finite = run[f"typicality/cases/{case}"]
    size = metadata_of(finite)["settings"]["size"]
    return f"{size}; {sampled_space(finite)}, noise {finite.phi0_error.max():.1e}", size == printed


def _modes(case: str, printed: tuple[int, int] | None, run: Run) -> Finding:
    verdict = metadata_of(run[f"areas/{case}"])
    b = run[f"coefficients/{case}"].b.to_numpy()
    if not verdict["applicable"] or not verdict["D"] or verdict["R"] is None:
        return "no LP curve", False
    rates = -np.linalg.eigvals(pascal_matrix(b, verdict["R"], verdict["D"])).real
    agrees = rates.min() > 0 and (printed is None or len(rates) == sum(printed))
    return f"{len(rates)}, least rate {rates.min():.2g}", agrees


def _distance(case: str, closure: str, column: str, close: bool, run: Run) -> Finding:
    """The largest difference over all times; of several curves, that of the best."""
    curves = run[f"curves/{closure}/{case}"]
    finite = run[f"typicality/cases/{case}"]
    values = curves[column].to_numpy().reshape(-1, len(finite))
    if np.isnan(values).any():
        return "declines to give a curve", not close
    largest = abs(values - finite[column].to_numpy()).max(axis=1).min()
    return f"{largest:.1e}", (largest < VISIBLE) == close


def _inside(case: str, curves: str, run: Run) -> Finding:
    """DQT is granted two of its standard errors, and the band must hold nine times in ten."""
    curve = run[f"curves/{curves}/{case}"]
    finite = run[f"typicality/cases/{case}"]
    share = (abs(curve.phi0 - finite.phi0) <= curve.phi0_error + 2 * finite.phi0_error).mean()
    return (
        f"{share:.0%} of the times, in a band up to {curve.phi0_error.max():.2g}",
        share >= _LEAST_COVERAGE,
    )


def _method() -> Iterator[Claim]:
    def roughness(run: Run, case: str) -> float:
        b = run[f"coefficients/{case}"].b.to_numpy()[-8:]
        return float(abs(b[:-2] * b[2:] / b[1:-1] ** 2 - 1).max(initial=0))

    def ragged(run: Run) -> Finding:
        rest = max(roughness(run, case) for case in PRINTED_SIZES if case != FAILING)
        failing = roughness(run, FAILING)
        return f"{failing:.1e} there, at most {rest:.1e} elsewhere", failing > rest

    def smooth(run: Run) -> Finding:
        phi = run["wave_vector"].pivot(index="n", columns="t", values="phi").to_numpy()[20:23]
        if len(phi) < 3:
            raise NotRunError
        largest = abs(np.diff(phi, 2, axis=0)).max()
        return f"{largest:.1e}, where φ reaches {abs(phi).max():.2g}", largest < VISIBLE

    yield "method", "b_r b_(r+2) / b_(r+1)² − 1, last 8", "largest at B_z = 2", ragged
    yield "method", "φ_20 − 2φ_21 + φ_22 in figure 4", "about 0", smooth
    echoes = partial(_distance, "fast_mode", "truncated", "phi0", False)
    yield "method", "plain truncation − DQT, fast mode", "echoes", echoes


def _typicality(sample_runs: list[str], size_runs: list[str]) -> Iterator[Claim]:
    def law(name: str, reference: str, run: Run) -> Finding:
        finite = run[f"typicality/{name}"]
        other = run[f"typicality/{reference}"]
        sampled = [t for t in (finite, other) if metadata_of(t)["settings"]["backend"] != "exact"]
        expected = math.sqrt(sum(1 / metadata_of(table)["states"] for table in sampled))
        scatter = math.sqrt(((finite.phi0 - other.phi0) ** 2).mean())
        ratio = scatter / expected
        agrees = 1 / SCALING_FACTOR < ratio < SCALING_FACTOR
        return f"{scatter:.1e}, or {ratio:.2f} of the law", agrees

    pairs = [(name, "check/exact") for name in sample_runs]
    for name, reference in pairs + list(zip(size_runs[-2:-1], size_runs[-1:], strict=False)):
        quantity = f"rms of {name} − {reference}".replace("check/", "").replace("_", " ")
        yield "DQT", quantity, "1/√(dim · N_p)", partial(law, name, reference)


def _transport() -> Iterator[Claim]:
    def orders(q: float, printed: tuple[int, int], run: Run) -> Finding:
        wave = _rows(run["transport/rates"], q=q).iloc[0]
        found = (int(wave.R), int(wave.D))
        if not wave.converged:
            return "no convergence", False
        return str(found), found == printed

    def exponential(q: float, run: Run) -> Finding:
        decay = _rows(run["transport/decays"], q=q)
        largest = abs(decay.phi0 - decay.fit).max()
        return f"{largest:.1e}", largest < VISIBLE

    def constant(run: Run) -> Finding:
        rates = metadata_of(run["transport/rates"])
        value = f"{rates['diffusion_constant']:.3f}"
        return f"{value}, from {rates['settings']['n']} coefficients", value == str(PRINTED_D)

    def last(column: str, printed: float, tolerance: float, run: Run) -> Finding:
        drift = run["transport/drift"]
        value = drift[column].iloc[-1]
        count = drift.n.iloc[-1]
        return f"{value:.3f}, from {count} coefficients", abs(value - printed) <= tolerance

    def interval(run: Run) -> Finding:
        waves = run["transport/coefficients"]
        found = diagnose(waves.b[waves.q == waves.q.min()].to_numpy(), waves.q.min())
        low, high = found.interval or (math.nan, math.nan)
        text = f"{found.verdict}: {found.diffusion_constant:.2f}, 95% in {low:.2f} to {high:.2f}"
        is_wide = high - low > 2 * DECIDED_WITHIN * PRINTED_D
        is_inside = low <= PRINTED_D <= high
        return text, None if is_inside and is_wide else is_inside

    def propagated(run: Run) -> Finding:
        found = metadata_of(run["transport/green_kubo"])
        if not found["interval"]:
            return found["verdict"], False
        low, high = found["interval"]
        return (
            f"{found['diffusion_constant']:.3f}, 95% in {low:.3f} to {high:.3f}",
            low <= PRINTED_D <= high,
        )

    for q, printed in ((0.01, (25, 1)), (0.1, (23, 1))):
        yield f"wave q = {q}", "(R, D)", str(printed), partial(orders, q, printed)
        yield f"wave q = {q}", "LP − exp(−Γt)", "fits", partial(exponential, q)
    yield "diffusion", "D from the q scan", str(PRINTED_D), constant
    yield (
        "diffusion",
        "the same from all coefficients",
        str(PRINTED_D),
        partial(last, "scan", PRINTED_D, _LAST_DIGIT),
    )
    check = partial(last, "green_kubo", LITERATURE_D, LITERATURE * LITERATURE_D)
    yield "diffusion", "D from Green-Kubo", f"{LITERATURE_D} in the literature", check
    yield "diffusion", "D with its interval, refined closure", str(PRINTED_D), interval
    yield "diffusion", "D with its interval, by propagation", str(PRINTED_D), propagated


def _rows(table: pd.DataFrame, **values: float) -> pd.DataFrame:
    chosen = table[(table[list(values)] == pd.Series(values)).all(axis=1)]
    if chosen.empty:
        raise NotRunError
    return chosen.reset_index(drop=True)
