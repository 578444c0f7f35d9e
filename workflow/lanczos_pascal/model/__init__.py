"""What all branches share: the model, its Pauli algebra, symmetries and conserved sums."""

from lanczos_pascal.model.algebra.pauli import PauliString, PauliSum
from lanczos_pascal.model.description import Model
from lanczos_pascal.model.disorder.irregular import AnyModel, IrregularModel
from lanczos_pascal.model.lattice.geometry import Lattice, Site
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.parse.reader import parse_any_model, parse_model, read_model

__all__ = [
    "AnyModel",
    "IrregularModel",
    "Lattice",
    "Model",
    "Observable",
    "PauliString",
    "PauliSum",
    "Site",
    "parse_any_model",
    "parse_model",
    "read_model",
]
