"""Result tables: Parquet holds exact values, and TSV is safe to open in a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from screen_trex.util.files import FORMULA_START, atomic_path


def typed_table(rows: Iterable[Mapping[str, Any]], types: Mapping[str, str]) -> pd.DataFrame:
    values = [[row[name] for name in types] for row in rows]
    return pd.DataFrame(values, columns=list(types)).astype(types)


def write_tsv(table: pd.DataFrame, path: Path) -> None:
    """Write a line per row, with an apostrophe before text that a spreadsheet would evaluate."""
    safe = table.copy(deep=False)
    for name, column in table.items():
        if pd.api.types.is_string_dtype(column):
            # Names recur in millions of rows, and a category is mapped only once.
            safe[name] = column.astype("category").map(_safe_text, na_action="ignore")
    with atomic_path(path) as partial:
        safe.to_csv(
            partial, sep="\t", index=False, na_rep="NA", float_format="%.6g", lineterminator="\n"
        )


def _safe_text(text: str) -> str:
    return re.sub(FORMULA_START, r"'\1", re.sub(r"[\t\r\n]", " ", text))


def write_table(table: pd.DataFrame, folder: Path, name: str) -> None:
    write_tsv(table, folder / f"{name}.tsv")
    with atomic_path(folder / f"{name}.parquet") as partial:
        table.to_parquet(partial, index=False)
