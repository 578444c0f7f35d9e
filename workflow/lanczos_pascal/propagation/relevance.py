"""In a quench, how much each letter of a string lets it add to the expectation.

A string P adds its amplitude at the time s, times its own expectation ⟨P⟩ after the time that is
then left. The state, evolved backwards within the space, gives that ⟨P⟩ for the members. The
strings outside have none yet. So the members' values are fitted by a product of one *relevance*
for each letter, and that product multiplies the flux into members and neighbours alike.
"""

import numpy as np

from lanczos_pascal.model.states import ProductState
from lanczos_pascal.propagation.codes import Codes
from lanczos_pascal.propagation.kernels.layout import Strings
from lanczos_pascal.propagation.series import Amplitudes, Series

STAGES = 4
"""The weights of both evolutions are known for this many parts of the time."""
NO_RELEVANCE = np.zeros(0, np.float32)
"""Outside of a quench, the flux alone chooses the strings."""
_NEGLIGIBLE = 1e-4
"""Smaller values of ⟨P⟩² are not told apart."""
_CONTRAST = 3
"""The fitted factors are raised to this power. The damping has blurred their differences."""
_LEAST_RELEVANCE = 0.15
_MOST_FITTED = 20_000
_RIDGE = 1e-3
_DIGITS = 13


def fitted_relevance(
    series: Series, state: ProductState, probe: Amplitudes, forward: list[np.ndarray], steps: int
) -> np.ndarray:
    """One number for each kind of factor, the largest being 1.

    `forward` holds the weights of the observable's evolution at the end of each stage.
    """
    space = series.space
    kinds = _kinds(series.problem.codes, state)
    relevance = np.ones(len(_sizes(state)), np.float32)
    if not probe.values.any():
        return relevance
    fitted = np.arange(0, len(space), 1 + len(space) // _MOST_FITTED)
    _, weights = series.run(series.batches[0], probe, np.ones(steps), stages=STAGES)
    backward = [weight[fitted] / space.members.orbit[fitted] for weight in weights]

    carried = np.diff([weight[fitted] for weight in forward], axis=0, prepend=0).astype(float)
    stages_left = np.arange(STAGES, 0, -1)[:, None]
    mean_squares = np.array(backward[::-1]) / (steps / STAGES * stages_left)
    worth = (carried * mean_squares).sum(axis=0) / (carried.sum(axis=0) + np.finfo(float).tiny)

    counts = _counts(series.problem.codes, space.strings, fitted, kinds, len(relevance))
    occurs = counts.any(axis=0)
    design = np.column_stack([counts[:, occurs], np.ones(len(fitted))])
    normal = np.einsum("si,sj->ij", design, design) + _RIDGE * np.eye(design.shape[1])
    logs = np.linalg.solve(normal, np.einsum("si,s->i", design, np.log(worth + _NEGLIGIBLE)))[:-1]
    relevance[occurs] = np.exp(_CONTRAST * (logs - logs.max())).clip(min=_LEAST_RELEVANCE)
    return relevance


def by_factor(codes: Codes, state: ProductState, relevance: np.ndarray) -> np.ndarray:
    """The relevance of each code within a cell, as the kernels read it."""
    table = np.ones(1 << codes.box.inner_bits, np.float32)
    kinds = _kinds(codes, state)
    table[: len(kinds)] = relevance[kinds]
    return table


def _sizes(state: ProductState) -> np.ndarray:
    """Letters of the same |mean| are of one kind. The identity is a kind of its own, the last."""
    return np.append(np.unique(_rounded(np.concatenate(state.vectors))), np.inf)


def _kinds(codes: Codes, state: ProductState) -> np.ndarray:
    """The kind of each code within a cell."""
    return np.searchsorted(_sizes(state), _rounded(means_by_factor(codes, state, np.inf)))


def _rounded(means: np.ndarray) -> np.ndarray:
    return np.asarray(abs(means).round(_DIGITS))


def means_by_factor(codes: Codes, state: ProductState, of_identity: float) -> np.ndarray:
    """The expectation of each code within a cell."""
    means = np.full((len(codes.places), 1 << codes.box.letter_bits), of_identity, float)
    for row, site in zip(means, codes.places, strict=True):
        row[1 : 1 + len(state.vector(site))] = state.vector(site)
    return means.ravel()


def _counts(
    codes: Codes, strings: Strings, chosen: np.ndarray, kinds: np.ndarray, kind_count: int
) -> np.ndarray:
    """How many factors of each kind the chosen strings have."""
    lengths = np.diff(strings.starts)[chosen]
    rows = np.repeat(np.arange(len(chosen)), lengths)
    within = np.arange(len(rows)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    factors = codes.factors(strings)[strings.starts[chosen][rows] + within]
    counts = np.zeros((len(chosen), kind_count))
    np.add.at(counts, (rows, kinds[factors]), 1)
    return counts
