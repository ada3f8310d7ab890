"""Rows of a .bed as two-bit codes, for the few steps that look at or move single calls."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from screen_trex.inputs.common.store import BED_MAGIC, bytes_per_variant

TWO, MISSING, ONE, ZERO = range(4)
CALLS_PER_BLOCK = 1 << 24
_CODES_OF_BYTE = (np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3).astype(np.uint8)


def unpack(rows: np.ndarray, n_samples: int) -> np.ndarray:
    return _CODES_OF_BYTE.view(np.uint32).take(rows).view(np.uint8)[..., :n_samples]


def pack(codes: np.ndarray) -> np.ndarray:
    padded = np.zeros((*codes.shape[:-1], 4 * bytes_per_variant(codes.shape[-1])), np.uint8)
    padded[..., : codes.shape[-1]] = codes
    first, second, third, fourth = (padded[..., place::4] for place in range(4))
    return first | second << 2 | third << 4 | fourth << 6


class CallRows(ABC):
    n_samples: int

    @abstractmethod
    def blocks(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Some of these increasing rows at a time, with their codes as (row, sample)."""

    def counts(self, rows: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """(code, row), in the masked samples."""
        found = [np.empty((4, 0), np.int64)]
        for _, codes in self.blocks(rows):
            own = codes.compress(samples, axis=1)
            found.append(np.array([(own == code).sum(axis=1) for code in range(4)]))
        return np.hstack(found)


class BedRows(CallRows):
    """The rows of several .bed files on the same samples, numbered through."""

    def __init__(self, paths: Sequence[Path], n_samples: int) -> None:
        self.n_samples = n_samples
        self._parts = [
            np.memmap(path, np.uint8, "r", len(BED_MAGIC)).reshape(-1, bytes_per_variant(n_samples))
            for path in paths
        ]
        self._starts = np.cumsum([0, *map(len, self._parts)])

    def blocks(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        size = CALLS_PER_BLOCK // self.n_samples + 1
        for part, start in zip(self._parts, self._starts, strict=False):
            own = rows[(start <= rows) & (rows < start + len(part))]
            for at in range(0, len(own), size):
                some = own[at : at + size]
                yield some, unpack(part[some - start], self.n_samples)
