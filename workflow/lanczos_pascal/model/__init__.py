"""One description of a spin model, shared by the Lanczos and the typicality branch."""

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
