"""A thread that keeps a command from falling silent, and from ignoring Ctrl-C or SIGTERM.

Python sees a signal only between two calls, and one call to a kernel can take many seconds. Every
file and checkpoint is whole at all times, so the process may simply end if it does not stop soon.
"""

import logging
import os
import select
import shutil
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from lanczos_pascal.runtime.messages import INTERRUPTED, INTERRUPTION

log = logging.getLogger("lanczos_pascal")
SILENT_SECONDS = 4
GRACE_SECONDS = 2
_PATIENT_SECONDS = 60
_POLL_SECONDS = 0.2
_ERASE_LINE = "\r\033[K"

_temporary_folders: set[Path] = set()
_has_answer = threading.Event()


@contextmanager
def removed_on_abort(folder: Path) -> Iterator[None]:
    """A temporary folder must not outlive a process that ends abruptly."""
    _temporary_folders.add(folder)
    try:
        yield
    finally:
        _temporary_folders.discard(folder)


def note_answer() -> None:
    """From now on, a stop would deliver a result, which is worth waiting for."""
    _has_answer.set()


class _Watch(logging.Filter):
    """As a filter, it hears of every message."""

    def __init__(self, stream: TextIO, signals: socket.socket) -> None:
        super().__init__()
        self._stream, self._signals = stream, signals
        self._started = self._spoke_at = time.monotonic()
        self._has_open_line = False
        self.is_done = threading.Event()

    def filter(self, record: logging.LogRecord) -> bool:
        self._spoke_at = time.monotonic()
        self.close_line()
        return True

    def close_line(self) -> None:
        if self._has_open_line:
            self._has_open_line = False
            self._write(_ERASE_LINE)

    def run(self) -> None:
        signalled_at = None
        while not self.is_done.is_set():
            if select.select([self._signals], [], [], _POLL_SECONDS)[0]:
                numbers = set(self._signals.recv(64))
                if numbers & {signal.SIGINT, signal.SIGTERM}:
                    signalled_at = signalled_at or time.monotonic()
            now = time.monotonic()
            grace = _PATIENT_SECONDS if _has_answer.is_set() else GRACE_SECONDS
            if signalled_at and now > signalled_at + grace:
                _abort()
            if now > self._spoke_at + SILENT_SECONDS:
                self._spoke_at = now
                self._say(f"still working, after {now - self._started:.0f} s")

    def _say(self, text: str) -> None:
        """A terminal gets one line, which the next replaces."""
        self._has_open_line = self._stream.isatty()
        self._write(_ERASE_LINE + text if self._has_open_line else text + "\n")

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):
            self._stream.write(text)
            self._stream.flush()


def _abort() -> None:
    log.error(INTERRUPTION)
    for folder in list(_temporary_folders):
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(INTERRUPTED)


@contextmanager
def watched(stream: TextIO) -> Iterator[None]:
    """For the main thread of a command, inside `reporting`."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    watch = _Watch(stream, reader)
    handler = log.handlers[-1]
    thread = threading.Thread(target=watch.run, daemon=True)
    _has_answer.clear()
    previous = signal.set_wakeup_fd(writer.fileno())
    handler.addFilter(watch)
    thread.start()
    try:
        yield
    finally:
        watch.is_done.set()
        signal.set_wakeup_fd(previous)
        writer.close()  # which wakes the thread
        thread.join()
        reader.close()
        watch.close_line()
        handler.removeFilter(watch)
