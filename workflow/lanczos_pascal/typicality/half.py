"""Typicality with ψ and Oψ in one vector, which a symmetry keeps apart."""

import numpy as np

from lanczos_pascal.checkpoints import Checkpoint
from lanczos_pascal.typicality.evolution import Evolution, Problem, Schedule
from lanczos_pascal.typicality.kernels.registers import AMPLITUDES
from lanczos_pascal.typicality.reversal import Reversal


class HalfEvolution(Evolution):
    """ψ is random among the even states of the reversal, so φ = Oψ is odd.

    H keeps the two halves apart and O joins only opposite ones. For χ = ψ + φ, that makes
    ⟨χ(t)|O|χ(t)⟩ = 2 Re⟨Oψ(t)|φ(t)⟩. Either half holds exactly half of Re tr O(t)O.
    """

    def __init__(
        self, problem: Problem, schedule: Schedule, checkpoint: Checkpoint, reversal: Reversal
    ) -> None:
        super().__init__(problem, schedule, checkpoint, partners=0)
        self._reversal, (self._observable,) = reversal, problem.observables

    def _begin(self) -> None:
        (chi,), psi, length = self._states, self._free[-1], self._observable.length

        def project(first: int, last: int) -> None:
            rows = np.arange(first * AMPLITUDES, last * AMPLITUDES)
            psi[rows] = chi[rows] + self._reversal.image(chi, rows)

        self._draw(chi)
        self._team.over(length, project)
        self._tally.norm += self._team.inner(psi, psi, length).real
        self._observable.apply(psi, chi, (1, 1, 0))
        self._measure_sum(0, chi, check=True)

    def _long_step(self, nodes: int) -> None:
        outputs = self._advance(0, nodes)
        for m, chi in enumerate(outputs, 1):
            self._measure_sum(self._tally.node + m, chi, check=m == nodes)
        self._free += outputs[:-1]

    def _measure_sum(self, node: int, chi: np.ndarray, check: bool) -> None:
        """d/dt ⟨χ|O|χ⟩ = 2 Im⟨Oχ|Hχ⟩."""
        (o_chi, h_chi), length = self._free[-2:], self._observable.length
        self._observable.apply(chi, o_chi)
        self._problem.hamiltonian.apply(chi, h_chi)
        if check:
            self._watch(0, chi, h_chi)
        sums = self._tally.sums[0][node]
        sums[0] += self._team.inner(o_chi, chi, length).real / 2
        sums[1] += self._team.inner(o_chi, h_chi, length).imag
