"""Where the reference record lies. The rules import this, so it loads no numerical library."""

from pathlib import Path

REFERENCE = Path("results", "reference")


def no_record(folder: Path) -> str:
    """What to tell a user whose folder holds no record."""
    return (
        f"there is no record in {folder}. Work in a checkout, which has one, or make one with the "
        "target snapshot."
    )
