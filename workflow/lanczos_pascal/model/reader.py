"""From a model file, or the same mapping in the workflow's config, to a checked `Model`."""

import math
import numbers
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lanczos_pascal.model.arithmetic import evaluate
from lanczos_pascal.model.description import Model, Observable
from lanczos_pascal.model.pauli import PauliString, PauliSum, collect, parse_string
from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.runtime.textfiles import DEEPEST, read_yaml

MOST_TERMS = 2000
LATTICES = ("chain", "square")
MODEL_KEYS = (
    "lattice",
    "period",
    "parameters",
    "extra_spins",
    "hamiltonian",
    "impurity",
    "observables",
    "name",
    "description",
)


def read_model(path: Path) -> Model:
    """Read a model file."""
    mapping = read_yaml(path)
    with inside(str(path)):
        return parse_model(mapping)


def parse_model(mapping: object) -> Model:
    """Check a model mapping and evaluate its couplings.

    >>> model = parse_model({"lattice": "chain", "hamiltonian": {"Z0 Z1": 1, "X0": "1/2"},
    ...                      "observables": {"m": {"terms": {"Z0": 1}}}})
    >>> sorted(model.hamiltonian.values())
    [0.5, 1.0]
    """
    source = _mapping(
        _plain(mapping), MODEL_KEYS, required=("lattice", "hamiltonian", "observables")
    )
    lattice = str(source["lattice"]).lower()
    if lattice not in LATTICES:
        raise UserError(unknown("lattice", lattice, LATTICES))
    with inside("period"):
        period = _period(source.get("period", 1), lattice)
    with inside("parameters"):
        parameters = _parameters(source.get("parameters") or {})
    with inside("extra_spins"):
        extra_spins = _names(source.get("extra_spins") or [])

    def read_terms(terms: object, repeated: bool) -> PauliSum:
        parsed, spellings = [], dict[PauliString, str]()
        terms = _joined(terms) if isinstance(terms, list) else terms
        if len(_mapping(terms)) > MOST_TERMS:
            raise UserError(f"over {MOST_TERMS} terms. List those of one unit cell only.")
        for text, value in _mapping(terms).items():
            string = parse_string(text, lattice, extra_spins)
            if spellings.setdefault(string, text) != text:
                raise UserError(f"{text!r} and {spellings[string]!r} are one term. Merge them.")
            if repeated and any(site.name for site, _ in string):
                raise UserError(
                    f"{text!r} acts on an extra spin, so it cannot be repeated along the lattice. "
                    "Move it under `impurity`, or give an observable `local: true`."
                )
            with inside(text):
                parsed.append((string, evaluate(value, parameters)))
        return collect(parsed)

    def read_observable(entry: object) -> Observable:
        entry = _mapping(entry, ("terms", "q", "local", "subtract_energy"), required=("terms",))
        for key in ("local", "subtract_energy"):
            if not isinstance(entry.get(key, False), bool):
                raise UserError(f"`{key}` is {entry[key]!r}. Write true or false.")
        local = entry.get("local", False)
        if local and "q" in entry:
            raise UserError("a local observable has no wave number. Remove `q` or `local`.")
        terms = read_terms(entry["terms"], repeated=not local)
        if not terms:
            raise UserError("the observable is zero. Give it a term with a non-zero coefficient.")
        with inside("q"):
            qx, qy = (evaluate(q, parameters) for q in _pair(entry.get("q", 0), lattice, 0))
        observable = Observable(terms, (qx, qy), local, _notes(entry.get("q"), (qx, qy), model))
        return model.without_energy(observable) if entry.get("subtract_energy") else observable

    with inside("hamiltonian"):
        hamiltonian = read_terms(source["hamiltonian"], repeated=True)
    with inside("impurity"):
        impurity = read_terms(source.get("impurity") or {}, repeated=False)
    if not hamiltonian and not impurity:
        raise UserError("the Hamiltonian is zero. Give it a term with a non-zero coefficient.")
    model = Model(lattice, period, hamiltonian, impurity, extra_spins, {}, source, parameters)
    with inside("observables"):
        for name, entry in _mapping(source["observables"]).items():
            with inside(name):
                model.observables[name] = read_observable(entry)
    return model


def _notes(written: object, q: tuple[float, float], model: Model) -> tuple[str, ...]:
    """What its author may not expect of a wave number."""
    notes = []
    if model.lattice == "square" and q[0] and not isinstance(written, list):
        notes.append(f"q is one number, which means [{written}, 0]. For another wave, give both.")
    turns = [k * p / (2 * math.pi) for k, p in zip(q, model.period, strict=True) if k]
    if turns and all(round(turn) and abs(turn - round(turn)) < 1e-12 for turn in turns):
        notes.append(
            "q has no effect: all terms of a cell share the cell's phase, which is the same in "
            "every cell. For a wave within the cell, put its signs into the terms."
        )
    return tuple(notes)


def _plain(value: Any, depth: int = 0) -> Any:
    """Python's own numbers and lists in place of NumPy's, fractions and tuples."""
    if depth > DEEPEST:
        raise UserError(f"the model is nested over {DEEPEST} levels deep. Flatten it.")
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {key: _plain(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry, depth + 1) for entry in value]
    if isinstance(value, complex) and not value.imag:
        return value.real
    return float(value) if isinstance(value, numbers.Real) and not isinstance(value, int) else value


def _joined(entries: list[Any]) -> dict[str, Any]:
    """A list of mappings as one."""
    joined: dict[str, Any] = {}
    for entry in map(_mapping, entries):
        if repeated := joined.keys() & entry.keys():
            raise UserError(f"{min(repeated)!r} appears twice. Merge the two entries.")
        joined |= entry
    return joined


@contextmanager
def inside(place: str) -> Iterator[None]:
    """Prefix errors with the place in the file where they arise."""
    try:
        yield
    except UserError as error:
        raise UserError(f"{place}: {error}") from None


def _mapping(
    value: object, allowed: Sequence[str] = (), required: Sequence[str] = ()
) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        found = "nothing" if value is None else f"{value!r:.60}"
        raise UserError(f"found {found}. Write `key: value` lines here; see docs/models.md.")
    result = {}
    for written, entry in value.items():
        key = str(written).lower() if allowed else str(written)  # fixed keys ignore letter case
        if allowed and key not in allowed:
            raise UserError(unknown("key", written, allowed))
        if key in result:
            raise UserError(f"{key!r} appears twice. Merge the two entries.")
        result[key] = entry
    for key in required:
        if key not in result:
            raise UserError(f"`{key}` is missing. Add it; see docs/models.md.")
    return result


def _pair(value: Any, lattice: str, second: Any) -> tuple[Any, Any]:
    if not isinstance(value, list):
        return value, second
    if lattice != "square" or len(value) != 2:
        raise UserError(f"found {value!r}. Give one number, or [x, y] on the square lattice.")
    return value[0], value[1]


def _period(value: object, lattice: str) -> tuple[int, int]:
    period = _pair(value, lattice, value if lattice == "square" else 1)
    if not all(type(p) is int and p >= 1 for p in period):
        raise UserError(f"found {value!r}. Give a whole number of sites, at least 1.")
    return period


def _parameters(mapping: object) -> dict[str, float]:
    parameters: dict[str, float] = {}
    for name, value in _mapping(mapping).items():
        if not name.isidentifier() or name == "pi":
            raise UserError(f"{name!r} is reserved or not a name. Rename it, for example to J1.")
        with inside(name):
            # Python's parser normalises the names it reads in the same way.
            parameters[unicodedata.normalize("NFKC", name)] = evaluate(value, parameters)
    return parameters


def _names(value: object) -> tuple[str, ...]:
    if (
        not isinstance(value, list)
        or not all(isinstance(name, str) and name.isidentifier() for name in value)
        or len(set(value)) < len(value)
    ):
        raise UserError(f"found {value!r}. Give a list of distinct names, such as [probe].")
    return tuple(value)
