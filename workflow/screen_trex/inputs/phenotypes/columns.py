"""From the names in a config to the columns of one or more tables."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from screen_trex.inputs.common import limits
from screen_trex.inputs.common.keys import name_list
from screen_trex.inputs.tables.base import Table
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples, is_pattern, matching_names, nearest

REGENIE_RANGE = re.compile(r"(.*)\{(\d+):(\d+)\}(.*)")
NUMBERED = re.compile(r"(.*?)(\d+)")


class Source(NamedTuple):
    table: Table
    position: int

    @property
    def name(self) -> str:
        return self.table.header.names[self.position]


def locate(tables: Sequence[Table], names: Sequence[str], key: str) -> dict[str, Source]:
    """Each column's place, by its name as the header spells it."""
    found = {}
    for name in names:
        holders = [table for table in tables if name in table.header]
        if len(holders) > 1:
            raise UserError(
                f'The column "{name}" is in both {holders[0].path} and {holders[1].path}. '
                "Rename it in one of them, or choose other columns."
            )
        if not holders and len(tables) > 1:
            known = [each for table in tables for each in table.header.data_names]
            hint = nearest(name, known) or f" They have {examples(known, 8)}."
            paths = ", ".join(table.path for table in tables)
            raise UserError(f'None of {paths} has a column "{name}" (`{key}`).{hint}')
        table = (holders or tables)[0]
        position = table.header.position(name, key)
        found[table.header.names[position]] = Source(table, position)
    return found


def expand(
    tables: Sequence[Table], given: object, key: str, more: Collection[str] = ()
) -> list[str]:
    """The names meant by a key's value. A column's very name is never split or expanded.

    Nor is any of `more`, which patterns match too.
    """

    def is_column(name: str) -> bool:
        return name in more or any(name in table.header for table in tables)

    items = [] if given is None else given if isinstance(given, list | tuple) else [given]
    names = []
    for item in name_list(items):
        for part in [item] if is_column(item) else name_list(item):
            if is_column(part):
                names.append(part)
            elif is_pattern(part):
                names += _by_pattern(tables, part, key, more)
            else:
                names += _by_number(part, key) or _by_place(tables, part, key) or [part]
    return list(dict.fromkeys(names))


def _by_pattern(
    tables: Sequence[Table], pattern: str, key: str, more: Collection[str]
) -> list[str]:
    known = [*(name for table in tables for name in table.header.data_names), *more]
    if not (names := matching_names(pattern, known)):
        hint = nearest(pattern.strip("*?"), known) or f" The names are {examples(known, 8)}."
        paths = " or ".join(table.path for table in tables)
        raise UserError(f'No name in {paths} matches "{pattern}" (`{key}`).{hint}')
    return names


def _numbered(stem: str, first: str, last: str, ending: str = "") -> list[str]:
    width = len(first) if first.startswith("0") else 0
    numbers = range(int(first), int(last) + 1)[: limits.MAX_COLUMNS + 1]
    return [f"{stem}{number:0{width}}{ending}" for number in numbers]


def _by_number(text: str, key: str) -> list[str]:
    """regenie's PC{1:10}."""
    if not (parts := REGENIE_RANGE.fullmatch(text)):
        return []
    if not (names := _numbered(*parts.groups())):
        raise UserError(f'The range "{text}" (`{key}`) runs backwards. Swap its ends.')
    return names


def _by_place(tables: Sequence[Table], text: str, key: str) -> list[str]:
    """PLINK's PC1-PC10: the columns from one to the other, in the file's order."""
    splits = [(text[:at].strip(), text[at + 1 :].strip()) for at, c in enumerate(text) if c == "-"]
    for header in (table.header for table in tables):
        for ends in (ends for ends in splits if all(end and end in header for end in ends)):
            start, stop = (header.position(end, key) for end in ends)
            data = set(header.data_names)
            names = [name for name in header.names[start : stop + 1] if name in data]
            _require_one_reading(text, ends, names, f"{header.path} (`{key}`)")
            return names
    return []


def _require_one_reading(text: str, ends: Sequence[str], names: list[str], where: str) -> None:
    first, last = (NUMBERED.fullmatch(end) for end in ends)
    if not names:
        raise UserError(f'The range "{text}" runs backwards in {where}. Swap its ends.')
    if first and last and first[1] == last[1]:
        numbered = _numbered(first[1], first[2], last[2])
        if set(numbered) != set(names):
            raise UserError(
                f'In the order of {where}, the range "{text}" is {examples(names, 5)}. List the '
                f'columns, or write "{first[1]}{{{first[2]}:{last[2]}}}" to go by their numbers.'
            )
