"""Whether some rounds have settled, and what the strings outside the space may still add."""

import math
from collections.abc import Sequence

from lanczos_pascal.propagation.rounds import Round, is_exhausted
from lanczos_pascal.signal.band import RULE

_UNHELD_AMPLITUDE = 2.0
"""In units of 1/√strings."""
_ROUNDS_AT_THE_EDGE = 2
_NEGLIGIBLE_SIGNAL = 0.01
_RUNNING_FRONT = 2
_LEAST_FRONT = 12
"""A front is still running if it spans this many ranges of H, and has doubled within the rounds
that the band compares. Only a free particle does that. It may yet come back from an edge."""


def is_settled(rounds: Sequence[Round]) -> bool:
    """Whether there are enough rounds to stop on their band. That of the core does not count."""
    if rounds[-1].is_closed:
        return True
    if len(rounds) <= RULE.earlier_rounds + 1:
        return False
    front, earlier_front = (rounds[k].reach.front for k in (-1, -RULE.earlier_rounds - 1))
    may_echo = front > max(_LEAST_FRONT, _RUNNING_FRONT * earlier_front)
    return not may_echo and unheld_signal(rounds) <= _NEGLIGIBLE_SIGNAL


def unheld_signal(rounds: Sequence[Round]) -> float:
    """What the strings of the second observable that are no members yet may add to the curve.

    Of a normalised operator's strings, at most N have an amplitude above 1/√N. A string that has
    only just joined is still damped by the edge, so it counts as missing, as does one that has
    lost its place again.
    """
    if is_exhausted(rounds):
        return 0.0
    unheld = max(done.reach.unheld for done in settling_rounds(rounds))
    return min(1, unheld * amplitude_outside(rounds))


def settling_rounds(rounds: Sequence[Round]) -> Sequence[Round]:
    """The last ones. A string that is a member in them all is no longer at the edge."""
    return rounds[-_ROUNDS_AT_THE_EDGE - 1 :]


def amplitude_outside(rounds: Sequence[Round]) -> float:
    """About the most that one string outside the last space has."""
    return min(_UNHELD_AMPLITUDE / math.sqrt(rounds[-1].strings), rounds[-1].reach.escaped)
