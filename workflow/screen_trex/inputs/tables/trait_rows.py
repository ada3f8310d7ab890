"""What tables with a sample per column share, be they text or Parquet."""

from __future__ import annotations

import re
import tempfile
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from screen_trex.inputs.common import limits
from screen_trex.inputs.common.samples import Samples
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, examples, quoted

from .base import SEPARATOR, Region, Row, Table, TableColumns, is_sample_id
from .header import Header, clean, id_place, names_an_id
from .headerless import NUMBER_OR_MISSING

_BED_HEADER = re.compile(r"(?i)#chr\w*\t\w+\t\w+|(chr|seq)\w*\t\w*start\t\w*end")
# pandas may write 100000 as 100000.0, and R as 1e+05. In 100.000 the point may separate thousands.
_POSITION = re.compile(r"\d{1,15}(\.0)?|\d(\.\d+)?e\+?0?\d")
NAME_IN_BED, _GROUP_IN_BED, _STRAND_IN_BED = 3, 4, 5
# QTLtools keeps a group in the fifth column, but its own example has each gene's length there.
_GROUP_HEADING = re.compile(r"(?i)gid|grp|(pheno(type)?_?)?(group|cluster)(_?id)?")
_DUPLICATE_REMEDY = "Give each sample one column. Average any technical replicates."


def is_bed(names: Sequence[str]) -> bool:
    leading = "\t".join(map(clean, names[:NAME_IN_BED]))
    return len(names) > NAME_IN_BED + 1 and bool(_BED_HEADER.fullmatch(leading))


def whole_position(text: str) -> int | None:
    return int(float(text)) if _POSITION.fullmatch(text) else None


def _has_strand(cells: Sequence[str]) -> bool:
    return len(cells) > _STRAND_IN_BED and cells[_STRAND_IN_BED].lower() in ("strand", "+", "-")


def lists_samples(
    names: Sequence[str], below: Sequence[list[str]], ids: Set[str], id_column: str | None
) -> bool:
    """Whether the genotyped samples stand across the header rather than down a column."""
    found = ids & set(map(clean, names))
    across = len(found) / len(names)
    # Numbers name columns too, and fill the first row of a table that has no header.
    if len(found) < 2 or (across <= 0.5 and all(map(str.isdecimal, found))):
        return False
    columns = (
        {clean(cells[at]) for cells in below if at < len(cells)}
        for at in (0, id_place(names, id_column))
    )
    return across > max(len(ids & column) for column in columns) / max(len(below), 1)


class TraitRows(Table):
    """Its rows are offered as columns."""

    unit = "column"
    _row_unit = "line"

    def _lay_out(self, across: list[str], first: Sequence[str], ids: Set[str]) -> None:
        """From the header and the first row, find the columns of the names and the samples."""
        self._across, self._is_bed = across, is_bed(across)
        self._name_at = NAME_IN_BED if self._is_bed else 0
        if across[self._name_at] in ids:
            raise UserError(
                f"{self.path} has the sample {quoted(across[self._name_at])} in column "
                f"{self._name_at + 1}, where the rows' names belong. Put the names there."
            )
        # The first sample's column. QTLtools puts a group and a strand before it.
        stranded = self._is_bed and any(map(_has_strand, (across, first)))
        self._start = 1 + (_STRAND_IN_BED if stranded else self._name_at)
        self._has_groups = stranded and bool(_GROUP_HEADING.fullmatch(across[_GROUP_IN_BED]))

    def _name_rows(self, rows: Iterable[Row], n_annotations: int = 0) -> None:
        """`rows` need their cells only up to the first sample's.

        The first `n_annotations` of them describe the samples.
        """
        names, self._lines, not_data = [""], [0], []
        for number, cells in rows:
            if len(cells) <= self._name_at or not (name := clean(cells[self._name_at])):
                raise UserError(
                    f"{self.path}, {self._row_unit} {number} has no name in column "
                    f"{self._name_at + 1}."
                )
            if len(names) <= n_annotations or self._holds_ids(name, cells):
                not_data.append(name)
            limits.refuse_beyond(
                limits.MAX_COLUMNS, len(names), "rows", self.path, limits.SPLIT_TRAITS
            )
            names.append(name)
            self._lines.append(number)
            if self._is_bed:
                self.regions[name] = self._region(number, cells)
            group = clean("".join(cells[_GROUP_IN_BED:_STRAND_IN_BED])) if self._has_groups else ""
            if group not in ("", ".", "NA", name):
                self.groups[name] = group
        self.header = Header(self.path, names, None, self._lines)
        self.notes.append(f"{self.path} was read with a sample in each column.")
        if not_data:
            self.header.data_names = [name for name in names[1:] if name not in not_data]
            self.notes.append(
                f"{self.path}: {counted(len(not_data), 'row')} of IDs or annotations, which only "
                f"`traits` or `covariate_columns` can bring in: {examples(not_data, 5)}."
            )

    def _holds_ids(self, name: str, cells: Sequence[str]) -> bool:
        """Whether a matrix's row gives the samples further IDs, in place of measurements."""
        if self._is_bed or not names_an_id(name):
            return False
        value = clean("".join(cells[self._start : self._start + 1]))
        if name in ("FID", "IID") or value in self._across[self._start :]:
            return True
        is_text = bool(value) and not NUMBER_OR_MISSING.fullmatch(value.replace(",", "."))
        return is_text and name.casefold() not in ("fid", "eid")  # which are genes' names too

    def _region(self, number: int, cells: Sequence[str]) -> Region:
        chromosome, *ends = map(clean, cells[:NAME_IN_BED])
        start, end = map(whole_position, ends)
        if start is None or end is None or end < start:
            raise UserError(
                f"{self.path}, {self._row_unit} {number} runs from {quoted(ends[0])} to "
                f"{quoted(ends[1])}. A BED file takes whole numbers of at least 0, the lower one "
                "first."
            )
        return Region(re.sub(r"^(\d+)\.0$", r"\1", chromosome), min(start + 1, end), end)

    @abstractmethod
    def _joined_rows(self, wanted: Set[int]) -> Iterator[tuple[int, str]]:
        """The rows with these numbers, each as its number and its cells joined by SEPARATOR."""

    @contextmanager
    def read(self, positions: Sequence[int], scratch: Path) -> Iterator[TableColumns]:
        samples, without_id = Samples(self.path, unit=self.unit), []
        for place, name in enumerate(self._across[self._start :], self._start + 1):
            if is_sample_id(name):
                samples.add("", name, place)
            else:
                without_id.append(place)
        self._note_rows_without_id(without_id)
        columns = np.array(samples.require_distinct(_DUPLICATE_REMEDY).places) - 1
        wanted, extents = {self._lines[position] for position in positions}, {}
        with tempfile.TemporaryFile(dir=scratch) as file:
            for number, joined in self._joined_rows(wanted):
                extents[number] = file.tell(), file.write(joined.encode())

            def take(position: int, indices: np.ndarray) -> pa.Array:
                offset, size = extents[self._lines[position]]
                file.seek(offset)
                row = pa.array([file.read(size)], pa.large_string())
                return pc.split_pattern(row, SEPARATOR).flatten().take(columns[indices])

            yield TableColumns(samples, take)
