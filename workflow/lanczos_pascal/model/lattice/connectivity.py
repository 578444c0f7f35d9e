"""How the bonds of a Hamiltonian hold the lattice together."""

from collections import defaultdict

import numpy as np

from lanczos_pascal.model.algebra.pauli import PauliSum
from lanczos_pascal.model.lattice.geometry import Lattice


def connectivity(hamiltonian: PauliSum, lattice: Lattice) -> tuple[int, int]:
    """Into how many pieces the bonds split a cell, and the dimension of the widest cluster."""
    links = defaultdict(set)
    for (first, _), *others in hamiltonian:
        for other, _ in others:
            for a, b in ((first, other), (other, first)):
                step = np.subtract(lattice.corner(b), lattice.corner(a))
                links[lattice.index(a)].add((lattice.index(b), tuple(step)))
    reached: dict[int, np.ndarray] = {}
    ranks = []
    for start in range(len(lattice.cell)):
        if start not in reached:
            reached[start] = np.zeros(3)
            waiting = [start]
            loops = [np.zeros(3)]
            for here in waiting:
                for there, shift in links[here]:
                    if there not in reached:
                        waiting.append(there)
                    arrival = reached[here] + shift
                    loops.append(arrival - reached.setdefault(there, arrival))
            ranks.append(int(np.linalg.matrix_rank(np.array(loops))))
    return len(ranks), max(ranks)
