"""The realisations of a random model, in blocks that do not depend on how many are wanted."""

from typing import Any, NamedTuple

BLOCK_SIZE = 10


def block(index: int) -> range:
    """The samples of one block. The first realisation has one of its own, so it can be had alone.

    >>> block(0), block(1), block(2)
    (range(0, 1), range(1, 10), range(10, 20))
    """
    return range(max(1, (index - 1) * BLOCK_SIZE), index * BLOCK_SIZE) if index else range(1)


class Average(NamedTuple):
    """The slice that all blocks of one curve share, and how many realisations are averaged."""

    job: dict[str, Any]
    samples: int

    @property
    def blocks(self) -> int:
        """How many it takes.

        >>> [Average({}, samples).blocks for samples in (1, 2, 10, 11)]
        [1, 2, 2, 3]
        """
        return 1 if self.samples == 1 else 2 + (self.samples - 1) // BLOCK_SIZE
