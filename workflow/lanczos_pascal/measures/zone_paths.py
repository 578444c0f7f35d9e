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


def standard_path(lattice: Lattice) -> ZonePath:
    """From Γ through the special points of the lattice, in nearly even steps."""
    names, corners = zip(*lattice.path(), strict=True)
    points = np.array(corners, float)
    ends = _distances(points)
    counts = np.maximum(2, np.round(_PATH_POINTS * np.diff(ends) / ends[-1])).astype(int)
    pieces = map(np.linspace, ends[:-1], ends[1:], counts + 1)
    distances = np.unique(np.concatenate(list(pieces)))
    vectors = np.array([np.interp(distances, ends, part) for part in points.T]).T
    named = [[name, end] for name, end in zip(names, ends, strict=True)]
    return ZonePath(vectors, distances, named, {})


def given_path(vectors: Sequence[Vector], lattice: Lattice) -> ZonePath:
    """The user's own wave vectors. With a single axis, the distance is q itself."""
    points = np.array(vectors, float)
    distances = points[:, 0] if lattice.axes == 1 else _distances(points)
    shown = [", ".join(f"{part:.3g}" for part in point[: lattice.axes]) for point in points]
    names = shown if lattice.axes == 1 else [f"({name})" for name in shown]
    corners = [list(corner) for corner in zip(names, distances, strict=True)]
    return ZonePath(points, distances, corners, {"q": points[:, : lattice.axes]})


def _distances(points: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
