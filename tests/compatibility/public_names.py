"""Writes, as JSON, what the importable screen-trex offers: `public_names.py FILE [EARLIER]`.

Given an earlier answer, it looks that one's names up, as a program written against it would.
"""

import argparse
import ast
import dataclasses
import inspect
import json
import pkgutil
import re
import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import screen_trex
import trex_core
from screen_trex import cli, config
from screen_trex.jobs import __main__ as jobs

UNAVAILABLE = () if find_spec("knockpy") else ("screen_trex.paper.knockoffs",)


def parameters(function):
    """Each parameter's name, kind, and whether it must be given."""
    try:
        found = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    except (TypeError, ValueError):
        return []
    variadic = ("VAR_POSITIONAL", "VAR_KEYWORD")
    return [
        (each.name, each.kind.name, each.default is each.empty and each.kind.name not in variadic)
        for each in found
    ]


def members(cls):
    fields = (
        [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    inherited = {name for base in cls.__mro__ if not is_ours(base) for name in vars(base)}
    return [name for name in {*dir(cls), *fields} - inherited if not name.startswith("_")]


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith(("screen_trex", "trex_core"))


def assigned(module):
    statements = ast.parse(Path(module.__file__).read_text()).body
    targets = [target for each in statements for target in getattr(each, "targets", ())]
    return {node.id for each in targets for node in ast.walk(each) if isinstance(node, ast.Name)}


def modules():
    for package in (trex_core, screen_trex):
        yield package
        below = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        yield from (import_module(each.name) for each in below if each.name not in UNAVAILABLE)


def with_members(module, name):
    yield f"{module.__name__}:{name}"
    if inspect.isclass(thing := getattr(module, name)) and is_ours(thing):
        yield from (f"{module.__name__}:{name}.{member}" for member in members(thing))


def everything():
    """The modules, what they define or export, and their classes' members."""
    for module in modules():
        yield module.__name__
        own = {*assigned(module), *vars(module).get("__all__", ())} - {"log", "logger"}
        for name, thing in vars(module).items():
            defined = callable(thing) and getattr(thing, "__module__", "") == module.__name__
            if not name.startswith("_") and (defined or name in own):
                yield from with_members(module, name)


def documented(manual):
    """What an `__all__` or the manual names, and the members of those classes."""
    for module in modules():
        for name in vars(module).get("__all__", ()):
            yield from with_members(module, name)
    ours = r"(?:trex_core|screen_trex)[\w.]*"
    yield from re.findall(rf"python3? -m ({ours})", manual)
    imported = re.findall(rf"^from ({ours}) import (.+)", manual, re.M)
    for module, names in imported + re.findall(rf"^::: ({ours})\.(\w+)", manual, re.M):
        for name in names.split(", "):
            yield from with_members(import_module(module), name)


def offered():
    """Releases 0.1 and 0.3 did not say what is public, so all their names are."""
    tree = Path(trex_core.__file__).parents[1]
    if not (tree / "docs/api.md").exists():
        return everything()
    pages = [tree / "README.md", tree / "config/README.md", *tree.glob("docs/*.md")]
    return documented("\n".join(page.read_text() for page in pages))


def code(names):
    """The parameters of each of these that exists."""
    found = {}
    for dotted in names:
        module, _, rest = dotted.partition(":")
        name, _, member = rest.partition(".")
        with suppress(ImportError, AttributeError):
            thing = getattr(import_module(module), name) if name else import_module(module)
            if not member or member in members(thing):
                thing = getattr(thing, member, None) if member else thing
                found[dotted] = parameters(thing) if is_ours(thing) else []
    return found


def flags(parser, prefix):
    for action in parser._actions:
        yield from (f"{prefix} {flag}" for flag in action.option_strings)
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield from flags(command, f"{prefix} {name}")


def keys(section, prefix=""):
    for key, rule in section.get("properties", {}).items():
        yield prefix + key
        yield from (f"{prefix}{key}={choice}" for choice in rule.get("enum", ()))
        yield from keys(rule, f"{prefix}{key}.")


if __name__ == "__main__":
    paper = config.read_config(Path(screen_trex.__file__).parents[1] / "schemas/paper.schema.yaml")
    offer = {
        "source": trex_core.__file__,
        "code": code(
            json.loads(Path(sys.argv[2]).read_text())["code"] if sys.argv[2:] else offered()
        ),
        "flags": [*flags(cli._parser(), "screen-trex"), *flags(jobs._parser(), "jobs")],
        "keys": [*keys(config.schema()), *keys(paper, "paper.")],
    }
    Path(sys.argv[1]).write_text(json.dumps(offer))
