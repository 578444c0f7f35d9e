"""Sizes and times, as people write and read them."""

import humanfriendly

from lanczos_pascal.runtime.errors import UserError

_BYTE_UNITS = {"PB": 1e15, "TB": 1e12, "GB": 1e9}
_ROUNDS_UP = 0.9995
"""With three digits, this share of a unit is written as 1."""
_TIME_UNITS = {"days": 86400, "h": 3600, "min": 60}
_LEAST_COUNT = 1.5
"""A time is written in the largest unit of which it has this many."""
_TWO_DIGITS_BELOW = 99
_YEAR = 3e7


def parse_bytes(text: str) -> int:
    """Read a size with its unit.

    >>> parse_bytes("1.5 GB"), parse_bytes("2MiB")
    (1500000000, 2097152)
    """
    try:
        return int(humanfriendly.parse_size(text))
    except humanfriendly.InvalidSize:
        raise UserError(f"cannot read {text!r} as a size. Write it like 8GB or 500MB.") from None


def format_bytes(size: float) -> str:
    """Write a size for people.

    >>> format_bytes(2.54e9)
    '2.54 GB'
    """
    for unit, scale in _BYTE_UNITS.items():
        if size >= _ROUNDS_UP * scale:
            return f"{size / scale:.3g} {unit}"
    return f"{size / 1e6:.3g} MB"


def format_duration(seconds: float) -> str:
    """Write a time for people.

    >>> format_duration(42), format_duration(5400)
    ('42 s', '1.5 h')
    """
    if seconds > _YEAR:
        return "over a year"
    for unit, scale in _TIME_UNITS.items():
        if seconds >= _LEAST_COUNT * scale:
            digits = 2 if seconds < _TWO_DIGITS_BELOW * scale else 3
            return f"{seconds / scale:.{digits}g} {unit}"
    return f"{seconds:.0f} s"


def format_range(seconds: float, factor: float) -> str:
    """Write a time that may be off by a factor either way.

    >>> format_range(60, 3), format_range(0.01, 3)
    ('20 s to 3 min', 'under 1 s')
    """
    if seconds * factor < 1:
        return "under 1 s"
    ends = format_duration(max(1, seconds / factor)), format_duration(seconds * factor)
    return " to ".join(dict.fromkeys(ends))


def percent(share: float) -> str:
    """With two digits, and no power of ten.

    >>> percent(1), percent(0.0123)
    ('100%', '1.2%')
    """
    return f"{float(f'{100 * share:.2g}'):g}%"
