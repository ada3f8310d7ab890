"""Choosing a table's reader by its content."""

from __future__ import annotations

from collections.abc import Set

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.inputs.common.text import first_bytes
from screen_trex.util.errors import UserError

from .base import Table
from .delimited import DelimitedTable
from .transposed import open_transposed


def open_table(
    path: str, options: ReadOptions, unnamed: str, first: int = 1, ids: Set[str] = frozenset()
) -> Table:
    """Without a header, columns are named by the stem `unnamed` and numbers from `first`.

    The genotyped samples' `ids` tell whether a table has its samples in rows or in columns.
    """
    magic = first_bytes(path, 5)
    # PAR1 could also start a header; Parquet goes on with a byte that is not text.
    if magic.startswith(b"PAR1") and magic[4:] < b" " and magic[4:] != b"\t":
        from .parquet import open_parquet

        return open_parquet(path, options, ids)
    if magic.startswith(b"PK\x03\x04"):
        from .workbook import WorkbookTable

        return WorkbookTable(path, options)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise UserError(
            f"{path} is an old .xls workbook, or has a password. Save it as plain xlsx or as text."
        )
    return open_transposed(path, options, ids) or DelimitedTable(path, options, unnamed, first, ids)
