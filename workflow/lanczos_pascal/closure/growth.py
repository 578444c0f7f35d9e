"""How an operator spreads over its Krylov chain: φ_n(t), and the complexity K = Σ n φ_n².

K depends on how fast the b_n go on growing, to which C(t) is nearly blind. So the list is continued
by several laws, each fitted to several of its last parts. Two more chains allow for its
raggedness. The spread of all is the band.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import jv

FEWEST = 6
_LAWS: tuple[Callable[[np.ndarray], np.ndarray], ...] = (
    lambda n: n,
    lambda n: n / np.log(n + math.e),
    np.sqrt,
)
"""Growth in two and more dimensions, on a chain, and in integrable models."""
_FITTED_SHARES = (1 / 2, 1 / 3, 1 / 5)
_FEWEST_FITTED = 3
_MOST_RAGGED = 0.5
_LENGTHS = (250, 500, 1000, 2000)
"""Of the chains. The next is tried if the operator has come to the end."""
_LAST_PART = 0.1
_ARRIVED = 1e-6
"""It has once the last part of a chain holds this weight."""
_LARGEST_PHASE = 200
"""Of one series."""
_SPARE_ORDERS = 15


def chain_growth(b: np.ndarray, ends: bool, times: np.ndarray, sites: int) -> np.ndarray:
    """K and φ_0, φ_1, … as [quantity, chain, time]. It is NaN where no chain is long enough."""
    if ends:
        return _evolved(np.append(b, np.zeros(sites))[None], times, sites, is_open=False)
    for length in _LENGTHS:
        length = max(length, 2 * len(b), 2 * sites)
        chains = [_continued(b, law, share, length) for law in _LAWS for share in _FITTED_SHARES]
        later = _raggedness(b) * (np.arange(length) >= len(b))
        chains += [np.median(chains, axis=0) * (1 + sign * later) for sign in (1, -1)]
        if np.isfinite(found := _evolved(np.array(chains), times, sites, is_open=True)).all():
            break
    return found


def _raggedness(b: np.ndarray) -> float:
    """The largest share by which a late b_n leaves the line through b_(n-2) and b_(n-4)."""
    recent = b[-max(len(b) // 2, FEWEST) :]
    misses = abs(recent[4:] - 2 * recent[2:-2] + recent[:-4]) / recent.mean()
    return float(min(misses.max(), _MOST_RAGGED))


def _continued(
    b: np.ndarray, law: Callable[[np.ndarray], np.ndarray], share: float, length: int
) -> np.ndarray:
    """By a + slope · law(n), with the list's staggering, which fades like 1/√n."""
    n = np.arange(1, length + 1)
    columns = np.column_stack([np.ones(length), law(n), (-1.0) ** n / np.sqrt(n)])
    fitted = slice(len(b) - max(math.ceil(share * len(b)), _FEWEST_FITTED), len(b))
    weights = np.linalg.lstsq(columns[fitted], b[fitted])[0]
    if weights[1] < 0:  # no list falls for ever
        weights = np.insert(np.linalg.lstsq(columns[fitted, ::2], b[fitted])[0], 1, 0)
    return np.append(b, abs(columns[len(b) :] @ weights))


def _evolved(chains: np.ndarray, times: np.ndarray, sites: int, is_open: bool) -> np.ndarray:
    phi = np.zeros((len(chains), chains.shape[1] + 1))
    phi[:, 0], scale = 1, 2 * chains.max(initial=0) or 1
    found = np.full((1 + sites, len(chains), len(times)), np.nan)
    last = -math.ceil(_LAST_PART * phi.shape[1])
    for place, step in enumerate(np.diff(times, prepend=0)):
        parts = math.ceil(scale * step / _LARGEST_PHASE)
        for _ in range(parts):
            phi = _stepped(phi, 2 * chains / scale, scale * step / parts)
            if is_open and (phi[:, last:] ** 2).sum(axis=1).max() > _ARRIVED:
                return found
        found[:, :, place] = [phi**2 @ np.arange(phi.shape[1]), *phi.T[:sites]]
    return found


def _stepped(phi: np.ndarray, links: np.ndarray, phase: float) -> np.ndarray:
    """exp(phase · L/2) φ by Chebyshev's series, where L has these links and a norm of at most 2."""

    def added(target: np.ndarray, source: np.ndarray) -> np.ndarray:
        target[:, 1:] += links * source[:, :-1]
        target[:, :-1] -= links * source[:, 1:]
        return target

    orders = np.arange(math.ceil(phase + _SPARE_ORDERS * (1 + phase ** (1 / 3) / 2)))
    first, *weights = jv(orders, phase)
    before, now, total = phi.copy(), added(np.zeros_like(phi), phi) / 2, first * phi
    for weight in weights:
        total += 2 * weight * now
        before, now = now, added(before, now)
    return np.asarray(total)
