"""Keeps a signal from being subtracted from itself.

A part's response is given what was found on the others. That is harmless only while those are
unlinked to it, which fails for a variant that is listed on the wrong chromosome, and for linked
scaffolds. So of two linked entries in different parts only the stronger is kept, as on a joint
path. Its part reports the signal, and the other part is given it. A proxy of what its part is
given has its marginal statistic from a response that is given nothing.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ..matrices.matrix import Matrix
from ..regression.response import Design
from ..util.arrays import reciprocal_root

PROXY_R2 = 0.2
_COLUMNS_PER_PRODUCT = 64
# Folding adds an error of 0.04 to a correlation, so the bar is far from both 0 and a proxy's.
_FOLDED_LENGTH, _FOLDED_BAR = 640, 0.28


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
        tagged = (products * scales[some, None] * scales[earlier]) ** 2 >= PROXY_R2
        for place, row in zip(some.tolist(), tagged, strict=True):
            yield place, np.flatnonzero(row[:place])


def distinct(matrix: Matrix, design: Design, entries: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Which entries, given strongest first, are no proxy of a kept one in another part."""
    kept = np.ones(len(entries), bool)
    for place, stronger in _linked(matrix, design, entries, 0):
        kept[place] = not (kept[stronger] & (parts[stronger] != parts[place])).any()
    return kept


def _folded(rows: np.ndarray) -> np.ndarray:
    """Sums of every so-manyth sample. They keep products roughly, those of rare variants too."""
    rest = rows.shape[1] % _FOLDED_LENGTH
    shape = len(rows), rows.shape[1] // _FOLDED_LENGTH, _FOLDED_LENGTH
    sums = rows[:, rest:].reshape(shape).sum(axis=1)
    sums[:, :rest] += rows[:, :rest]
    return sums


def may_tag_earlier(blocks: Iterable[np.ndarray], design: Design, parts: np.ndarray) -> np.ndarray:
    """Which decoded columns may tag an earlier one in another part. For thousands of them."""
    basis = _folded(design.basis)
    folded = np.concatenate(
        [(_folded(each) - each @ design.basis.T @ basis).astype(np.float32) for each in blocks]
    )
    folded *= reciprocal_root(np.vecdot(folded, folded))[:, None]
    found = np.zeros(len(parts), bool)
    for start in range(0, len(parts), 4 * _COLUMNS_PER_PRODUCT):
        some = slice(start, start + 4 * _COLUMNS_PER_PRODUCT)
        close = np.abs(folded[some] @ folded[: some.stop].T) >= _FOLDED_BAR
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
