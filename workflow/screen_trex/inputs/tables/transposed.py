"""Delimited text with a sample per column: a molecular trait's BED file, or a plain matrix."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from statistics import median_high

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.inputs.common.samples import Samples
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, quoted

from .base import SEPARATOR, Region, Row, Table, TableColumns, is_sample_id
from .header import Header, clean, id_place
from .splitting import DelimitedText, filled_width

_BED_HEADER = re.compile(r"(?i)#chr\w*\t\w+\t\w+|(chr|seq)\w*\t\w*start\t\w*end")
# pandas may write 100000 as 100000.0, and R as 1e+05. In 100.000 the point may separate thousands.
_POSITION = re.compile(r"\d{1,15}(\.0)?|\d(\.\d+)?e\+?0?\d")
_NAME_IN_BED, _STRAND_IN_BED = 3, 5


def _is_bed(names: Sequence[str]) -> bool:
    leading = "\t".join(map(clean, names[:_NAME_IN_BED]))
    return len(names) > _NAME_IN_BED + 1 and bool(_BED_HEADER.fullmatch(leading))


def _has_strand(cells: Sequence[str]) -> bool:
    return len(cells) > _STRAND_IN_BED and cells[_STRAND_IN_BED].lower() in ("strand", "+", "-")


def _lists_samples(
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


def open_transposed(path: str, options: ReadOptions, ids: Set[str]) -> Table | None:
    """None if the samples are in rows. `ids` holds the genotyped samples' names."""
    text = DelimitedText(path, options)
    preview, found = text.preview(), []
    for delimiter in text.delimiters:
        if not (rows := list(text.try_split(preview, delimiter))):
            continue
        # Titles are narrower than the table. R's header lacks only the cell above the names.
        widths = [filled_width(cells) for _, cells in rows]
        width = median_high(widths[1:] or widths)
        at = next(at for at, own in enumerate(widths) if own >= max(width - 1, min(width, 2)))
        names, below = rows[at][1], [cells for _, cells in rows[at + 1 :]]
        if _is_bed(names) or _lists_samples(names, below, ids, options.id_column):
            found.append((widths[at] > width + 1, delimiter, rows[at:]))
    if not found:
        return None
    # QTLtools' own examples have tabs in the header, and spaces between the values.
    _, delimiter, rows = min(found, key=lambda each: each[0])
    return TransposedTable(text, delimiter, rows, ids)


class TransposedTable(Table):
    """Its rows are offered as columns. Opening it reads the start of every line, for the names."""

    unit = "column"

    def __init__(
        self, text: DelimitedText, delimiter: str, preview: Sequence[Row], ids: Set[str]
    ) -> None:
        super().__init__(text.path)
        self._text, self._delimiter = text, delimiter
        (self._header_line, cells), *below = preview
        self._first_rows = below
        across = [clean(cell) for cell in cells[: filled_width(cells)]]
        is_bed, first = _is_bed(across), next(self._rows(), (0, []))[1]
        if not is_bed and filled_width(first) == len(across) + 1:
            across.insert(0, "")
        self._width, name_at = len(across), _NAME_IN_BED if is_bed else 0
        if across[name_at] in ids:
            raise UserError(
                f"{self.path} has the sample {quoted(across[name_at])} in column {name_at + 1}, "
                "where the rows' names belong. Put the names there."
            )
        # The first sample's column. QTLtools puts a group and a strand before it.
        stranded = is_bed and any(_has_strand(each) for each in (across, first))
        self._start = 1 + (_STRAND_IN_BED if stranded else name_at)
        self._ids = across[self._start :]

        names, self._lines = ["IID"], [self._header_line]
        for number, cells in self._rows(name_at + 1):
            if len(cells) <= name_at or not (name := clean(cells[name_at])):
                raise UserError(f"{self.path}, line {number} has no name in column {name_at + 1}.")
            if name != across[name_at]:  # joined files repeat their header
                names.append(name)
                self._lines.append(number)
                if is_bed:
                    self.regions[name] = self._region(number, cells)
        self.header = Header(self.path, names, None, self._lines)
        self.notes += text.encoding_notes()
        self.notes.append(f"{self.path} was read with a sample in each column.")

    def _rows(self, n_cells: int | None = None) -> Iterator[Row]:
        """Those below the header, with all their cells or with at least the first `n_cells`."""
        lines = self._text.lines(self._header_line + 1)
        for number, line in lines:
            if line.startswith("#"):
                continue
            if n_cells and '"' not in line:
                separator = None if self._delimiter == " " else self._delimiter
                line = self._delimiter.join(line.split(separator, n_cells)[:n_cells])
            own = self._text.split(
                chain([(number, line)], lines if '"' in line else ()), self._delimiter
            )
            yield from (row[:2] for row in islice(own, 1))

    def _region(self, number: int, cells: Sequence[str]) -> Region:
        chromosome, *ends = map(clean, cells[:_NAME_IN_BED])
        start, end = (int(float(each)) if _POSITION.fullmatch(each) else -1 for each in ends)
        if not 0 <= start <= end:
            raise UserError(
                f"{self.path}, line {number} runs from {quoted(ends[0])} to {quoted(ends[1])}. "
                "A BED file takes whole numbers of at least 0, the lower one first."
            )
        return Region(chromosome, min(start + 1, end), end)

    @contextmanager
    def read(self, positions: Sequence[int], scratch: Path) -> Iterator[TableColumns]:
        samples = Samples(self.path, unit=self.unit)
        for place, name in enumerate(self._ids, self._start + 1):
            if is_sample_id(name):
                samples.add("", name, place)
        columns = np.array(samples.require_distinct().places) - 1
        wanted, extents = {self._lines[position] for position in positions}, {}
        with tempfile.TemporaryFile(dir=scratch) as file:
            for number, cells in self._rows():
                if number in wanted:
                    self._require_width(number, cells)
                    extents[number] = file.tell(), file.write(SEPARATOR.join(cells).encode())

            def take(position: int, indices: np.ndarray) -> pa.Array:
                offset, size = extents[self._lines[position]]
                file.seek(offset)
                row = pa.array([file.read(size)], pa.large_string())
                return pc.split_pattern(row, SEPARATOR).flatten().take(columns[indices])

            yield TableColumns(samples, take)

    def _require_width(self, number: int, cells: Sequence[str]) -> None:
        if not filled_width(cells) <= self._width <= len(cells):
            raise UserError(
                f"{self.path}, line {number} has {counted(len(cells), 'field')}, but the header "
                f"has {self._width}. Write NA for a missing value, and check that the file is "
                "complete."
            )
