"""Paths through the Brillouin zone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.model import Lattice
from lanczos_pascal.model.lattice.geometry import Vector

_PATH_POINTS = 24


class ZonePath(NamedTuple):
    """Wave vectors, their distances along the path, and the named ones with their distances."""

    vectors: np.ndarray
    distances: np.ndarray
    corners: list[list[Any]]
    settings: dict[str, Any]
    """What a table says of it."""
    is_powder: bool = False
    """Then only the lengths count, which are the distances."""


def path_through(named: Sequence[tuple[str, Vector]]) -> ZonePath:
    """From one point to the next, in nearly even steps."""
    names, corners = zip(*named, strict=True)
    points = np.array(corners, float)
    ends = _distances(points)
    counts = np.maximum(2, np.round(_PATH_POINTS * np.diff(ends) / ends[-1])).astype(int)
    pieces = map(np.linspace, ends[:-1], ends[1:], counts + 1)
    distances = np.unique(np.concatenate(list(pieces)))
    vectors = np.array([np.interp(distances, ends, part) for part in points.T]).T
    places = [[name, end] for name, end in zip(names, ends, strict=True)]
    return ZonePath(vectors, distances, places, {})


def powder_path(lengths: Sequence[float]) -> ZonePath:
    """Spheres of these radii."""
    vectors = np.outer(lengths, [1, 0, 0])
    return ZonePath(vectors, np.array(lengths), [], {"powder": lengths}, is_powder=True)


def point_name(vector: Vector, lattice: Lattice) -> str:
    """Its components, as the user gives them."""
    parts = lattice.components(np.array(vector))[: lattice.axes]
    shown = ", ".join(f"{part:.3g}" for part in parts)
    return shown if lattice.axes == 1 else f"({shown})"


def given_path(vectors: Sequence[Vector], lattice: Lattice) -> ZonePath:
    """The user's own wave vectors. With a single axis, the distance is q itself."""
    points = np.array(vectors, float)
    distances = points[:, 0] if lattice.axes == 1 else _distances(points)
    corners = [[point_name(q, lattice), at] for q, at in zip(vectors, distances, strict=True)]
    return ZonePath(
        points, distances, corners, {"q": lattice.components(points)[:, : lattice.axes]}
    )


def _distances(points: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
