"""Turns the frozen records into JSON and back, by their type annotations."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

Record = TypeVar("Record")


def to_json(content: Any) -> str:
    """A field that is None is left out, so it must have None as its default."""
    return json.dumps(content, default=_plain)


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {name: each for name, each in vars(value).items() if each is not None}
    return value.tolist()  # a NumPy scalar or array


def from_plain(kind: type[Record], stored: Any) -> Record:
    """The record that parsed JSON stands for. A field that it lacks gets its default."""
    convert = _converter(kind)  # type: ignore[arg-type]
    return convert(stored) if convert else stored


@cache
def _converter(kind: Any) -> Callable[[Any], Any] | None:
    """None for a type that JSON holds as it is."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        present = _converter(next(each for each in arguments if each is not NoneType))
        return present and (lambda value: None if value is None else present(value))
    if origin is tuple:
        item = _converter(arguments[0])
        return (lambda values: tuple(map(item, values))) if item else tuple
    if isinstance(kind, type) and issubclass(kind, Enum):
        return kind
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        found = {each.name: _converter(hints[each.name]) for each in fields(kind)}
        nested = {name: convert for name, convert in found.items() if convert}
        return lambda stored: kind(
            **stored | {name: nested[name](stored[name]) for name in nested.keys() & stored.keys()}
        )
    return None
