"""What all branches share: the model, its Pauli algebra, symmetries and conserved sums."""

from lanczos_pascal.model.description import Model, Observable
from lanczos_pascal.model.lattice import Lattice, Site
from lanczos_pascal.model.pauli import PauliString, PauliSum
from lanczos_pascal.model.reader import parse_model, read_model

__all__ = [
    "Lattice",
    "Model",
    "Observable",
    "PauliString",
    "PauliSum",
    "Site",
    "parse_model",
    "read_model",
]
