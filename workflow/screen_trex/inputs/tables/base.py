"""What every kind of table offers."""

from __future__ import annotations

import re
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from screen_trex.inputs.common import limits
from screen_trex.inputs.common.samples import Samples
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted

from .header import Header, clean

Row = tuple[int, list[str]]  # its line number and its cells

GROUP_COLUMNS = 8  # columns that are in memory together
BUFFERED_CHARACTERS = 32_000_000
SEPARATOR = "\0"  # no reader lets it into a cell
# A cell whose mark, captured, cannot be separating thousands.
DECIMAL_PROOF = re.compile(
    r"\0 *[+\-−]?(?![1-9]\d{0,2}[.,]\d{3} *\0)"
    r"(?:\d*|\d{1,3}(?:[.,]\d{3})+(?=[.,]\d\d? *\0))([.,])\d+ *(?=\0)"
)

REPEATED_ROWS_REMEDY = (
    "A table takes one row per sample. If these are repeated records, such as visits or "
    "environments, average them, or reshape them into a column for each visit or environment. "
    "If they are different samples, give each its own ID."
)


class Region(NamedTuple):
    chromosome: str
    start: int  # counted from 1
    end: int


@dataclass
class TableColumns:
    """A table after its one reading."""

    samples: Samples
    # The text of the column at a position, for the given indices into `samples`.
    take: Callable[[int, np.ndarray], pa.Array]


class Table(ABC):
    """Opening a table reads only its first rows."""

    header: Header
    unit = "line"
    is_pedigree = False  # a .fam or .psam
    n_unnamed = 0  # columns that we numbered, for want of a header

    def __init__(self, path: str) -> None:
        self.path = path
        self.notes: list[str] = []
        self.regions: dict[str, Region] = {}  # by name, where a BED file places its traits
        self.groups: dict[str, str] = {}  # by name, where a BED file has a column of groups
        self._first_rows: Iterable[Row] = ()

    @cached_property
    def decimal_marks(self) -> frozenset[str]:
        """The marks that the first rows, in any column, prove to be decimal."""
        rows = (SEPARATOR.join(["", *cells, ""]) for _, cells in self._first_rows)
        return frozenset(mark for row in rows for mark in DECIMAL_PROOF.findall(row))

    @abstractmethod
    def read(self, positions: Sequence[int], scratch: Path) -> AbstractContextManager[TableColumns]:
        """Read the IDs, and make these columns available. Taking them in order is fastest."""

    def _note_rows_without_id(self, numbers: Sequence[int]) -> None:
        if len(numbers):
            noun = "column" if self.unit == "column" else "row"
            self.notes.append(
                f"{self.path}: {counted(len(numbers), noun)} without a sample ID left out, "
                f"the first at {self.unit} {numbers[0]}."
            )

    def _note_comments(self, numbers: Sequence[int]) -> None:
        if numbers:
            self.notes.append(
                f"{self.path}: {counted(len(numbers), 'line')} starting with # left out as "
                f"comments, the first at line {numbers[0]}."
            )

    def _other_header(self, number: int) -> UserError:
        return UserError(
            f"{self.path}, line {number} is a second header, with other columns than the first. "
            "Give the joined files the same columns, in the same order."
        )

    def _refuse_many_rows(self, count: int) -> None:
        limits.refuse_beyond(
            limits.MAX_SAMPLES, count, "rows", self.path, "Give it one row per sample."
        )

    def _new_samples(self) -> Samples:
        return Samples(self.path, unit=self.unit, are_families=self.header.ids_are_families)


def is_sample_id(text: str) -> bool:
    return text not in ("", "NA", ".", "#N/A")


class RowTable(Table):
    """A table that can only be read by rows, and is turned into columns on disk."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """The rows below the header, each at least as wide as it."""

    @contextmanager
    def read(self, positions: Sequence[int], scratch: Path) -> Iterator[TableColumns]:
        header = self.header
        samples = self._new_samples()
        without_id = []
        if "" in header.names:
            self.notes.append(
                f"{self.path}: column {header.names.index('') + 1} has no name, and was left out."
            )
        with tempfile.TemporaryFile(dir=scratch) as file:
            spill = _Spill(file, positions)
            for count, (number, cells) in enumerate(self.rows(), 1):
                self._refuse_many_rows(count)
                iid = clean(cells[header.iid])
                if not is_sample_id(iid):
                    without_id.append(number)
                elif iid != header.names[header.iid] or not self._repeats_header(number, cells):
                    samples.add("" if header.fid is None else clean(cells[header.fid]), iid, number)
                    if header.sid is not None:
                        samples.sids.append(clean(cells[header.sid]))
                    spill.add(cells)
            spill.flush()
            self._note_rows_without_id(without_id)
            yield TableColumns(samples.require_distinct(REPEATED_ROWS_REMEDY), spill.take)

    def _repeats_header(self, number: int, cells: Sequence[str]) -> bool:
        """For a row whose ID is the IDs' heading. Joined files repeat their header."""
        names, header = [clean(cell).lstrip("#") for cell in cells], self.header
        if all(a == b.lstrip("#") for a, b in zip(names, header.names, strict=False)):
            return True
        if set(names).intersection(header.data_names):
            raise self._other_header(number)
        return False

    def _refuse_surplus(self, number: int, cells: Sequence[str], remedy: str) -> None:
        width = len(self.header.names)
        if len(cells) > width and any(map(clean, cells[width:])):
            raise UserError(
                f"{self.path}, {self.unit} {number} has {len(cells)} fields, but the header has "
                f"{width}. {remedy}"
            )


def _joiner(group: Sequence[int]) -> Callable[[list[str]], str]:
    pick = itemgetter(*group)
    return pick if len(group) == 1 else lambda cells: SEPARATOR.join(pick(cells))


class _Spill:
    """Groups of columns, each as a chain of compressed blocks in one scratch file."""

    def __init__(self, file: IO[bytes], positions: Sequence[int]) -> None:
        positions = list(dict.fromkeys(positions))
        self._file = file
        self._codec = pa.Codec("lz4")
        self._groups = [
            positions[start : start + GROUP_COLUMNS]
            for start in range(0, len(positions), GROUP_COLUMNS)
        ]
        self._group_of = {position: i // GROUP_COLUMNS for i, position in enumerate(positions)}
        self._joiners = [_joiner(group) for group in self._groups]
        self._pending: list[list[str]] = []
        self._pending_size = 0
        self._blocks: list[np.ndarray] = []  # per group: offset, stored size, size
        self._loaded: tuple[int, pa.Array] | None = None

    def add(self, cells: list[str]) -> None:
        joined = [join(cells) for join in self._joiners]
        self._pending.append(joined)
        self._pending_size += sum(map(len, joined)) + 60 * (len(joined) + 1)  # with their headers
        if self._pending_size > BUFFERED_CHARACTERS:
            self.flush()

    def flush(self) -> None:
        if not self._pending:
            return
        extents = []
        for texts in zip(*self._pending, strict=True):
            data = SEPARATOR.join(texts).encode()
            extents.append(
                (self._file.tell(), self._file.write(self._codec.compress(data)), len(data))
            )
        self._blocks.append(np.array(extents, np.int64))
        self._pending, self._pending_size = [], 0

    def take(self, position: int, rows: np.ndarray) -> pa.Array:
        index = self._group_of[position]
        if self._loaded is None or self._loaded[0] != index:
            self._loaded = None
            self._loaded = index, self._load(index)
        group = self._groups[index]
        return self._loaded[1].take(rows * len(group) + group.index(position))

    def _load(self, index: int) -> pa.Array:
        """A group's cells, row after row."""
        texts = []
        for block in self._blocks:
            offset, stored, size = block[index].tolist()
            self._file.seek(offset)
            texts.append(self._codec.decompress(self._file.read(stored), size, asbytes=True))
        return pc.split_pattern(pa.array(texts, pa.large_string()), SEPARATOR).flatten()
