"""Parquet, whose columns are read directly."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.util.errors import UserError

from .base import REPEATED_ROWS_REMEDY, SEPARATOR, Row, Table, TableColumns, is_sample_id
from .header import PREVIEW_ROWS, Header, clean, id_place, is_header, lacks_heading, take_row_names
from .trait_rows import NAME_IN_BED, TraitRows, is_bed, lists_samples

_CELLS_PER_BATCH = 2_000_000
_UNNAMED_INDEX = "__index_level_"  # pandas stores an index that has no name under this one


def open_parquet(path: str, options: ReadOptions, ids: Set[str]) -> Table:
    """`ids` holds the genotyped samples' names, which tell whether those stand in the columns."""
    with _open(path) as file:
        fields = file.schema_arrow.names
        # pandas stores its index, which holds the rows' names, after the other columns.
        listed = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    index = [name for name in listed if name in fields]
    others = [name for name in fields if name not in index]
    names = [*index, *others]
    if is_bed(others):
        # A filtered frame keeps its row numbers as an index without a name.
        named = [name for name in index if not name.startswith(_UNNAMED_INDEX)]
        names = [*others[:NAME_IN_BED], *named, *others[NAME_IN_BED:]]
    if is_bed(names):
        return TransposedParquet(path, options, names, ids)
    if len(ids & set(names)) > 1:
        # Only the columns that may hold IDs are read, and stand where `lists_samples` looks.
        at = id_place(names, options.id_column)
        rows = islice(_rows(path, [names[0], names[at]]), PREVIEW_ROWS)
        below = [[first, *[""] * (at - 1), second] for _, (first, second) in rows]
        if lists_samples(names, below, ids, options.id_column):
            return TransposedParquet(path, options, names, ids)
    return ParquetTable(path, options)


@contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowInvalid, OSError) as error:
        raise UserError(
            f"{path} cannot be read as Parquet: {error} "
            "If it is damaged or incomplete, copy it again."
        ) from None


@contextmanager
def _open(path: str) -> Iterator[pq.ParquetFile]:
    with _explained(path):
        file = pq.ParquetFile(path)
    with file:
        yield file


def _batches(path: str, fields: Sequence[str]) -> Iterator[list[pa.ChunkedArray]]:
    """These columns, some rows at a time."""
    size, distinct = _CELLS_PER_BATCH // len(fields) + 1, list(dict.fromkeys(fields))
    with _open(path) as file, _explained(path):
        if len(set(file.schema_arrow.names)) < len(file.schema_arrow.names):
            twice = Counter(file.schema_arrow.names).most_common(1)[0][0]
            raise UserError(f'{path} has two columns named "{twice}". Keep one of them.')
        for batch in file.iter_batches(size, columns=distinct, use_threads=False):
            yield [pa.chunked_array([batch.column(name)]) for name in fields]


def _rows(path: str, fields: Sequence[str]) -> Iterator[Row]:
    texts = ([_as_text(column).to_pylist() for column in each] for each in _batches(path, fields))
    return enumerate((list(row) for each in texts for row in zip(*each, strict=True)), 1)


class TransposedParquet(TraitRows):
    """tensorQTL's .bed.parquet, or a matrix. `fields` has its columns as text would order them."""

    _row_unit = "row"

    def __init__(self, path: str, options: ReadOptions, fields: list[str], ids: Set[str]) -> None:
        super().__init__(path)
        self._fields, self._options = fields, options
        _, first = next(_rows(path, fields[: NAME_IN_BED + 3]), (0, []))
        self._lay_out(list(map(clean, fields)), first, ids)
        self._name_rows(_rows(path, fields[: self._start + 1]))

    def _joined_rows(self, wanted: Set[int]) -> Iterator[tuple[int, str]]:
        separator, first = pa.scalar(SEPARATOR, pa.large_string()), 1
        for columns in _batches(self.path, self._fields):
            texts = [_as_read(column, self._options) for column in columns]
            joined = pc.binary_join_element_wise(*texts, separator).to_pylist()
            yield from (row for row in enumerate(joined, first) if row[0] in wanted)
            first += len(joined)


class ParquetTable(Table):
    unit = "row"

    def __init__(self, path: str, options: ReadOptions) -> None:
        super().__init__(path)
        self._options = options
        with _open(path) as file:
            self._fields = file.schema_arrow.names
            self._refuse_many_rows(file.metadata.num_rows)
        names = ["" if name.startswith(_UNNAMED_INDEX) else name for name in self._fields]
        unnamed = [at for at, name in enumerate(names) if lacks_heading(name)]
        if len(unnamed) == 1 and not is_header(names, [], options.id_column):
            rows = islice(_rows(path, [self._fields[unnamed[0]]]), PREVIEW_ROWS)
            self.notes.append(take_row_names(path, (name for _, (name,) in rows)))
            names[unnamed[0]] = "IID"
        self.header = Header(path, names, options.id_column)

    @contextmanager
    def read(self, positions: Sequence[int], scratch: Path) -> Iterator[TableColumns]:
        with _open(self.path) as file:

            def text(position: int) -> pa.Array:
                name = self._fields[position]
                with _explained(self.path):
                    column = file.read([name], use_threads=False).column(name)
                return _as_read(column, self._options)

            iids = [clean(each) for each in text(self.header.iid).to_pylist()]
            fids = None if self.header.fid is None else text(self.header.fid).to_pylist()
            has_id = np.array([is_sample_id(iid) for iid in iids], bool)
            rows = np.flatnonzero(has_id)
            samples = self._new_samples()
            for row in rows.tolist():
                samples.add(clean(fids[row]) if fids else "", iids[row], row + 1)
            if self.header.sid is not None:
                samples.sids = list(map(clean, text(self.header.sid).take(rows).to_pylist()))
            self._note_rows_without_id((np.flatnonzero(~has_id) + 1).tolist())
            yield TableColumns(
                samples.require_distinct(REPEATED_ROWS_REMEDY),
                lambda position, indices: text(position).take(rows[indices]),
            )


def _as_read(column: pa.ChunkedArray, options: ReadOptions) -> pa.Array:
    """As text, with the decimal mark that it will be read with."""
    is_fractional = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
    if options.decimal == "comma" and is_fractional:
        return pc.replace_substring(_as_text(column), ".", ",")
    return _as_text(column)


def _as_text(column: pa.ChunkedArray) -> pa.Array:
    """Numbers become text that reads back exactly, so that one set of rules codes all tables."""
    if pa.types.is_floating(column.type):
        with suppress(pa.ArrowException):
            column = column.cast(pa.int64())  # an ID must not become 1e+10
    try:
        return column.cast(pa.large_string()).fill_null("").combine_chunks()
    except pa.ArrowException:
        return pa.repeat(pa.scalar(f"<{column.type}>", pa.large_string()), len(column))
