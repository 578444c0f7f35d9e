"""A sum of terms as it is written: a mapping, groups over sites or pairs, or QuSpin's lists."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from lanczos_pascal.model.algebra.pauli import TOLERANCE, PauliString, PauliSum, size_of
from lanczos_pascal.model.disorder.irregular import Varying
from lanczos_pascal.model.lattice.geometry import ORIGIN, Bond, Vector, padded
from lanczos_pascal.model.lattice.shells import bonds_within, doubtful_directions, shell_bonds
from lanczos_pascal.model.parse.arithmetic import evaluate, with_names_replaced
from lanczos_pascal.model.parse.couplings import NotRepeating, Place, couplings, lengths_used
from lanczos_pascal.model.parse.cutoffs import pair_tail
from lanczos_pascal.model.parse.formulas import Formula
from lanczos_pascal.model.parse.mappings import inside, mapping
from lanczos_pascal.model.parse.notation import MOST_TERMS, Key, Names, OpenKey, Operator, parse_key
from lanczos_pascal.runtime.errors import UserError, unknown

GROUP_KEYS = ("terms", "over", "of", "shell", "within", "pauli")
_KINDS = {"sites": (), "neighbours": ("shell",), "neighbors": ("shell",), "pairs": ("within",)}
_QUSPIN = {1: ("σ", 2), -1: ("σ", 1), 0: ("S", 1)}
"""By QuSpin's `pauli`: the symbol for x, y and z, and the size of + and - against S+ and S-."""


class Placed(NamedTuple):
    """One key at one place. `over` is empty for the terms of a cell, which sit at its origin.

    The terms include the coupling, unless that is `varying`. Their identity is the `constant`.
    """

    key: str
    over: str
    position: Vector
    terms: Operator
    place: Place
    varying: Varying | None = None
    mixes_sites: bool = False
    constant: complex = 0


def read_sum(written: object, names: Names, may_vary: bool = False) -> list[Placed]:
    """Expand all groups of a sum. Its couplings must repeat with the cell, unless they may vary."""
    placed: list[Placed] = []
    count = 0
    for group in _groups(written):
        for part in _expanded(group, names, may_vary):
            placed.append(part)
            count += len(part.terms) or 1
            if count > 4 * MOST_TERMS:
                raise _too_many()
    if len({string for part in placed for string in part.terms}) > MOST_TERMS:
        raise _too_many()
    return placed


def check_placement(parts: Iterable[Placed], repeats: bool) -> None:
    """Refuse groups in a sum that appears once, and extra spins in one that repeats."""
    for part in parts:
        if not repeats and part.over:
            raise UserError("these terms appear once, so they take no `over`. Name their sites.")
        if repeats and any(site.name for string in part.terms for site, _ in string):
            raise UserError(
                f"{part.key!r} acts on an extra spin, so it cannot be repeated along the lattice. "
                "Move it under `impurity`, or give an observable `local: true`."
            )


def added(parts: Iterable[Placed], imaginary: bool = False) -> PauliSum:
    """The Hermitian part of the total, or the other one. Decimals add up as they were typed."""
    values: dict[PauliString, list[float]] = defaultdict(list)
    sizes: dict[PauliString, float] = defaultdict(float)
    for part in parts:
        for string, value in part.terms.items():
            values[string].append(value.imag if imaginary else value.real)
            sizes[string] = max(sizes[string], abs(value))
    if not all(math.isfinite(size * len(values[string])) for string, size in sizes.items()):
        raise UserError("a coupling has no finite value. Choose a larger unit of energy.")
    totals = {s: float(sum(Fraction(repr(v)) for v in values[s])) for s in sorted(values)}
    return {s: total for s, total in totals.items() if abs(total) > TOLERANCE / 10 * sizes[s]}


def needs_within() -> UserError:
    """The error for pairs at all distances, where they cannot be had."""
    return UserError(
        "only the `hamiltonian` of a lattice that repeats can have pairs at all distances. Give "
        "`over: pairs` the largest distance as `within`."
    )


def _too_many() -> UserError:
    return UserError(f"over {MOST_TERMS} terms. List those of one cell only, or a shorter range.")


def _groups(written: object) -> list[dict[str, Any]]:
    """Entries that are not groups are the terms of one cell."""
    if _is_quspin(written):
        return [{"terms": written}]
    groups, loose = [], dict[str, Any]()
    for entry in map(mapping, written if isinstance(written, list) else [written]):
        if {key.lower() for key in entry} & {*GROUP_KEYS}:
            groups.append(mapping(entry, GROUP_KEYS, required=["terms"]))
        elif repeated := loose.keys() & entry.keys():
            raise UserError(f"{min(repeated)!r} appears twice. Merge the two entries.")
        else:
            loose |= entry
    return [{"terms": loose}, *groups]


def _is_quspin(written: object) -> bool:
    return isinstance(written, list) and bool(written) and isinstance(written[0], list)


def _expanded(group: dict[str, Any], names: Names, may_vary: bool) -> Iterator[Placed]:
    over = str(group.get("over", "")).lower()
    if "over" in group and over not in _KINDS:
        raise UserError(unknown("value of `over`", group["over"], ["sites", "neighbours", "pairs"]))
    for key, kind in (("shell", "neighbours"), ("within", "pairs")):
        if key in group and key not in _KINDS.get(over, ()):
            raise UserError(f"`{key}` belongs to `over: {kind}`. Write that, or remove `{key}`.")
    lattice = names.lattice
    terms = [(key, with_names_replaced(own, names.drawn)) for key, own in _keys(group)]
    with inside("of"):
        species = _species(group, over, names)
    bonds = _bonds(group, over, species, names) if over not in ("", "sites") else []
    sites = [s for s in lattice.cell if not species or names.spaces.species_at(s) in species]
    places = [Place({"i": bond.i, "j": bond.j}, bond.vector) for bond in bonds]
    places = places or ([Place({"i": site}) for site in sites] if over else [Place({})])
    if len(places) * len(terms) > MOST_TERMS:
        raise _too_many()
    positions = [
        padded(lattice.positions(sites.values()).mean(axis=0)) if sites else ORIGIN
        for sites, _ in places
    ]
    for text, formula in terms:
        with inside(f"{text:.80}"):
            keys = [parse_key(text, replace(names, places=sites)) for sites, _ in places]
            _check_key(text, keys, bonds, names)
            values, varying = _values(formula, keys[0], places, names, may_vary)
        if over == "pairs":
            every = itertools.product(range(len(lattice.sites)), range(len(lattice.sites)))
            kinds = frozenset({(bond.i.s, bond.j.s) for bond in bonds} if species else every)
            if "within" in group:
                strength = size_of(keys[0].times(1))
                tail = pair_tail(formula, strength, bonds, lattice, names.parameters, kinds)
                names.tails.append(tail)
            elif names.open_keys is not None:
                names.open_keys.append(_open_key(formula, kinds, keys, names.unit))
        for position, parsed, value, place in zip(positions, keys, values, places, strict=True):
            own = parsed._replace(plus_adjoint=False) if varying else parsed
            terms_here, constant = own.times(names.unit * value), own.constant(names.unit * value)
            yield Placed(
                text, over, position, terms_here, place, varying, keys[0].mixes_sites, constant
            )


def _open_key(
    formula: object, kinds: frozenset[tuple[int, int]], keys: list[Key], unit: float
) -> OpenKey:
    """Each of its sizes is the largest on any of these pairs."""
    sizes: dict[tuple[str, ...], float] = defaultdict(float)
    for key in keys:
        squares: dict[tuple[str, ...], float] = defaultdict(float)
        for string, value in key.operator.items():
            letters = tuple(sorted(letter for _, letter in string))
            squares[letters] += abs((1 + key.plus_adjoint) * unit * value) ** 2 * bool(string)
        sizes |= {letters: max(sizes[letters], math.sqrt(own)) for letters, own in squares.items()}
    return OpenKey(formula, kinds, sizes, max(len(key.operator) for key in keys))


def _values(
    written: object, key: Key, places: list[Place], names: Names, may_vary: bool
) -> tuple[list[complex], Varying | None]:
    """The coupling at each place. One that varies counts as 1, and is returned beside."""
    try:
        return couplings(written, places, names.lattice, names.parameters), None
    except NotRepeating as error:
        if not may_vary:
            raise UserError(f"{error} Only the couplings of `hamiltonian` may vary.") from None
        used = lengths_used(written, places[0], names.parameters)
        formula = Formula(written, names.parameters, used)
        return [1] * len(places), Varying(formula, key.plus_adjoint, str(error))


def _keys(group: dict[str, Any]) -> list[tuple[str, Any]]:
    terms = group["terms"]
    if _is_quspin(terms):
        return [*_from_quspin(terms, group.get("pauli", 1))]
    if "pauli" in group:
        raise UserError("`pauli` is for QuSpin's lists. Remove it, and write Sz or Z as you mean.")
    cell, *groups = _groups(terms)
    if groups:
        raise UserError("a group holds another group. List them one after the other.")
    return [*cell["terms"].items()]


def _from_quspin(static: list[Any], pauli: Any) -> Iterator[tuple[str, Any]]:
    """[["zz", [[J, 0, 1]]], …] as keys and couplings."""
    if pauli not in (*_QUSPIN,):
        raise UserError(f"`pauli` is {pauli!r}. Give 1, -1 or 0, as in QuSpin's basis.")
    symbol, size = _QUSPIN[pauli]
    spellings = {a: symbol + a for a in "xyz"} | {a: f"{size} S{a}" for a in "+-"} | {"I": "I"}
    for entry in static:
        match entry:
            case [str(letters), list(rows)] if {*letters} <= {*spellings} and all(
                isinstance(row, list) and len(row) == len(letters) + 1 for row in rows
            ):
                for coupling, *sites in rows:
                    labels = (str(site).strip("[]") for site in sites)
                    factors = zip(letters, labels, strict=True)
                    yield " ".join(f"{spellings[a]}({site})" for a, site in factors), coupling
            case _:
                raise UserError(
                    f"cannot read {entry!r:.60} as one of QuSpin's static spin operators. Write it "
                    'like ["zz", [[J, 0, 1]]], with the letters x, y, z, +, - and I.'
                )


def _species(group: dict[str, Any], over: str, names: Names) -> list[str]:
    """Those that `of` allows: any of them for a site, and the two ends for a bond."""
    if "of" not in group:
        return []
    if not over:
        raise UserError("it chooses among the places of `over`. Add that key, or remove `of`.")
    if not names.spaces.species:
        raise UserError("the model has no species. Name the cell's sites, as in `species: [A, B]`.")
    chosen = group["of"] if isinstance(group["of"], list) else [group["of"]]
    for name in chosen:
        if name not in names.spaces.species:
            raise UserError(unknown("species", name, dict.fromkeys(names.spaces.species)))
    if not chosen or (over != "sites" and len(chosen) > 2):
        raise UserError(f"found {chosen}. Give one species, or two for the ends of a bond.")
    return chosen * 2 if len(chosen) == 1 else chosen


def _bonds(group: dict[str, Any], over: str, species: list[str], names: Names) -> list[Bond]:
    """With `species`, each leads from the first to the second."""

    def ends(bond: Bond) -> list[str]:
        return [*map(names.spaces.species_at, (bond.i, bond.j))] if species else []

    def counts(bond: Bond) -> bool:
        return sorted(ends(bond)) == sorted(species)

    if over != "pairs":
        with inside("shell"):
            number = evaluate(group.get("shell", 1), names.parameters)
            bonds = shell_bonds(names.lattice, number, names.notes, counts)
    elif "within" not in group:
        if names.open_keys is None:
            raise needs_within()
        nearest = max(bond.length for bond in names.lattice.shell(1, counts))
        bonds = [*filter(counts, names.lattice.bonds(max(nearest, names.cutoff or 0)))]
    else:
        with inside("within"):
            within = evaluate(group["within"], names.parameters)
            if not (bonds := [*filter(counts, bonds_within(names.lattice, within, names.notes))]):
                nearest = names.lattice.shell(1, counts)[0].length
                raise UserError(f"no such pair lies within {within:g}. Give at least {nearest:g}.")
    return [bond if ends(bond) == species else bond.reversed for bond in bonds]


def _check_key(text: str, keys: list[Key], bonds: list[Bond], names: Names) -> None:
    """Refuse or note a key that does not say what its author is likely to mean."""
    if not any(any(key.operator) for key in keys):
        if re.search(r"[A-HJ-Zcnsxyzσ]", text):
            raise UserError(
                f"this term is zero or a constant for {names.spaces.in_words}. Check its sites, "
                "or remove it."
            )
        if not names.keeps_constants:
            names.notes.append(f"{text!r} comes to a constant, which has no effect and is dropped.")
    for bond in itertools.islice(doubtful_directions(bonds), 1):
        ends = ({"i": bond.i, "j": bond.j}, {"i": bond.j, "j": bond.i})
        forward, backward = (parse_key(text, replace(names, places=sites)) for sites in ends)
        if forward != backward:
            vector = ", ".join(f"{part:.3g}" for part in bond.vector[: names.lattice.axes])
            names.notes.append(
                f"{text!r} depends on the sense of the bond ({vector}), which its tiny first "
                "component decides. If that is a rounding error, write the lattice exactly."
            )
