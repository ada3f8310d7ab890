"""The traits that the config declares: times to an event, and ordered categories."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from screen_trex.inputs.common.keys import Config, ReadOptions, name_list
from screen_trex.inputs.tables.base import Table
from screen_trex.records.notice import Code, Notice
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples

from .cells import Column, Unusable, mask, read_cells
from .columns import Source, expand, locate
from .times import censoring_notices, tie_near_times
from .traits import CodedTrait, code_words


class FollowUp(NamedTuple):
    time: Source
    event: Source
    entry: Source | None = None

    @property
    def sources(self) -> list[Source]:
        return [source for source in self if source]


def follow_ups(config: Config, tables: Sequence[Table]) -> dict[str, FollowUp]:
    found = {}
    for name, given in (config.get("time_to_event") or {}).items():
        key, parts = f"time_to_event.{name}", {}
        for part, column in given.items():
            (parts[part],) = locate(tables, [str(column)], f"{key}.{part}").values()
        if len(set(parts.values())) < len(parts) or len({s.table for s in parts.values()}) > 1:
            raise UserError(f"`{key}` must name different columns of one table.")
        found[str(name)] = FollowUp(**parts)
    used = {source.name for each in found.values() for source in each.sources}
    for name in found:
        if name not in used and any(name in table.header for table in tables):
            raise UserError(f"`time_to_event.{name}` has the name of another column. Rename it.")
    return found


def orders(config: Config, tables: Sequence[Table]) -> dict[str, list[str]]:
    """Each ordinal column's categories, lowest first."""
    found: dict[str, list[str]] = {}
    for given, listed in (config.get("ordinal") or {}).items():
        categories = name_list(listed)
        if len({each.lower() for each in categories}) < len(listed):
            raise UserError(f"`ordinal.{given}` has a category twice, or an empty one.")
        names = locate(tables, expand(tables, str(given), "ordinal"), "ordinal")
        found |= dict.fromkeys(names, categories)
    return found


def _folded(text: pa.Array) -> pa.Array:
    one_space = pc.replace_substring_regex(pc.utf8_normalize(text, "NFC"), r"[\s\pZ]+", " ")
    return pc.utf8_lower(pc.utf8_trim_whitespace(one_space))


def code_ordinal(column: Column, options: ReadOptions, categories: Sequence[str]) -> CodedTrait:
    """Numbered from 0. A listed category is one even if it looks like a missing value."""
    cells = read_cells(column, options)
    text = column.text.dictionary_encode()
    places = pc.index_in(_folded(text.dictionary), _folded(pa.array(categories, column.text.type)))
    values = places.take(text.indices).cast(pa.float64()).to_numpy(zero_copy_only=False).copy()
    for code, category in enumerate(categories):
        with suppress(ValueError):
            values[cells.numbers == float(category)] = code  # 1.0 is 1
    if (strays := np.isnan(values) & mask(cells.text.is_valid())).any():
        raise Unusable(
            "has a value that is none of its categories: see {}. Add it under `ordinal`, or list "
            "it in inputs.missing_values",
            column.cite(strays),
        )
    return CodedTrait(values, False, f"ordinal ({examples(categories, 6)})")


def _refuse(part: str, column: Column, cells: np.ndarray, fault: str, remedy: str) -> None:
    if cells.any():
        raise Unusable(f"has {fault}: see {{}}. {remedy} (`{part}`)", column.cite(cells))


def _times(part: str, column: Column, options: ReadOptions) -> np.ndarray:
    cells = read_cells(column, options)
    remedy = "Correct it, or list it in inputs.missing_values"
    no_numbers = cells.is_word | np.isinf(cells.numbers)
    _refuse(part, column, no_numbers, "a time that is no number", "Give dates as days or years")
    _refuse(part, column, cells.numbers < 0, "a negative time", remedy)
    return cells.numbers + 0.0


def _events(column: Column, options: ReadOptions) -> np.ndarray:
    cells = read_cells(column, options)
    if cells.is_word.any():
        with suppress(Unusable):
            return code_words(column, cells).values
    strays = cells.is_word | (cells.is_number & ~np.isin(cells.numbers, (0, 1)))
    remedy = "Write 1 for the event, and 0 for censored"
    _refuse("event", column, strays, "an event that is not 0 or 1", remedy)
    return cells.numbers + 0.0


def code_follow_up(columns: Mapping[str, tuple[Column, ReadOptions]]) -> CodedTrait:
    """From the parts of a `FollowUp`, values of (event, entry, time). Raises Unusable."""
    times, events = _times("time", *columns["time"]), _events(*columns["event"])
    entries = np.full(len(times), -np.inf)
    if "entry" in columns:
        entries = _times("entry", *columns["entry"])
    entries, times = tie_near_times(np.stack([entries, times]))
    if "entry" in columns:
        remedy = "Give both on one scale, such as age"
        _refuse("entry", columns["entry"][0], entries > times, "an entry after the end", remedy)
    values, notices = np.column_stack([events, entries, times]), []
    if never := int((entries == times).sum()):
        notices.append(Notice.of(Code.NO_FOLLOW_UP, n=never))
    notices += censoring_notices(events, entries, times)
    values[np.isnan(values).any(axis=1) | (entries == times)] = np.nan
    return CodedTrait(values, False, "time to an event", notices=notices)
