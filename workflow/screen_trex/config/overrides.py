"""Lays a config file, --set and the flags over each other, noting each value that is dropped."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from .resolving import Config, assign, key_path, read_config

# The keys that take several values, so that saying one again adds to it.
_ADDING = (
    "genotypes",
    "phenotypes",
    "traits",
    "covariates",
    "covariate_columns",
    "categorical_covariates",
    "missing_values",
    "chromosomes",
    "compare_by",
)


def gather(
    path: Path | None, assignments: Sequence[str], flags: Mapping[str, list[str] | None]
) -> tuple[Config, list[str]]:
    """The config, and the notes."""
    config = read_config(path) if path else {}
    notes = list(_repeated_keys(yaml.compose(path.read_bytes()), str(path))) if path else []
    assigned = set()
    for assignment in assignments:
        keys = key_path(assignment)
        before = _value_at(config, keys)
        assign(config, assignment)
        after = _value_at(config, keys)
        if keys in assigned and keys[-1] in _ADDING and None not in (before, after):
            _value_at(config, keys[:-1])[keys[-1]] = _entries(before, keys) + _entries(after, keys)
        else:
            notes += _replaced(f"--set {assignment}", before, after)
        assigned.add(keys)
    for key, values in flags.items():
        if values:
            value = values[0] if len(values) == 1 else values
            notes += _replaced(f"--{key.replace('_', '-')}", config.get(key), value)
            config[key] = value
    return config, notes


def _value_at(config: Any, keys: Sequence[str]) -> Any:
    for key in keys:
        config = config.get(key) if isinstance(config, dict) else None
    return config


def _entries(value: Any, keys: Sequence[str]) -> list[Any]:
    if isinstance(value, str) and keys[-1] in ("missing_values", "chromosomes"):
        return value.split(",")
    return value if isinstance(value, list) else [value]


def _replaced(source: str, before: Any, after: Any) -> list[str]:
    if before in (None, after):
        return []
    earlier = json.dumps(before, default=str, ensure_ascii=False)
    return [f"{source} replaces the earlier value, {earlier}."]


def _repeated_keys(node: yaml.Node | None, source: str, prefix: str = "") -> Iterator[str]:
    if not isinstance(node, yaml.MappingNode):
        return
    lines: dict[str, int] = {}
    for key, value in node.value:
        name, line = f"{prefix}{key.value}", key.start_mark.line + 1
        if name in lines:
            yield f'{source} has "{name}" on lines {lines[name]} and {line}. The last is used.'
        lines[name] = line
        if value.start_mark.index > key.start_mark.index:  # else an alias, seen already
            yield from _repeated_keys(value, source, f"{name}.")
