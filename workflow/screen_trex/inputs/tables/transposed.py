"""Delimited text with a sample per column: a molecular trait's BED or GCT file, or a matrix."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set
from itertools import chain, islice
from typing import NamedTuple

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted

from .base import SEPARATOR, Row, Table
from .header import clean
from .splitting import DelimitedText, Line, filled_width, header_index, is_comment
from .trait_rows import TraitRows, is_bed, lists_samples

_GCT_SIZES = re.compile(r"#1\.[23]\W+(\d+)\W+\d+(?:\W+(\d+)\W+(\d+))?\W*")


class _Gct(NamedTuple):
    """What the first two lines of a GCT file declare."""

    n_traits: int
    n_annotation_columns: int
    n_annotation_rows: int


def _gct(preview: Sequence[Line]) -> _Gct | None:
    found = _GCT_SIZES.fullmatch(" ".join(line for _, line in preview[:2]))
    # Version 1.2 always has one column of descriptions, and no rows of them.
    return _Gct(int(found[1]), int(found[2] or 1), int(found[3] or 0)) if found else None


def open_transposed(path: str, options: ReadOptions, ids: Set[str]) -> Table | None:
    """None if the samples are in rows. `ids` holds the genotyped samples' names."""
    text = DelimitedText(path, options)
    preview, found = text.preview(), []
    if (gct := _gct(preview)) and (rows := list(text.try_split(preview[2:], "\t"))):
        return TransposedTable(text, "\t", rows, ids, gct)
    for delimiter in text.delimiters:
        if not (rows := list(text.try_split(preview, delimiter))):
            continue
        at, width = header_index(rows)
        names, below = rows[at][1], [cells for _, cells in rows[at + 1 :]]
        if is_bed(names) or lists_samples(names, below, ids, options.id_column):
            found.append((filled_width(names) > width + 1, delimiter, rows[at:]))
    if not found:
        return None
    # QTLtools' own examples have tabs in the header, and spaces between the values.
    _, delimiter, rows = min(found, key=lambda each: each[0])
    return TransposedTable(text, delimiter, rows, ids)


class TransposedTable(TraitRows):
    """Opening it reads the start of every line, for the names."""

    def __init__(
        self,
        text: DelimitedText,
        delimiter: str,
        preview: Sequence[Row],
        ids: Set[str],
        gct: _Gct | None = None,
    ) -> None:
        super().__init__(text.path)
        self._text, self._delimiter = text, delimiter
        (self._header_line, cells), *below = preview
        self._first_rows = below
        across = [clean(cell) for cell in cells[: filled_width(cells)]]
        first = next((cells for _, cells in below if not cells[0].startswith("#")), [])
        if not is_bed(across) and filled_width(first) == len(across) + 1:
            across.insert(0, "")
        self._lay_out(across, first, ids)
        if gct:
            self._start += gct.n_annotation_columns
        self.notes += text.encoding_notes()
        self._name_rows(self._trait_rows(), gct.n_annotation_rows if gct else 0)
        if gct and (count := len(self._lines) - 1 - gct.n_annotation_rows) != gct.n_traits:
            self.notes.append(
                f"{self.path} has {counted(count, 'row')} of values, but its second line says "
                f"{gct.n_traits:,}. If the file is truncated, copy it again."
            )

    def _trait_rows(self) -> Iterator[Row]:
        comments = []
        for number, cells in self._rows(self._start + 1):
            if self._repeats_header(number, cells):
                continue
            # A BED line starts with its chromosome, so there a # is never part of a name.
            if is_comment(cells, len(self._across)) or (self._is_bed and cells[0][:1] == "#"):
                comments.append(number)
            else:
                yield number, cells
        self._note_comments(comments)

    def _repeats_header(self, number: int, cells: Sequence[str]) -> bool:
        """Joined files do, but a trait may also share its name with the names' heading."""
        names, across = list(map(clean, cells[: filled_width(cells)])), self._across
        if names[self._name_at : self._name_at + 1] != [across[self._name_at]]:
            return False
        if names != across and set(names[self._start :]) <= set(across):
            raise self._other_header(number)
        return names == across

    def _rows(self, n_cells: int | None = None) -> Iterator[Row]:
        """Those below the header, with all their cells or with at least the first `n_cells`.

        A line that may be a comment or a repeated header always has all.
        """
        lines, heading = self._text.lines(self._header_line + 1), self._across[self._name_at]
        separator = None if self._delimiter == " " else self._delimiter
        for number, line in lines:
            if line.startswith("#") and line.count('"') % 2:  # a comment need not close its quote
                line = line.replace('"', "")
            if n_cells and '"' not in line and not line.startswith("#"):
                leading = line.split(separator, n_cells)[:n_cells]
                if heading not in map(clean, leading) and any(map(clean, leading)):
                    line = self._delimiter.join(leading)
            own = self._text.split(
                chain([(number, line)], lines if '"' in line else ()), self._delimiter
            )
            yield from (row[:2] for row in islice(own, 1))

    def _joined_rows(self, wanted: Set[int]) -> Iterator[tuple[int, str]]:
        width = len(self._across)
        for number, cells in self._rows():
            if number not in wanted:
                continue
            if not filled_width(cells) <= width <= len(cells):
                raise UserError(
                    f"{self.path}, line {number} has {counted(len(cells), 'field')}, but the "
                    f"header has {width}. Write NA for a missing value, and check that the file "
                    "is complete."
                )
            yield number, SEPARATOR.join(cells)
