"""A lock for short writes that also works on file systems mounted without locks."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

_POLL_SECONDS = 0.02


@contextlib.contextmanager
def folder_lock(path: Path, patience: float = 30.0) -> Iterator[None]:
    """Hold the folder `path`. One that stays unchanged for `patience` seconds was a killed job's.

    The wait is timed on this machine, because the file server's clock may differ.
    """
    holder, since = None, time.monotonic()
    while True:
        with contextlib.suppress(FileExistsError):
            path.mkdir()
            break
        with contextlib.suppress(FileNotFoundError):
            if (made := path.lstat().st_mtime_ns) != holder:
                holder, since = made, time.monotonic()
            elif time.monotonic() - since > patience:
                path.rmdir()
        time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        with contextlib.suppress(FileNotFoundError):
            path.rmdir()
