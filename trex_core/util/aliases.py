"""Keeps the module paths and names of earlier releases importing, from a table."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any


class Aliases:
    """An import finder for one package. Paths are given without the package's name.

    modules: (former folder, present folder) -> the modules that moved so.
    names: (former module, present module) -> the names that did not follow their module.
    Each is a list of words, with `former=present` for one that was also renamed.
    """

    def __init__(
        self,
        package: str,
        modules: Mapping[tuple[str, str], str],
        names: Mapping[tuple[str, str], str],
    ) -> None:
        def full(*parts: str) -> str:
            path = ".".join(filter(None, parts))
            return path if path.startswith("trex_core") else f"{package}.{path}"

        self.modules, self._names = dict[str, str](), dict[tuple[str, str], tuple[str, str]]()
        for (then, now), words in modules.items():
            self.modules |= {full(then, old): full(now, new) for old, new in _pairs(words)}
        for (then, now), words in names.items():
            self.modules.setdefault(full(then), full(then))
            self._names |= {(full(then), old): (full(now), new) for old, new in _pairs(words)}
        sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: Sequence[str] | None, *_: object) -> ModuleSpec | None:
        if name not in self.modules:
            return None
        real = PathFinder.find_spec(name, path)
        # An update can leave the folder of a former package behind, with its bytecode.
        spec = real if real and real.origin else ModuleSpec(name, None, is_package=True)
        spec.loader = _Loader(spec.loader, self._look_up)  # type: ignore[assignment]
        return spec

    def _look_up(self, module: ModuleType, name: str) -> Any:
        own = module.__name__
        if (own, name) in self._names:
            home, name = self._names[own, name]
            return getattr(import_module(home), name)
        is_submodule = PathFinder.find_spec(f"{own}.{name}", vars(module).get("__path__", []))
        if self.modules[own] != own and not is_submodule and f"{own}.{name}" not in self.modules:
            if name == "__all__":
                moved = [each for former, each in self._names if former == own]
                return [n for n in (*dir(import_module(self.modules[own])), *moved) if n[0] != "_"]
            if not name.startswith("__"):
                return getattr(import_module(self.modules[own]), name)
        raise AttributeError(f"module {own!r} has no attribute {name!r}")


class _Loader:
    """Loads a module's own source, if it still has one, and lets it answer for former names."""

    def __init__(self, real: Any, look_up: Callable[[ModuleType, str], Any]) -> None:
        self._real, self._look_up = real, look_up

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._real:
            self._real.exec_module(module)
        vars(module)["__getattr__"] = lambda name: self._look_up(module, name)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)


def _pairs(words: str) -> list[tuple[str, str]]:
    return [(word.partition("=")[0], word.rpartition("=")[2]) for word in words.split()]
