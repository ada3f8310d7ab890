"""Locks that end with their process, so that a killed run never needs unlocking."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from .errors import UserError
from .files import digest

_ENOTSUPP = 524  # the kernel's own code, which Cray's DVS passes on and `errno` has no name for
_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, _ENOTSUPP)
_claims = ExitStack()  # never closed


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait for any other holder, such as a job that outlived its run."""
    with ExitStack() as held:
        _lock(held, path, blocking=True)
        yield


def claim(out: Path) -> None:
    """Keep other runs out of `out` for as long as this process lives."""
    path = Path(".snakemake") / f"screen-trex.{digest(str(out.resolve()))}.lock"
    try:
        _lock(_claims, path, blocking=False)
    except Timeout:
        raise UserError(
            f"Another run is writing to {out.resolve()}. Wait for it, or choose another folder."
        ) from None


def _lock(held: ExitStack, path: Path, blocking: bool) -> None:
    try:
        # A soft lock is a file, which a killed run would leave behind.
        held.enter_context(FileLock(path, blocking=blocking, fallback_to_soft=False))
    except OSError as error:
        # Some cluster file systems are mounted without locks; writes are atomic there too.
        if error.errno not in _UNSUPPORTED:
            raise
