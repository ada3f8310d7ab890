"""Spares a short process needless work at its start and its end."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import ModuleType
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


@contextmanager
def deferred(package: str) -> Iterator[None]:
    """Modules that import `package` in the block get a stand-in, which imports it when used."""
    if package in sys.modules:
        yield
        return
    stand_in = ModuleType(package)

    def from_package(name: str) -> object:
        withdraw()
        return getattr(import_module(package), name)

    def withdraw() -> None:
        if sys.modules.get(package) is stand_in:
            del sys.modules[package]

    vars(stand_in)["__getattr__"] = from_package
    sys.modules[package] = stand_in
    try:
        yield
    finally:
        withdraw()


def leave(status: int, last: Callable[[], object] = lambda: None) -> NoReturn:
    """Exit without taking the modules apart. Files must be closed, and threads joined."""
    atexit._run_exitfuncs()
    for action in (sys.stdout.flush, sys.stderr.flush, last):
        with suppress(OSError):
            action()
    os._exit(status)
