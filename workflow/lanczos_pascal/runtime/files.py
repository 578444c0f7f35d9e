"""Writing files so that a partial one never takes the place of a whole one."""

import os
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from lanczos_pascal.runtime.errors import UserError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which becomes `path` once the block has succeeded."""
    temporary = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise UserError(
            f"cannot write {path}: {os.strerror(error.errno) if error.errno else error}. "
            "Free some space or choose another folder, then run the command again."
        ) from None
    finally:
        temporary.unlink(missing_ok=True)


def check_output(path: Path, suffixes: Collection[str], inputs: Collection[Path] = ()) -> None:
    """Find out before the work, not after it, whether `path` can be written."""
    if path.suffix.lower() not in suffixes:
        raise UserError(f"cannot tell a format from {path}. End it in {' or '.join(suffixes)}.")
    try:
        if path.is_dir():
            raise UserError(f"{path} is a folder. Name a file.")
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise UserError(f"{path} is also an input. Choose another name for the output.")
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"cannot create {path}: {error.strerror}. Choose another path.") from None
    if not os.access(path.parent, os.W_OK | os.X_OK):
        raise UserError(f"cannot write in {path.parent}. Choose another folder.")
