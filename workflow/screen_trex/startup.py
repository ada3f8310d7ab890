"""Spares a short process needless work at its start and its end."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn


@contextmanager
def long_lived() -> Iterator[None]:
    """Keep the garbage collector from ever searching what the block makes, such as modules."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def hide(package: str) -> None:
    """Have `package` count as not installed, for libraries that import it only if they can."""

    class Refusal:
        def find_spec(self, name: str, *_: object) -> None:
            if name == package:
                raise ModuleNotFoundError(f"{package} is kept out of this step", name=name)

    sys.meta_path.insert(0, Refusal())


def leave(status: int) -> NoReturn:
    """Exit without taking the modules apart. Files must be closed, and threads joined."""
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
