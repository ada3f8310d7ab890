"""Turn tables into JSON that is safe inside a script element."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd


def to_script_json(value: Any) -> str:
    """ASCII JSON without `<`, so that no name can close the element or open a comment."""
    return json.dumps(value, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")


def to_rows(table: pd.DataFrame, columns: Sequence[str]) -> list[tuple]:
    """The named columns and no other, as plain values; a missing column or cell is None."""
    cells = [
        [_plain(value) for value in table[name].tolist()] if name in table else [None] * len(table)
        for name in columns
    ]
    return list(zip(*cells, strict=True))


class RowsByPhenotype:
    """`to_rows` for one phenotype at a time, since millions of rows would fill gigabytes."""

    def __init__(self, table: pd.DataFrame, columns: Sequence[str]) -> None:
        self._places = table.groupby("phenotype", sort=False, observed=True).indices
        self._columns = []
        for _, column in table.reindex(columns=columns).items():
            codes, distinct = pd.factorize(column, use_na_sentinel=False)
            values = np.array([_plain(value) for value in distinct.tolist()], object)
            self._columns.append((codes.astype(np.int32), values))

    def of(self, phenotype: str) -> list[tuple]:
        places = self._places.get(phenotype, slice(0))
        return list(zip(*(values[codes[places]] for codes, values in self._columns), strict=True))


def to_records(table: pd.DataFrame, columns: Sequence[str]) -> dict[str, Any]:
    """The form that `records` in assets/table.js unpacks."""
    return {"columns": list(columns), "rows": to_rows(table, columns)}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return int(value) if value.is_integer() else float(f"{value:.8g}")
    if isinstance(value, list | tuple | np.ndarray):
        return "; ".join(map(str, value))
    return None if value is pd.NA else value
