"""Keeps a signal from being subtracted from itself.

Each part's response has the other parts' fits subtracted. That is harmless only while the parts are
unlinked, which fails for a variant listed on the wrong chromosome, and for linked scaffolds. Two
copies of a signal would then each be subtracted from the other's response, and both be lost.

So of two linked entries in different parts, only the stronger is fitted, as on a joint path, and
its part reports the signal. The weaker copy gets its marginal statistic from y itself.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ..matrices.matrix import Matrix
from ..policies.by_chromosome import PROXIES
from ..regression.response import Design
from ..util.arrays import reciprocal_root

_COLUMNS_PER_PRODUCT = 64


def _linked(
    matrix: Matrix, design: Design, indices: np.ndarray, first: int
) -> Iterator[tuple[int, np.ndarray]]:
    """For each place in `indices` from `first` on: the earlier places whose columns it tags."""
    columns = matrix.columns(design.samples)
    columns.append(indices)
    along = columns.dot(design.basis, slice(None))
    scales = reciprocal_root(columns.squares - (along**2).sum(axis=0))
    for start in range(first, len(indices), _COLUMNS_PER_PRODUCT):
        some = np.arange(start, min(start + _COLUMNS_PER_PRODUCT, len(indices)))
        earlier = slice(first or some[-1])
        products = columns.cross(some, earlier) - along[:, some].T @ along[:, earlier]
        tagged = (products * scales[some, None] * scales[earlier]) ** 2 >= PROXIES.least_r2
        for place, row in zip(some.tolist(), tagged, strict=True):
            yield place, np.flatnonzero(row[:place])


def distinct(matrix: Matrix, design: Design, entries: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """A mask of the entries to keep: those that are no proxy of a kept one in another part.

    Give the entries strongest first.
    """
    kept = np.ones(len(entries), bool)
    for place, stronger in _linked(matrix, design, entries, 0):
        kept[place] = not (kept[stronger] & (parts[stronger] != parts[place])).any()
    return kept


def _folded(rows: np.ndarray) -> np.ndarray:
    """Shorten each row by adding every k-th sample into the same bin.

    Unlike a subset of the samples, this roughly keeps the products of rare variants too.
    """
    rest = rows.shape[1] % PROXIES.folded_length
    shape = len(rows), rows.shape[1] // PROXIES.folded_length, PROXIES.folded_length
    sums = rows[:, rest:].reshape(shape).sum(axis=1)
    sums[:, :rest] += rows[:, :rest]
    return sums


def may_tag_earlier(blocks: Iterable[np.ndarray], design: Design, parts: np.ndarray) -> np.ndarray:
    """A mask of the columns that may be proxies of an earlier column in another part.

    `blocks` are the decoded columns. The test is approximate, to be quick for thousands of them.
    """
    basis = _folded(design.basis)
    folded = np.concatenate(
        [(_folded(each) - each @ design.basis.T @ basis).astype(np.float32) for each in blocks]
    )
    folded *= reciprocal_root(np.vecdot(folded, folded))[:, None]
    found = np.zeros(len(parts), bool)
    for start in range(0, len(parts), 4 * _COLUMNS_PER_PRODUCT):
        some = slice(start, start + 4 * _COLUMNS_PER_PRODUCT)
        close = np.abs(folded[some] @ folded[: some.stop].T) >= PROXIES.least_folded_correlation
        close &= parts[some, None] != parts[: some.stop]
        found[some] = np.tril(close, start).any(axis=1)
    return found


def proxies_among(
    matrix: Matrix, design: Design, columns: np.ndarray, given: np.ndarray
) -> np.ndarray:
    """Those of `columns` that tag one of `given`."""
    if not (len(given) and len(columns)):
        return columns[:0]
    found = _linked(matrix, design, np.append(given, columns), len(given))
    return columns[[len(tagged) > 0 for _, tagged in found]]
