"""The spins of an irregular model around its observable, with their bonds."""

import itertools
from collections import defaultdict

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from lanczos_pascal.model import IrregularModel, Site
from lanczos_pascal.model.disorder.realisations import Realisation
from lanczos_pascal.plotting.lattice import VIEW
from lanczos_pascal.plotting.style import BLUE, GREY, footnote, grid, heading

_SPINS = {1: 24, 2: 80, 3: 40}
"""How many are drawn, by dimension."""
_WIDEST_LINE = 2.5


def draw_realisation(figure: Figure, model: IrregularModel, title: str) -> None:
    """The first realisation, around the first local observable."""
    lattice = model.geometry
    ((axes,),) = grid(figure, 1, 1, (5.5, 2.2 if lattice.dimension == 1 else 3.8))
    local = [observable for observable in model.observables.values() if observable.local]
    realisation = Realisation(model, local[:1], seed=0, sample=0)
    patch = realisation.cluster(_SPINS[lattice.dimension] + len(realisation.own_sites))
    sites = [site for site in patch.spins if not site.name]
    places = dict(zip(sites, lattice.positions(sites) @ VIEW, strict=True))

    strengths: dict[tuple[Site, Site], float] = defaultdict(float)
    for string, value in patch.terms().items():
        for pair in itertools.pairwise(site for site, _ in string if not site.name):
            strengths[pair] = max(strengths[pair], abs(value))
    widths = _WIDEST_LINE * np.array([*strengths.values()]) / max(strengths.values(), default=1)
    lines = [[places[first], places[second]] for first, second in strengths]
    axes.add_collection(LineCollection(lines, colors=BLUE, linewidths=widths))
    axes.plot(*np.transpose([*places.values()]), "o", color=GREY, markersize=3.5)
    own = [places[site] for site in realisation.own_sites]
    axes.plot(*np.transpose(own), "o", color="black", markersize=5.5)
    axes.set_aspect("equal", "datalim")
    axes.margins(0.08)
    axes.set_axis_off()
    heading(axes, title)
    which = "The first realisation of the seed 0. " if model.is_random else ""
    footnote(figure, f"{which}Black: the observable. A bond's width is its strongest coupling.")
