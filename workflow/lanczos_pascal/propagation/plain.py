"""One round in plain Python and dense matrices. It defines what the kernels must compute.

It knows nothing of hashes, of symmetries or of the doubling of time.
"""

import cmath
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import jv

from lanczos_pascal.model import Model, Observable, PauliString, PauliSum
from lanczos_pascal.model.algebra.commutators import commuted
from lanczos_pascal.model.algebra.pauli import angle, in_first_cell, sites_of
from lanczos_pascal.model.precession import terms_on

Member = tuple[PauliString, bool]
"""A string, and whether it is on the odd side. Every link changes the side."""
_ROUNDING = 1e-13


def links(model: Model, observable: Observable, parent: Member) -> list[tuple[Member, complex]]:
    """The terms of i[H, parent]. In a sum, each is moved to the first cell, with its phase.

    The terms of H on the same sites add up. Others may give a second link to the same child.
    """
    string, is_odd = parent
    found = []
    by_support: dict[object, PauliSum] = defaultdict(dict)
    for repeats, part in enumerate([replace(model, hamiltonian={}), replace(model, impurity={})]):
        for term, coupling in terms_on(part, sites_of([string])).items():
            by_support[repeats, *sites_of([term])][term] = coupling
    sums = (commuted({}, terms, model.geometry, {string: 1}) for terms in by_support.values())
    for child, value in (link for own in sums for link in own.items() if abs(link[1]) > _ROUNDING):
        phase = 1 + 0j
        if not observable.local:
            child, shift = in_first_cell(child, model.geometry)
            phase = cmath.exp(1j * angle(observable.q, shift))
        found.append(((child, not is_odd), 2 * value * phase))
    return found


def liouvillian(
    model: Model, observable: Observable, members: Sequence[Member]
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix A among the members, and the leak Γ_out/√Γ of each."""
    place = {member: number for number, member in enumerate(members)}
    matrix = np.zeros((len(members), len(members)), complex)
    leak = np.zeros(len(members))
    for parent, column in place.items():
        total = leaving = 0.0
        for child, value in links(model, observable, parent):
            total += abs(value) ** 2
            if child in place:
                matrix[place[child], column] += value
            else:
                leaving += abs(value) ** 2
        leak[column] = leaving / np.sqrt(total) if leaving else 0
    return matrix, leak


def curve(
    matrix: np.ndarray, damping: np.ndarray, start: np.ndarray, scale: float, times: np.ndarray
) -> np.ndarray:
    """C(t) = Σ_n (J_n + J_(n+2))(Ωt) (c|x_n), with Ω = `scale`; see `evolution.py`.

    >>> turn, still = np.array([[0, -2], [2, 0]]), np.zeros(2)
    >>> curve(turn, still, np.array([1, 0]), 3, np.array([np.pi / 2])).round(9)  # cos 2t
    array([-1.])
    """
    g, phases = damping / scale, scale * times
    before, now = np.zeros(len(start)), start / (1 + g)
    total = np.zeros(len(times))
    norm = np.vdot(start, now).real
    for n in range(int(2 * phases.max()) + 40):
        total += (jv(n, phases) + jv(n + 2, phases)) * np.vdot(start, now).real
        before, now = now, ((1 - g) * before + 2 / scale * matrix @ now) / (1 + g)
    return total / norm


def fluxes(
    model: Model, observable: Observable, weights: Mapping[Member, float]
) -> dict[Member, float]:
    """Σ_P |A_QP|² w_P / Γ_P for each Q, over the members P. The next space has the largest."""
    flux: dict[Member, float] = defaultdict(float)
    for parent, weight in weights.items():
        children = links(model, observable, parent)
        total = sum(abs(value) ** 2 for _, value in children)
        for child, value in children:
            flux[child] += abs(value) ** 2 * weight / total
    return flux
