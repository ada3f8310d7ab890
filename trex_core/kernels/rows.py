"""Rows of bytes in several arrays, as one table that kernels read by address."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .mapped_file import MappedFile
from .simd import BLOCK_BYTES

# Asking for a shorter row takes about as long as a product with it, and such files fit in memory.
_WIDTH_WORTH_FETCHING = 1 << 14
# More at once might be dropped from memory again before it is used.
_MOST_BYTES_FETCHED = 1 << 31


class Rows:
    def __init__(self, parts: Sequence[np.ndarray], width: int, kept: ArrayLike | None) -> None:
        """`parts` are uint8 arrays of this width. `kept` counts rows over all of them."""
        self.parts = [_readable(part, width) for part in parts]
        self.width = width
        self._starts = np.cumsum([0] + [len(part) for part in self.parts])
        self.kept = np.arange(self._starts[-1])
        if kept is not None:
            self.kept = _checked(kept, len(self.kept))
        self._padded_rows: list[np.ndarray] = []
        located = [np.empty(0, np.int64), *map(self._locate, self.parts)]
        self.addresses = np.concatenate(located)[self.kept]
        files = map(MappedFile.behind, self.parts if width >= _WIDTH_WORTH_FETCHING else ())
        self._files = [each for each in files if each]

    def __len__(self) -> int:
        return len(self.kept)

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy lives at other addresses.
        return type(self), (self.parts, self.width, self.kept)

    def _locate(self, part: np.ndarray) -> np.ndarray:
        """Row addresses. Kernels read whole blocks, so the last rows point to padded copies."""
        addresses = part.ctypes.data + part.strides[0] * np.arange(len(part))
        last = part[-(BLOCK_BYTES // self.width + 1) :]
        padded = np.zeros((len(last), self.width + BLOCK_BYTES), np.uint8)
        padded[:, : self.width] = last
        self._padded_rows.append(padded)
        copies = padded.ctypes.data + padded.strides[0] * np.arange(len(last))
        addresses[len(part) - len(last) :] = copies
        return addresses

    def take(self, indices: np.ndarray) -> Rows:
        some = object.__new__(Rows)
        vars(some).update(vars(self), kept=self.kept[indices], addresses=self.addresses[indices])
        return some

    def to_read(self, indices: np.ndarray | slice, again: bool) -> np.ndarray:
        """The addresses of these rows. Unless they are read `again`, the disk is asked for them."""
        addresses = self.addresses[indices]
        if not again and len(addresses) * self.width <= _MOST_BYTES_FETCHED:
            for file in self._files:
                file.fetch(addresses, self.width)
        return addresses

    def copy_of(self, indices: np.ndarray) -> np.ndarray:
        rows = self.kept[indices]
        owners = np.searchsorted(self._starts, rows, side="right") - 1
        found = np.empty((len(rows), self.width), np.uint8)
        for owner in set(owners.tolist()):
            found[owners == owner] = self.parts[owner][rows[owners == owner] - self._starts[owner]]
        return found


def _readable(part: Any, width: int) -> np.ndarray:
    if not isinstance(part, np.ndarray) or part.dtype != np.uint8:
        found = getattr(part, "dtype", type(part).__name__)
        raise ValueError(f"packed genotypes must be a uint8 array, not {found}")
    if part.ndim != 2 or part.shape[1] != width:
        raise ValueError(
            f"packed genotypes of so many samples must have shape (variants, {width}), "
            f"not {part.shape}"
        )
    in_place = part.strides[1] == 1 and part.strides[0] >= width
    return np.asarray(part) if in_place else np.array(part, order="C")


def _checked(variants: ArrayLike, n_rows: int) -> np.ndarray:
    rows = np.asarray(variants)
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "iu"):
        raise ValueError("variants must be a one-dimensional array of row indices")
    rows = rows.astype(np.int64)
    if rows.size and (rows[0] < 0 or rows[-1] >= n_rows or (np.diff(rows) <= 0).any()):
        raise ValueError(f"variants must be increasing row indices from 0 to {n_rows - 1}")
    return rows
