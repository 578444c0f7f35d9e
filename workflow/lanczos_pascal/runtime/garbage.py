"""Python's collector of garbage, for the processes that are ours alone."""

import atexit
import gc

_NEW_OBJECTS = 300_000
"""Between two collections. The imports make that many, and leave no garbage."""


def collect_rarely() -> None:
    """That saves a tenth of the imports and of a compilation, and half a second at the exit."""
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)
