"""Why a job failed, as far as its next attempt needs to know."""

from collections.abc import Sequence
from pathlib import Path

_ASKED_TO_STOP = ("error: stopped on request", "error: interrupted")


class Retries:
    """At a time limit the scheduler asks a job to stop. One that runs out of memory just dies."""

    def __init__(self, logs: Path) -> None:
        self._logs = logs
        self._killed = dict[tuple[str, ...], list[bool]]()

    def was_killed(self, job: Sequence[str], attempt: int) -> bool:
        """Whether any attempt before this one may have lacked memory.

        `job` is the rule and its wildcards, which name the log.
        """
        # Snakemake deletes the log when the attempt starts, and may ask again after that.
        known = self._killed.setdefault(tuple(job), [])
        if len(known) < attempt - 1:
            log = self._logs / f"{'/'.join(job)}.log"
            text = log.read_text("utf-8", "replace") if log.is_file() else ""
            known += [not any(words in text for words in _ASKED_TO_STOP)] * (
                attempt - 1 - len(known)
            )
        return any(known)
