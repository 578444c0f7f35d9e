"""How progress, warnings and errors reach the user."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from lanczos_pascal.runtime.errors import UserError

log = logging.getLogger("lanczos_pascal")
INTERRUPTED = 130
"""The exit code after Ctrl-C."""
INTERRUPTION = "interrupted. The same command resumes from the last checkpoint, if there is one."


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
        return prefix + record.getMessage()


class _Once(logging.Filter):
    """Lets each warning pass once."""

    def __init__(self) -> None:
        super().__init__()
        self._given: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING:
            return True
        is_new = record.getMessage() not in self._given
        self._given.add(record.getMessage())
        return is_new


def _terminate(*_: Any) -> None:
    raise KeyboardInterrupt


@contextmanager
def reporting(stream: TextIO) -> Iterator[None]:
    """Send messages to `stream`, and turn what users can fix into one line and an exit code."""
    handler = logging.StreamHandler(stream)
    handler.setFormatter(_Formatter())
    handler.addFilter(_Once())
    level = log.level
    on_terminate = signal.signal(signal.SIGTERM, _terminate)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    logging.raiseExceptions = False  # a full disk must not turn progress lines into tracebacks
    try:
        yield
    except UserError as error:
        log.error("%s", error)
        sys.exit(1)
    except MemoryError:
        log.error("out of memory. Set a lower memory budget, or ask for a smaller size.")
        sys.exit(1)
    except OSError as error:
        log.error("%s. Check the path and the free space, then run the command again.", error)
        sys.exit(1)
    except KeyboardInterrupt:
        log.error(INTERRUPTION)
        sys.exit(INTERRUPTED)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        signal.signal(signal.SIGTERM, on_terminate)


@contextmanager
def muted(name: str) -> Iterator[None]:
    """Hold back the progress lines and warnings of one part of the library."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
