"""From one entry under `observables` to a checked `Observable`. It need not be Hermitian."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lanczos_pascal.model.algebra.pauli import PauliString, collect, fold, in_first_cell, translated
from lanczos_pascal.model.description import phase_between
from lanczos_pascal.model.disorder.irregular import AnyModel, IrregularModel
from lanczos_pascal.model.disorder.realisations import cluster_sites
from lanczos_pascal.model.lattice.geometry import Lattice, Site, Vector, padded
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.parse import mistakes
from lanczos_pascal.model.parse.arithmetic import evaluate
from lanczos_pascal.model.parse.families import slots_of
from lanczos_pascal.model.parse.groups import GROUP_KEYS, Placed, added, check_placement, read_sum
from lanczos_pascal.model.parse.mappings import inside, mapping
from lanczos_pascal.model.parse.notation import Names
from lanczos_pascal.runtime.errors import UserError

_WHOLE_TURN = 1e-12
_LEAST_WAVE_NUMBER = 1e-6
"""In units of 1/(the lattice spacing)."""


_ANSWERS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def read_observable(written: object, model: AnyModel) -> Observable:
    """The terms of one cell with their phases, or all terms of a local observable."""
    lattice = model.geometry
    names = Names(lattice, model.extra_spins, model.parameters, model.spaces, keeps_constants=True)
    entry = mapping(written, (*GROUP_KEYS, "q", "local", "subtract_energy"), required=("terms",))
    for key in ("local", "subtract_energy"):
        if (word := str(entry.get(key, False)).lower()) not in _ANSWERS:
            raise UserError(f"`{key}` is {entry[key]!r}. Write true or false.")
        entry[key] = _ANSWERS[word]
    if (local := entry["local"]) and "q" in entry:
        raise UserError("a local observable has no wave number. Remove `q` or `local`.")
    with inside("q"):
        q = _wave_vector(entry.get("q", 0), names)
    group = {key: entry[key] for key in GROUP_KEYS if key in entry}
    parts = read_sum([group] if len(group) > 1 else entry["terms"], names)
    check_placement(parts, repeats=not local)
    notes = (*dict.fromkeys(names.notes), *mistakes.repeated_bonds(parts, None))
    if not local and isinstance(model, IrregularModel) and (sites := cluster_sites(model)):
        local, parts = True, [*_on_cluster(parts, q, sites, lattice)]
    if local:
        constant = sum(part.constant for part in parts)
        observable = Observable(_total(parts), local=True, notes=notes, constant=constant)
    else:
        observable = _summed(parts, q, model)
        observable = replace(observable, notes=(*notes, *_notes(entry, q, observable, names)))
    if not observable.terms:
        raise UserError("the observable is zero. Give it a term with a non-zero coefficient.")
    if entry.get("subtract_energy"):
        return model.without_energy(observable)
    return observable


def _on_cluster(
    parts: Sequence[Placed], q: Vector, sites: Sequence[Site], lattice: Lattice
) -> Iterator[Placed]:
    """Each copy of a key all of whose sites exist, with its phase."""
    existing = set(sites)
    for part in parts:
        slots = slots_of(part) or [Site()]
        alike = (site for site in sites if lattice.index(site) == lattice.index(slots[0]))
        for shift in (site.minus(slots[0]) for site in alike):
            if existing.issuperset(site.shifted(*shift) for site in slots):
                position = part.position + np.dot(shift[: lattice.dimension], lattice.vectors)
                phase = phase_between(parts[0].position, position, q)
                terms = {translated(string, shift): phase * c for string, c in part.terms.items()}
                yield part._replace(terms=terms, constant=phase * part.constant)


def _total(parts: Sequence[Placed], with_imaginary: bool = True) -> dict[PauliString, Any]:
    """The coefficients are real numbers if the sum is Hermitian."""
    real = added(parts)
    if not (imaginary := added(parts, imaginary=True) if with_imaginary else {}):
        return real
    return collect([*real.items(), *((string, 1j * value) for string, value in imaginary.items())])


def _summed(parts: Sequence[Placed], q: Vector, model: AnyModel) -> Observable:
    lattice = model.geometry
    # Terms that are not Hermitian may still add up to a sum that is.
    is_complex = bool(fold(added(parts, imaginary=True), lattice, lattice.phases(q)))
    by_position = defaultdict(list)
    for part in parts:
        by_position[part.position].append(part)
    pieces = {at: terms for at, here in by_position.items() if (terms := _total(here, is_complex))}
    if not pieces:
        return Observable({})
    first = next(iter(pieces))
    constant = sum(phase_between(first, part.position, q) * part.constant for part in parts)
    listed = _total([part for part in parts if not part.over])
    starts = [*dict.fromkeys(in_first_cell(string, lattice)[0][0][0] for string in listed)]
    places = tuple(map(padded, lattice.positions(starts))) if starts else ()
    return model.wave(Observable({}, pieces=pieces, constant=constant, shared_places=places), q)


def _wave_vector(written: object, names: Names) -> Vector:
    lattice = names.lattice
    if (point := lattice.special_point(written, names.parameters)) is not None:
        return point
    if isinstance(written, list) and len(written) not in (lattice.axes, lattice.dimension):
        wanted = f", or [{', '.join(('qx', 'qy', 'qz')[: lattice.axes])}]" * (lattice.axes > 1)
        raise UserError(f"found {written!r:.60}. Give one number{wanted}.")
    parts = written if isinstance(written, list) else [written]
    return lattice.wave_vector(padded([evaluate(part, names.parameters) for part in parts]))


def _notes(entry: dict[str, Any], q: Vector, observable: Observable, names: Names) -> Iterator[str]:
    """What its author may not expect of a wave number."""
    lattice, written = names.lattice, entry.get("q")
    is_named = lattice.special_point(written, names.parameters) is not None
    if lattice.dimension > 1 and q[0] and not isinstance(written, list) and not is_named:
        meant = f"[{written}{', 0' * (lattice.axes - 1)}]"
        yield f"q is one number, which means {meant}. For another wave, give all components."
    if note := shared_phase_note(observable, q, lattice):
        yield note


def shared_phase_note(density: Observable, q: Vector, lattice: Lattice) -> str:
    """A warning if the wave would not be the same with the phase of each term's own place."""
    places = density.shared_places
    if not places or max(map(abs, q)) * lattice.spacing <= _LEAST_WAVE_NUMBER:
        return ""
    remedy = "For a wave within the cell, use `over`, or put its signs into the terms."
    turns = lattice.cell_vectors @ q / (2 * math.pi)
    if abs(turns - turns.round()).max() < _WHOLE_TURN and len(density.pieces) == 1:
        return (
            "q has no effect: all terms of a cell share the cell's phase, which is the same in "
            f"every cell. {remedy}"
        )
    if any(phase_between(places[0], place, q) != 1 for place in places):
        return f"the terms lie on several sites of a cell, but all share the cell's phase. {remedy}"
    return ""
