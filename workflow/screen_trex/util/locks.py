"""Locks that end with their process, so that a killed run never needs unlocking."""

from __future__ import annotations

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import UserError
from .files import digest

_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait for any other holder, such as a job that outlived its run."""
    descriptor = _lock(path, fcntl.LOCK_EX)
    try:
        yield
    finally:
        os.close(descriptor)


def claim(out: Path) -> None:
    """Keep other runs out of `out` for as long as this process lives."""
    path = Path(".snakemake") / f"screen-trex.{digest(str(out.resolve()))}.lock"
    try:
        _lock(path, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise UserError(
            f"Another run is writing to {out.resolve()}. Wait for it, or choose another folder."
        ) from None


def _lock(path: Path, operation: int) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, operation)
    except OSError as error:
        # Some cluster file systems are mounted without locks; writes are atomic there too.
        if error.errno not in _UNSUPPORTED:
            os.close(descriptor)
            raise
    return descriptor
