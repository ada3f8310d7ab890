"""Delimited text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set
from itertools import islice

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted

from .base import Row, RowTable
from .header import Header, clean, is_header, lacks_heading, no_header_error, take_row_names
from .headerless import (
    NUMBER_OR_MISSING,
    PEDIGREE_COLUMNS,
    PEDIGREE_SUFFIX,
    looks_like_fam,
    starts_with_data,
)
from .splitting import (
    DELIMITERS,
    DelimitedText,
    Line,
    filled_width,
    header_index,
    is_comment,
    split_plain,
)

ROWS_COMPARED = 5


class DelimitedTable(RowTable):
    def __init__(
        self,
        path: str,
        options: ReadOptions,
        unnamed: str,
        first: int = 1,
        ids: Set[str] = frozenset(),
    ) -> None:
        super().__init__(path)
        self._text = DelimitedText(path, options)
        self.is_pedigree = bool(PEDIGREE_SUFFIX.search(path))
        preview = self._text.preview()
        found = self._find_header(preview, self._text.delimiters, options.id_column)
        found = found or self._find_row_names(preview, ids)
        self._delimiter, self._header_line, names = found or self._without_header(
            preview, options, unnamed, first
        )
        self.header = Header(path, names, options.id_column)
        below = [line for line in preview if line[0] > self._header_line]
        # Only then do two spaces in a row enclose an empty cell, rather than align columns.
        self._single_spaced = all(
            line.count(" ") == len(self.header.names) - 1
            for number, line in preview
            if number >= self._header_line and line.strip()
        )
        self._first_rows = self._text.try_split(below, self._delimiter)
        self.notes += self._text.encoding_notes()

    def _find_header(
        self, preview: Sequence[Line], delimiters: Sequence[str], id_column: str | None
    ) -> tuple[str, int, list[str]] | None:
        """The first line with an ID column that is as wide as the rows below it.

        A title may mention an ID too, and a header may be split by several delimiters.
        """
        doubtful = None
        for start, (number, line) in enumerate(preview):
            for delimiter in delimiters:
                if not line.strip() or (delimiter != " " and delimiter not in line):
                    continue
                rows = list(
                    islice(self._text.try_split(preview[start:], delimiter), 1 + ROWS_COMPARED)
                )
                if not rows or rows[0][0] != number:
                    continue
                names, below = rows[0][1], [cells for _, cells in rows[1:]]
                if not is_header(names, below[0] if below else [], id_column):
                    continue
                if len(names) > 1 and names[0] == "#":  # "# FID IID", as numpy writes it
                    names = names[1:]
                width = filled_width(names)
                fitting = sum(filled_width(cells) <= width <= len(cells) for cells in below)
                if width > 1 and 2 * fitting > len(below):
                    return delimiter, number, names
                doubtful = doubtful or (delimiter, number, names)
            if doubtful and number > doubtful[1] + 2 * ROWS_COMPARED:
                break
        return doubtful

    def _find_row_names(
        self, preview: Sequence[Line], ids: Set[str]
    ) -> tuple[str, int, list[str]] | None:
        """A header whose first cell is empty or absent, as R and pandas write above row names."""
        for delimiter in self._text.delimiters:
            rows = list(self._text.try_split(preview, delimiter))
            if len(rows := [row for row in rows if not row[1][0].startswith("#")]) < 2:
                continue
            at, width = header_index(rows)
            (number, names), row_names = rows[at], [clean(cells[0]) for _, cells in rows[at + 1 :]]
            # Without a header, a first row that has lost a cell looks the same, but holds an ID.
            if width < 2 or not any(row_names) or not ids.isdisjoint(map(clean, names[:2])):
                continue
            if lacks_heading(names[0]):
                names = names[1:]
            elif filled_width(names) != width - 1 or ids.isdisjoint(row_names):
                continue
            self.notes.append(take_row_names(self.path, row_names))
            return delimiter, number, ["IID", *names]
        return None

    def _without_header(
        self, preview: Sequence[Line], options: ReadOptions, unnamed: str, first: int
    ) -> tuple[str, int, list[str]]:
        lines = [(number, line) for number, line in preview if line.strip()] or [(0, "")]
        top = lines[0][1]
        if top.count('"') % 2:
            raise UserError(f"{self.path} opens a quote in its first line that it does not close.")
        # Where tabs alone give every row the same width, a category may hold a space.
        tabs = {line.strip().count("\t") for _, line in lines}
        spaced = len({len(line.split()) for _, line in lines}) > 1
        delimiter = "\t" if spaced and len(tabs) == 1 and min(tabs) > 1 else " "
        rows = [list(map(clean, cells)) for _, cells in self._text.try_split(lines, delimiter)] or [
            []
        ]
        self.is_pedigree |= looks_like_fam(rows)
        leading = PEDIGREE_COLUMNS if self.is_pedigree else ("FID", "IID")
        self.n_unnamed = len(rows[0]) - len(leading)
        readable = self.is_pedigree or (not options.id_column and starts_with_data(rows))
        if self.n_unnamed < 1 or not readable:
            cells = [clean(cell).strip('"') for cell in re.split(r"[\t,; ]+", top.strip())]
            raise no_header_error(self.path, cells, options.id_column)
        names = [*leading, *(f"{unnamed}{first + i}" for i in range(self.n_unnamed))]
        layout = ", ".join(names[: len(leading) + 1]).lstrip("#")
        self.notes.append(f"{self.path} has no header, and was read as {layout}, ...")
        return delimiter, 0, names

    def rows(self) -> Iterator[Row]:
        width = len(self.header.names)
        rows = self._text.split(self._text.lines(self._header_line), self._delimiter)
        if self._header_line:
            next(rows)
        footer: Row | None = None  # its first line
        comments: list[int] = []
        first_of_width: dict[int, int] = {}
        for count, (number, cells, line) in enumerate(rows, 1):
            self._refuse_many_rows(count)
            if len(cells) < width and self._delimiter == " " and self._single_spaced:
                spaced = line.split(" ")
                cells = spaced if len(spaced) == width and '"' not in line else cells
            if line.startswith("#") and is_comment(cells, width):
                comments.append(number)
                continue
            if len(cells) == 1 < width and not self._is_row_in_other_form(line):
                footer = footer or (number, cells)
                continue
            if footer or len(cells) < width:
                raise self._short_row(*(footer or (number, cells)))
            self._refuse_surplus(
                number,
                cells,
                "Quote any value that holds the separator, and name every column "
                "(in R, write with row.names = FALSE).",
            )
            first_of_width.setdefault(len(cells), number)
            yield number, cells
        self._note_comments(comments)
        if len(first_of_width) > 1:
            narrow, wide = (first_of_width[pick(first_of_width)] for pick in (min, max))
            self.notes.append(
                f"{self.path}: line {wide} has more separators than line {narrow}. "
                "Its last fields are empty; check that its values have not shifted."
            )
        if footer:
            self.notes.append(
                f"{self.path}: the text from line {footer[0]} on "
                "was taken for a footer. If the file is truncated, copy it again."
            )

    def _is_row_in_other_form(self, line: str) -> bool:
        splits = (split_plain(line, delimiter) for delimiter in DELIMITERS.values())
        return any(
            len(cells) == len(self.header.names) and NUMBER_OR_MISSING.fullmatch(cells[-1])
            for cells in splits
        )

    def _short_row(self, number: int, cells: Sequence[str]) -> UserError:
        name = next(name for name, each in DELIMITERS.items() if each == self._delimiter)
        return UserError(
            f"{self.path}, line {number} has {counted(len(cells), f'{name}-separated field')}, but "
            f"the header has {len(self.header.names)}. Write NA for a missing value, and check "
            "that the file is complete."
        )
