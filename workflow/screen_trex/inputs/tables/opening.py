"""Choosing a table's reader by its content."""

from __future__ import annotations

from screen_trex.errors import UserError
from screen_trex.inputs.config import Options
from screen_trex.inputs.tables.base import Table
from screen_trex.inputs.tables.delimited import DelimitedTable
from screen_trex.inputs.text import first_bytes


def open_table(path: str, options: Options, unnamed: str, first: int = 1) -> Table:
    """Without a header, columns are named by the stem `unnamed` and numbers from `first`."""
    magic = first_bytes(path, 5)
    # PAR1 could also start a header; Parquet goes on with a byte that is not text.
    if magic.startswith(b"PAR1") and magic[4:] < b" " and magic[4:] != b"\t":
        from screen_trex.inputs.tables.parquet import ParquetTable

        return ParquetTable(path, options)
    if magic.startswith(b"PK\x03\x04"):
        from screen_trex.inputs.tables.workbook import WorkbookTable

        return WorkbookTable(path, options)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise UserError(
            f"{path} is an old .xls workbook, or has a password. Save it as plain xlsx or as text."
        )
    return DelimitedTable(path, options, unnamed, first)
