"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice, pairwise
from typing import Any
from xml.etree.ElementTree import ParseError

import openpyxl

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples, nearest

from .base import Row, RowTable
from .header import (
    PREVIEW_ROWS,
    Header,
    clean,
    is_header,
    lacks_heading,
    no_header_error,
    take_row_names,
)
from .splitting import header_index

ROWS_SEARCHED = PREVIEW_ROWS // 10  # a workbook is slow to read


class WorkbookTable(RowTable):
    unit = "row"

    def __init__(self, path: str, options: ReadOptions) -> None:
        super().__init__(path)
        self._mark = "," if options.decimal == "comma" else "."  # as numbers will be read
        with self._open() as book:
            sheets = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
            if options.sheet in book.sheetnames:
                sheets = [options.sheet]
            elif options.sheet:
                raise UserError(
                    f'{path} has no sheet "{options.sheet}", only '
                    f"{examples(sheets, 8)}.{nearest(options.sheet, sheets)}"
                )
            previews = {
                name: list(islice(self._rows(book[name]), ROWS_SEARCHED)) for name in sheets
            }
        headers = {
            name: row for name in sheets if (row := _header(previews[name], options.id_column))
        }
        if by_row_names := not headers:
            headers = {name: row for name in sheets if (row := _above_row_names(previews[name]))}
        if not headers:
            first = next((rows[0][1] for rows in previews.values() if rows), [])
            raise no_header_error(path, first, options.id_column)
        if len(headers) > 1:
            raise UserError(
                f"{path} has sample IDs on several sheets: {examples(headers, 8)}. "
                "Choose one with inputs.sheet, or for covariates with inputs.covariate_sheet."
            )
        self._sheet, (self._header_row, names) = headers.popitem()
        self.header = Header(path, names, options.id_column)
        self._first_rows = [row for row in previews[self._sheet] if row[0] > self._header_row]
        if by_row_names:
            self.notes.append(take_row_names(path, (cells[0] for _, cells in self._first_rows)))

    @contextmanager
    def _open(self, data_only: bool = True) -> Iterator[Any]:
        try:
            with open(self.path, "rb") as file:
                with warnings.catch_warnings(action="ignore"):  # about styles
                    book = openpyxl.load_workbook(file, read_only=True, data_only=data_only)
                with closing(book):
                    yield book
        except (zipfile.BadZipFile, zlib.error, KeyError, ParseError, OSError) as error:
            raise UserError(
                f"{self.path} cannot be read as an xlsx workbook: {error}. Save it again as xlsx "
                "or as text; if it is a zip archive, unpack it."
            ) from None

    def rows(self) -> Iterator[Row]:
        width = len(self.header.names)
        with self._open() as values, self._open(data_only=False) as formulas:
            for number, cells in self._rows(values[self._sheet], formulas[self._sheet]):
                if number > self._header_row:
                    self._refuse_surplus(number, cells, "Name every column, or clear the cell.")
                    yield number, cells + [""] * (width - len(cells))

    def _rows(self, sheet: Any, formulas: Any = None) -> Iterator[Row]:
        sheet.reset_dimensions()  # some programs state them wrongly
        written = None
        if formulas is not None:
            formulas.reset_dimensions()
            written = formulas.iter_rows()
        for number, row in enumerate(sheet.iter_rows(), 1):
            for cell, source in zip(row, next(written) if written else (), strict=False):
                # A formula whose result is empty text has the type "str".
                if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                    raise UserError(
                        f"{self.path}, cell {source.coordinate} holds a formula that was never "
                        "calculated. Open the workbook in a spreadsheet program and save it."
                    )
            cells = [_text(cell, self._mark) for cell in row]
            if any(map(clean, cells)):
                yield number, cells


def _header(rows: list[Row], id_column: str | None) -> Row | None:
    pairs = pairwise([*rows, (0, [])])
    return next((row for row, below in pairs if is_header(row[1], below[1], id_column)), None)


def _above_row_names(rows: list[Row]) -> Row | None:
    """The header, with a name for its first column, if that has none and the rows fill it."""
    if len(rows) < 2:
        return None
    at, _ = header_index(rows)
    number, names = rows[at]
    has_row_names = any(clean(cells[0]) for _, cells in rows[at + 1 :])
    return (number, ["IID", *names[1:]]) if lacks_heading(names[0]) and has_row_names else None


def _text(cell: Any, mark: str) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if value != int(value):
        text = repr(value).replace(".", mark)
        # A further zero keeps a true number from looking like text with a thousands mark.
        return text + "0" if re.fullmatch(r"-?\d+[.,]\d{3}", text) else text
    padded = re.fullmatch("0+", cell.number_format or "")  # an ID shown with leading zeros
    return str(int(value)).zfill(len(padded[0]) if padded else 0)
