"""A patch of the lattice with the bonds of the Hamiltonian."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from lanczos_pascal.model import Model, Site
from lanczos_pascal.model.algebra.pauli import fold
from lanczos_pascal.plotting.style import GREY, PALETTE, SMALL, footnote, grid, heading

_CELLS = {1: (5, 1, 1), 2: (4, 4, 1), 3: (2, 2, 2)}
_NAMED_TERMS = 3
_DRAWN_CLASSES = 5
VIEW = np.array([[1, 0], [0, 1], [-0.42, -0.27]])
"""Where the Cartesian axes point on the page."""


def draw_lattice(figure: Figure, model: Model, title: str) -> None:
    """Bonds with the same terms share a colour. The sites of the first cell carry their labels."""
    lattice = model.geometry
    ((axes,),) = grid(figure, 1, 1, (5.5, 2.2 if lattice.dimension == 1 else 3.8))
    x, y, z = (
        max(n, 2 * p if n > 1 else 1)
        for n, p in zip(_CELLS[lattice.dimension], lattice.period, strict=True)
    )
    sites = lattice.block((x, y, z))
    places = dict(zip(sites, lattice.positions(sites) @ VIEW, strict=True))
    corners = {lattice.corner(site) for site in sites}
    kinds = [*(_bonds_of_crystal if model.material else _kinds_of_bond)(model).items()]
    for rank, (label, bonds) in reversed([*enumerate(kinds)]):
        pairs = [(a.shifted(*k), b.shifted(*k)) for a, b in bonds for k in corners]
        is_sample = bool(model.material and rank)  # all copies would be a tangle
        if is_sample:
            pairs = bonds[:1]
            places |= zip(pairs[0], lattice.positions(pairs[0]) @ VIEW, strict=True)
        lines = [
            _arc(places[a], places[b], rank if lattice.axes == 1 else 0)
            for a, b in pairs
            if {a, b} <= places.keys()
        ]
        named = rank < len(PALETTE)
        axes.add_collection(
            LineCollection(
                lines,
                colors=PALETTE[rank] if named else "#cccccc",
                linewidths=_width(rank, bool(model.material)),
                zorder=1 + is_sample,
                label=label if named else "weaker bonds" if rank == len(PALETTE) else "",
            )
        )
    axes.plot(*np.transpose([*places.values()]), "o", color=GREY, markersize=3.5)
    for site in lattice.cell[:16]:
        axes.plot(*places[site], "o", color="black", markersize=5.5)
        axes.annotate(
            lattice.label(site),
            tuple(places[site]),
            (0, -10),
            textcoords="offset points",
            ha="center",
            fontsize=SMALL,
        )
    axes.set_aspect("equal", "datalim")
    axes.margins(0.08)
    axes.set_axis_off()
    heading(axes, title)
    if kinds:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
    what = (
        "All of the shortest bonds, and one of each further kind."
        if model.material
        else "Couplings are those of Pauli matrices."
    )
    footnote(figure, f"{what} Black: the cell at the origin.")


def _width(rank: int, is_crystal: bool) -> float:
    if is_crystal:
        return 2 if rank else 0.6
    return 1.6 / (1 + 0.25 * rank) if rank < len(PALETTE) else 0.3


def _bonds_of_crystal(model: Model) -> dict[str, list[tuple[Site, Site]]]:
    """The shortest first, as `show` lists them."""
    from lanczos_pascal.model.crystal.exchange import bond_classes

    assert model.material
    kinds = {}
    found = itertools.islice(bond_classes(model.material.crystal), _DRAWN_CLASSES)
    for number, own in enumerate(found, 1):
        start, end = model.geometry.positions(own.first)
        kinds[f"{number}: {np.linalg.norm(end - start):.3f} Å"] = [*own.carriers]
    return kinds


def _kinds_of_bond(model: Model) -> dict[str, list[tuple[Site, Site]]]:
    """The strongest first. A term on several sites joins each to the next."""
    terms = defaultdict(list)
    for string, value in fold(model.hamiltonian, model.geometry).items():
        for (a, _), (b, _) in itertools.pairwise(string):
            terms[a, b].append((value.real, "".join(letter for _, letter in string)))
    kinds = defaultdict(list)
    for pair in sorted(terms, key=lambda pair: -max(abs(value) for value, _ in terms[pair])):
        kinds[" ".join(_words(terms[pair]))].append(pair)
    return kinds


def _words(terms: list[tuple[float, str]]) -> Iterator[str]:
    yield from (f"{value:+.3g} {letters}" for value, letters in terms[:_NAMED_TERMS])
    if len(terms) > _NAMED_TERMS:
        yield "…"


def _arc(start: np.ndarray, end: np.ndarray, bend: int) -> np.ndarray:
    """On a chain, straight bonds would hide each other."""
    share = np.linspace(0, 1, 15)[:, None]
    return np.asarray(start + share * (end - start) + share * (1 - share) * [0, 1.2 * bend])
