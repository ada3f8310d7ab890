"""Says in a sentence what a config key takes, where the schema refuses its value."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from jsonschema import ValidationError

from screen_trex.util.names import nearest

_BOUNDS = {
    "minimum": "of at least",
    "exclusiveMinimum": "above",
    "maximum": "of at most",
    "exclusiveMaximum": "below",
}
_PLAIN = {"string": "a text", "boolean": "true or false"}
_LONGEST_VALUE = 60


def explain(error: ValidationError) -> str:
    key = ".".join(part for part in error.absolute_path if isinstance(part, str))
    value = json.dumps(error.instance, ensure_ascii=False)
    if len(value) > _LONGEST_VALUE:
        value = value[: _LONGEST_VALUE - 3] + "..."
    fault = "does not fit"
    if error.validator in _BOUNDS:
        fault = f"is {'less' if 'inimum' in str(error.validator) else 'greater'} than allowed"
    rule = error.schema
    assert isinstance(rule, Mapping)
    each = " for each entry" if isinstance(error.absolute_path[-1], int) else ""
    hint = nearest(str(error.instance), map(str, rule["enum"])) if "enum" in rule else ""
    return f'Config key "{key}": {value} {fault}. Give {_wanted(rule)}{each}.{hint}'


def takes_auto(rule: Mapping[str, Any]) -> bool:
    """Whether the key takes `auto` in place of a value of its first type."""
    return rule.get("pattern") == "^auto$"


def _wanted(rule: Mapping[str, Any]) -> str:
    if "title" in rule:
        return rule["title"]
    if "enum" in rule:
        return "one of " + ", ".join(json.dumps(each).strip('"') for each in rule["enum"])
    if "anyOf" in rule:
        return " or ".join(map(_wanted, rule["anyOf"]))
    if takes_auto(rule):
        return f"auto or {_of_kind(rule['type'][0], rule)}"
    kinds = rule["type"] if isinstance(rule["type"], list) else [rule["type"]]
    return " or ".join(_of_kind(kind, rule) for kind in kinds if kind != "null")


def _of_kind(kind: str, rule: Mapping[str, Any]) -> str:
    if kind == "object":
        example = next(iter(rule.get("properties", {})), "key")
        return f"a section of `key: value` lines, such as `{example}: ...`"
    if kind == "array":
        size = rule.get("maxItems")
        return f"a list of {size}, such as {rule['default']}" if size else "a list, such as [a, b]"
    if kind in _PLAIN:
        return _PLAIN[kind]
    bounds = [f"{words} {rule[name]}" for name, words in _BOUNDS.items() if name in rule]
    noun = "a whole number" if kind == "integer" else "a number"
    return f"{noun} {' and '.join(bounds).replace('and of', 'and')}".rstrip()
