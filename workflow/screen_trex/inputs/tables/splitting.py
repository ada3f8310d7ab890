"""From the lines of delimited text to cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile, islice
from statistics import median_high

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.inputs.common.text import LEGACY_ENCODING, detect_encoding, numbered_lines
from screen_trex.util.errors import UserError

from .base import Row
from .header import PREVIEW_ROWS, clean

Line = tuple[int, str]

# Whitespace comes last, as names and values in the other kinds may hold spaces.
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}
PREVIEW_CHARACTERS = 4_000_000


class DelimitedText:
    def __init__(self, path: str, options: ReadOptions) -> None:
        self.path, self._encoding = path, options.encoding
        given = DELIMITERS.get(options.delimiter)
        self.delimiters = [given] if given else list(DELIMITERS.values())  # those it may have

    def lines(self, first: int = 1) -> Iterator[Line]:
        return dropwhile(lambda line: line[0] < first, numbered_lines(self.path, self._encoding))

    def encoding_notes(self) -> list[str]:
        if self._encoding or detect_encoding(self.path) != LEGACY_ENCODING:
            return []
        return [
            f"{self.path} is not UTF-8, and was read as Windows-1252. "
            "If its names look wrong, set inputs.encoding."
        ]

    def preview(self) -> list[Line]:
        preview, size = [], 0
        for number, line in islice(self.lines(), PREVIEW_ROWS):
            preview.append((number, line))
            if (size := size + len(line)) > PREVIEW_CHARACTERS:
                break
        return preview

    def try_split(self, lines: Sequence[Line], delimiter: str) -> Iterator[Row]:
        """The rows up to the first that cannot be split, which a full reading will report."""
        with suppress(UserError):
            yield from (row[:2] for row in self.split(iter(lines), delimiter))

    def split(self, lines: Iterator[Line], delimiter: str) -> Iterator[tuple[int, list[str], str]]:
        """The number, the cells and the first line of each row that is not blank."""
        blank = f"{delimiter} \t\xa0"
        for number, line in lines:
            if '"' in line:
                cells = self._split_quoted(number, line, lines, delimiter)
                if any(map(clean, cells)):
                    yield number, cells, line
            elif line.strip(blank):
                yield number, split_plain(line, delimiter), line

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
                return split_plain(line, delimiter)  # as in `"Big" Joe`, the quotes are text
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


def split_plain(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else line.split(delimiter)


def filled_width(cells: Sequence[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def header_index(rows: Sequence[Row]) -> tuple[int, int]:
    """Which row is the header, going by the rows' widths alone; and the table's width.

    Titles are narrower than the table. R's header lacks only the cell above the row names.
    """
    widths = [filled_width(cells) for _, cells in rows]
    width = median_high(widths[1:] or widths)
    return next(at for at, own in enumerate(widths) if own >= max(width - 1, min(width, 2))), width


def is_comment(cells: Sequence[str], width: int) -> bool:
    """A line that starts with # is still a row, if it has a name and is as wide as the table."""
    if not cells[0].startswith("#"):
        return False
    return not (clean(cells[0]).strip("#") and filled_width(cells) <= width <= len(cells))
