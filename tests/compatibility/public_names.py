"""Writes, as JSON, what the importable screen-trex offers: `public_names.py FILE`."""

import argparse
import dataclasses
import inspect
import json
import pkgutil
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import screen_trex
import trex_core
from screen_trex import cli
from screen_trex.config import resolving as config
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


def code():
    """For each dotted name, its parameters, and whether it is offered or only imported there."""
    names = {}
    for package in (trex_core, screen_trex):
        below = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for module in (
            package,
            *(import_module(each.name) for each in below if each.name not in UNAVAILABLE),
        ):
            names[module.__name__] = [], True
            for name, thing in vars(module).items():
                if name.startswith("_") or not (callable(thing) and is_ours(thing)):
                    continue
                offered = thing.__module__ == module.__name__ or module is trex_core
                names[f"{module.__name__}:{name}"] = parameters(thing), offered
                for member in members(thing) if inspect.isclass(thing) else ():
                    signature = parameters(getattr(thing, member, None))
                    names[f"{module.__name__}:{name}.{member}"] = signature, offered
    return names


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
        "code": code(),
        "flags": [*flags(cli._parser(), "screen-trex"), *flags(jobs._parser(), "jobs")],
        "keys": [*keys(config.schema()), *keys(paper, "paper.")],
    }
    Path(sys.argv[1]).write_text(json.dumps(offer))
