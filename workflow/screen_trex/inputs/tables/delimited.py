"""Delimited text."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile, islice

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.inputs.common.text import LEGACY_ENCODING, detect_encoding, numbered_lines
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted

from .base import Row, RowTable
from .header import PREVIEW_ROWS, Header, clean, is_header, no_header_error
from .headerless import (
    NUMBER_OR_MISSING,
    PEDIGREE_COLUMNS,
    PEDIGREE_SUFFIX,
    looks_like_fam,
    starts_with_data,
)

Line = tuple[int, str]

# Whitespace comes last, as names and values in the other kinds may hold spaces.
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}
PREVIEW_CHARACTERS = 4_000_000
ROWS_COMPARED = 5


class DelimitedTable(RowTable):
    def __init__(self, path: str, options: ReadOptions, unnamed: str, first: int = 1) -> None:
        super().__init__(path)
        self._encoding = options.encoding
        self.is_pedigree = bool(PEDIGREE_SUFFIX.search(path))
        preview = self._preview()
        given = DELIMITERS.get(options.delimiter)
        delimiters = [given] if given else list(DELIMITERS.values())
        found = self._find_header(preview, delimiters, options.id_column)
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
        self._first_rows = self._try_split(below, self._delimiter)
        if not options.encoding and detect_encoding(path) == LEGACY_ENCODING:
            self.notes.append(
                f"{path} is not UTF-8, and was read as Windows-1252. "
                "If its names look wrong, set inputs.encoding."
            )

    def _preview(self) -> list[Line]:
        preview, size = [], 0
        for number, line in islice(numbered_lines(self.path, self._encoding), PREVIEW_ROWS):
            preview.append((number, line))
            if (size := size + len(line)) > PREVIEW_CHARACTERS:
                break
        return preview

    def _try_split(self, lines: Sequence[Line], delimiter: str) -> Iterator[Row]:
        """The rows up to the first that cannot be split, which a full reading will report."""
        with suppress(UserError):
            yield from (row[:2] for row in self._split(iter(lines), delimiter))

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
                rows = list(islice(self._try_split(preview[start:], delimiter), 1 + ROWS_COMPARED))
                if not rows or rows[0][0] != number:
                    continue
                names, below = rows[0][1], [cells for _, cells in rows[1:]]
                if not is_header(names, below[0] if below else [], id_column):
                    continue
                if len(names) > 1 and names[0] == "#":  # "# FID IID", as numpy writes it
                    names = names[1:]
                width = _filled_width(names)
                fitting = sum(_filled_width(cells) <= width <= len(cells) for cells in below)
                if width > 1 and 2 * fitting > len(below):
                    return delimiter, number, names
                doubtful = doubtful or (delimiter, number, names)
            if doubtful and number > doubtful[1] + 2 * ROWS_COMPARED:
                break
        return doubtful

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
        rows = [list(map(clean, cells)) for _, cells in self._try_split(lines, delimiter)] or [[]]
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

    def _split(self, lines: Iterator[Line], delimiter: str) -> Iterator[tuple[int, list[str], str]]:
        """The number, the cells and the first line of each row that is not blank."""
        blank = f"{delimiter} \t\xa0"
        for number, line in lines:
            if '"' in line:
                cells = self._split_quoted(number, line, lines, delimiter)
                if any(map(clean, cells)):
                    yield number, cells, line
            elif line.strip(blank):
                yield number, _split_plain(line, delimiter), line

    def _split_quoted(
        self, number: int, line: str, lines: Iterator[Line], delimiter: str
    ) -> list[str]:
        if delimiter == " ":
            line = line.replace("\t", " ").strip(" ")
        continued = []

        def record() -> Iterator[str]:
            yield re.sub(f'"[ \xa0]+(?={delimiter}|$)', '"', line) + "\n"
            for _, more in lines:
                continued.append(more)
                yield more + "\n"

        try:
            reader = csv.reader(record(), delimiter=delimiter, skipinitialspace=True, strict=True)
            cells = next(reader)
        except csv.Error as error:
            if not continued and "expected after" in str(error):
                return _split_plain(line, delimiter)  # as in `"Big" Joe`, the quotes are text
        else:
            # A cell may hold line breaks, but one that holds whole rows comes of a stray quote.
            inside = (
                sum(cell.count(delimiter) for cell in cells if "\n" in cell) if continued else 0
            )
            if inside < max(1, len(cells) - 1):
                return cells
        raise UserError(
            f"{self.path}, line {number} opens a quote that it does not close. "
            "Close it, or remove it."
        )

    def rows(self) -> Iterator[Row]:
        width = len(self.header.names)
        lines = numbered_lines(self.path, self._encoding)
        rows = self._split(
            dropwhile(lambda line: line[0] < self._header_line, lines), self._delimiter
        )
        if self._header_line:
            next(rows)
        footer: list[Row] = []
        first_of_width: dict[int, int] = {}
        for number, cells, line in rows:
            if len(cells) != width and line.startswith("#"):
                continue
            if len(cells) < width and self._delimiter == " " and self._single_spaced:
                spaced = line.split(" ")
                cells = spaced if len(spaced) == width and '"' not in line else cells
            if len(cells) == 1 < width and not self._is_row_in_other_form(line):
                footer.append((number, cells))
                continue
            if footer or len(cells) < width:
                raise self._short_row(*(footer[0] if footer else (number, cells)))
            self._refuse_surplus(
                number,
                cells,
                "Quote any value that holds the separator, and name every column "
                "(in R, write with row.names = FALSE).",
            )
            first_of_width.setdefault(len(cells), number)
            yield number, cells
        if len(first_of_width) > 1:
            narrow, wide = (first_of_width[pick(first_of_width)] for pick in (min, max))
            self.notes.append(
                f"{self.path}: line {wide} has more separators than line {narrow}. "
                "Its last fields are empty; check that its values have not shifted."
            )
        if footer:
            self.notes.append(
                f"{self.path}: the text from line {footer[0][0]} on "
                "was taken for a footer. If the file is truncated, copy it again."
            )

    def _is_row_in_other_form(self, line: str) -> bool:
        splits = (_split_plain(line, delimiter) for delimiter in DELIMITERS.values())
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


def _split_plain(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else line.split(delimiter)


def _filled_width(cells: Sequence[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width
