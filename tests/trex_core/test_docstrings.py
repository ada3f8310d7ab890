"""Every parameter of the public functions, classes and methods is documented."""

import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

import trex_core
from screen_trex.analysis import phenotype

API_PAGE = (Path(__file__).resolve().parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
PUBLIC = {f"trex_core.{name}" for name in trex_core.__all__}
PUBLIC |= set(re.findall(r"^::: (\S+)", API_PAGE, re.M))
PUBLIC |= {f"{phenotype.__name__}.{name}" for name in phenotype.__all__ if name != "Reusable"}


def is_ours(thing):
    return inspect.isroutine(thing) and str(getattr(thing, "__module__", "")).startswith(
        ("trex_core", "screen_trex")
    )


def undocumented(thing):
    """The parameters without an entry under Args or Attributes."""
    entries = re.findall(r"^    \*{0,2}(\w+): \S", inspect.getdoc(thing) or "", re.M)
    return [name for name in inspect.signature(thing).parameters if name not in ("self", *entries)]


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_every_parameter_is_documented(name):
    thing = resolve_name(name)
    callables = {}
    if inspect.isclass(thing):
        callables = {key: each for key, each in inspect.getmembers(thing, is_ours) if key[0] != "_"}
    if not (inspect.isclass(thing) and issubclass(thing, Exception)):
        callables[name] = thing
    assert inspect.getdoc(thing)
    assert {key: found for key, each in callables.items() if (found := undocumented(each))} == {}


def test_a_parameter_that_is_only_mentioned_is_found():
    def function(listed, mentioned):
        """Uses `mentioned`.

        Args:
            listed: Something.
        """

    assert undocumented(function) == ["mentioned"]
