"""Writes, as JSON, what the importable screen-trex offers: `public_names.py FILE [EARLIER]`.

Given an earlier answer, it looks that one's names up, as a program written against it would.
"""

import argparse
import ast
import dataclasses
import inspect
import json
import pkgutil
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


def offered():
    """The modules, what they define or export, and their classes' members."""
    for package in (trex_core, screen_trex):
        below = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for module in (
            package,
            *(import_module(each.name) for each in below if each.name not in UNAVAILABLE),
        ):
            yield module.__name__
            own = {*assigned(module), *vars(module).get("__all__", ())} - {"log", "logger"}
            for name, thing in vars(module).items():
                defined = callable(thing) and getattr(thing, "__module__", "") == module.__name__
                if not name.startswith("_") and (defined or name in own):
                    yield f"{module.__name__}:{name}"
                    for member in (
                        members(thing) if inspect.isclass(thing) and is_ours(thing) else ()
                    ):
                        yield f"{module.__name__}:{name}.{member}"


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
