"""Parquet, whose columns are read directly."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from screen_trex.inputs.common import limits
from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.inputs.common.samples import Samples
from screen_trex.util.errors import UserError

from .base import Table, TableColumns, is_sample_id
from .header import Header, clean


class ParquetTable(Table):
    unit = "row"

    def __init__(self, path: str, options: ReadOptions) -> None:
        super().__init__(path)
        self._decimal_comma = options.decimal == "comma"
        with self._open() as file:
            self._fields = file.schema_arrow.names
            n_rows = file.metadata.num_rows
        limits.refuse_beyond(limits.MAX_SAMPLES, n_rows, "rows", path, "Give one row per sample.")
        # pandas stores an index that has no name as a column.
        names = ["" if name.startswith("__index_level_") else name for name in self._fields]
        self.header = Header(path, names, options.id_column)

    @contextmanager
    def _open(self) -> Iterator[pq.ParquetFile]:
        with self._explained():
            file = pq.ParquetFile(self.path)
        with file:
            yield file

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowInvalid, OSError) as error:
            raise UserError(
                f"{self.path} cannot be read as Parquet: {error} "
                "If it is damaged or incomplete, copy it again."
            ) from None

    @contextmanager
    def read(self, positions: Sequence[int], scratch: Path) -> Iterator[TableColumns]:
        with self._open() as file:

            def text(position: int) -> pa.Array:
                name = self._fields[position]
                with self._explained():
                    column = file.read([name], use_threads=False).column(name)
                if self._decimal_comma and _is_fractional(column.type):  # as it will be read
                    return pc.replace_substring(_as_text(column), ".", ",")
                return _as_text(column)

            iids = [clean(each) for each in text(self.header.iid).to_pylist()]
            fids = None if self.header.fid is None else text(self.header.fid).to_pylist()
            has_id = np.array([is_sample_id(iid) for iid in iids], bool)
            rows = np.flatnonzero(has_id)
            samples = Samples(self.path, unit=self.unit)
            for row in rows.tolist():
                samples.add(clean(fids[row]) if fids else "", iids[row], row + 1)
            if self.header.sid is not None:
                samples.sids = list(map(clean, text(self.header.sid).take(rows).to_pylist()))
            self._note_rows_without_id((np.flatnonzero(~has_id) + 1).tolist())
            yield TableColumns(
                samples.require_distinct(),
                lambda position, indices: text(position).take(rows[indices]),
            )


def _is_fractional(kind: pa.DataType) -> bool:
    return pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _as_text(column: pa.ChunkedArray) -> pa.Array:
    """Numbers become text that reads back exactly, so that one set of rules codes all tables."""
    if pa.types.is_floating(column.type):
        with suppress(pa.ArrowException):
            column = column.cast(pa.int64())  # an ID must not become 1e+10
    try:
        return column.cast(pa.large_string()).fill_null("").combine_chunks()
    except pa.ArrowException:
        return pa.repeat(pa.scalar(f"<{column.type}>", pa.large_string()), len(column))
