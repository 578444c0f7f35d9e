"""Arrays by their names, in a checkpoint: what a run has found out beside its propagation."""

from collections.abc import Sequence

import numpy as np

from lanczos_pascal.runtime.checkpoints import Checkpoint

Entry = Sequence[np.ndarray]


class Journal:
    """Without a checkpoint, it keeps nothing."""

    def __init__(self, checkpoint: Checkpoint | None = None) -> None:
        self._checkpoint = checkpoint
        self._entries: dict[str, Entry] = _loaded(checkpoint) if checkpoint else {}
        self._has_news = False

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, name: str) -> Entry | None:
        """What was put under this name, by this run or by one that was stopped."""
        return self._entries.get(name)

    def put(self, name: str, arrays: Entry) -> None:
        """A copy of these replaces what had that name."""
        if self._checkpoint:
            self._entries[name] = [np.array(array, order="C", ndmin=1) for array in arrays]
            self._has_news = True

    def save(self) -> None:
        """Replace the checkpoint by all entries."""
        if self._checkpoint and self._has_news:
            layouts = [
                [name, [[array.shape, array.dtype.str] for array in arrays]]
                for name, arrays in self._entries.items()
            ]
            every = [array for arrays in self._entries.values() for array in arrays]
            self._checkpoint.write_arrays({"entries": layouts}, every)
            self._has_news = False


def _loaded(checkpoint: Checkpoint) -> dict[str, Entry]:
    """A damaged checkpoint holds nothing."""
    layouts = (checkpoint.read() or {}).get("entries", [])
    entries: dict[str, Entry] = {
        name: [np.empty(shape, kind) for shape, kind in own] for name, own in layouts
    }
    every = [array for arrays in entries.values() for array in arrays]
    return entries if entries and checkpoint.read_arrays(every) is not None else {}
