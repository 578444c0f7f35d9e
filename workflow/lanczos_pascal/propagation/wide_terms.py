"""The tables of terms on three or more sites, and of an impurity, that are not Pauli strings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.alphabets import (
    Commutators,
    place_count,
)
from lanczos_pascal.propagation.kernels.layout import (
    ANY_CELL,
    SLOT_BITS,
    WIDE_MOVE,
    Box,
    WideMoves,
)


class _WideEntry(NamedTuple):
    """One site of one support. Its moves are sorted by their `rows`."""

    place: int
    only_cell: int
    offsets: np.ndarray
    rows: np.ndarray
    moves: np.ndarray


def _wide_entries(box: Box, commutators: Commutators, repeats: bool) -> Iterator[_WideEntry]:
    table, width = commutators.table, commutators.sites.shape[1]
    starts = np.searchsorted(table.support, np.arange(len(commutators.sites) + 1))
    for sites, first, last in zip(commutators.sites, starts, starts[1:], strict=False):
        _, before, after, value = (column[first:last] for column in table)
        for slot, site in enumerate(sites):
            cell, place = divmod(int(site), place_count(box))
            slots = np.roll(np.arange(width), -slot)
            rows = before[:, slots] @ (1 << box.letter_bits * np.arange(width))
            own = np.flatnonzero((before != 0).argmax(axis=1) == slot)
            own = own[np.argsort(rows[own], kind="stable")]
            moves = np.empty(len(own), WIDE_MOVE)
            moves["value"] = value[own]
            moves["added"] = (after[own] != 0).sum(axis=1) - (before[own] != 0).sum(axis=1)
            moves["letters"] = after[own][:, slots] @ (1 << SLOT_BITS * np.arange(width))
            if place < box.places:
                only_cell = ANY_CELL if repeats else cell
                yield _WideEntry(place, only_cell, sites[slots] - site, rows[own], moves)


def wide_moves(box: Box, tables: Sequence[tuple[Commutators, bool]]) -> WideMoves:
    """Each table comes with whether it repeats."""
    every = (entry for own in tables for entry in _wide_entries(box, *own))
    entries = sorted(every, key=lambda entry: entry.place)
    for number, entry in enumerate(entries):
        entry.moves["entry"] = number
    widths = np.array([len(entry.offsets) for entry in entries], np.int64)
    row_counts = 1 << box.letter_bits * widths
    counts = [np.bincount(e.rows, minlength=n) for e, n in zip(entries, row_counts, strict=True)]
    return WideMoves(
        table=np.concatenate([np.empty(0, WIDE_MOVE), *(entry.moves for entry in entries)]),
        first=np.searchsorted([entry.place for entry in entries], np.arange(place_count(box) + 1)),
        only_cell=np.array([entry.only_cell for entry in entries], np.int64),
        sites=np.append(0, np.cumsum(widths)),
        offsets=np.concatenate([widths[:0], *(entry.offsets for entry in entries)]),
        first_row=np.cumsum(row_counts) - row_counts,
        rows=np.concatenate([[0], *counts]).cumsum(dtype=np.int32),
    )
