"""Genotypes in PLINK's 2-bit packing, read in place."""

from __future__ import annotations

import copy
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.digits import Digits, SampleLayout
from ..kernels.row_kernels import add_rows
from ..kernels.rows import Rows
from .genotypes import Genotypes

_DOSAGE_OF_CODE = np.array([2.0, np.nan, 1.0, 0.0])
_DOSAGES_OF_BYTE = _DOSAGE_OF_CODE[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3]


class PackedGenotypes(Genotypes):
    """An (n_samples, n_variants) matrix of dosages of the .bim's first allele. Nothing is copied.

    Args:
        packed: A uint8 array or memmap of shape (variants, ceil(n_samples / 4)) in .bed coding, or
            a list of them.
        n_samples: The number of samples.
        variants: The rows to keep, counted over the whole list. The default is all.
    """

    def __init__(
        self,
        packed: np.ndarray | Sequence[np.ndarray],
        n_samples: int,
        variants: ArrayLike | None = None,
    ) -> None:
        self.n_samples = operator.index(n_samples)
        if self.n_samples < 1:
            raise ValueError(f"n_samples must be positive, not {n_samples}")
        parts: list[Any] = list(packed) if isinstance(packed, list | tuple) else [packed]
        if not parts:
            raise ValueError("packed is an empty list")
        self._rows = Rows(parts, -(-self.n_samples // 4), variants)
        self.n_variants = len(self._rows)

    @classmethod
    def from_dosages(cls, dosages: ArrayLike) -> PackedGenotypes:
        """Pack hard calls.

        Args:
            dosages: An (n, p) array of 0, 1, 2 and NaN.
        """
        values = np.asarray(dosages)
        if values.ndim != 2:
            raise ValueError(f"dosages must have shape (samples, variants), not {values.shape}")
        n, p = values.shape
        codes = np.zeros((n + -n % 4, p), np.uint8)
        missing, one, zero = values != values, values == 1, values == 0
        if not (missing | one | zero | (values == 2)).all():
            raise ValueError("dosages must be 0, 1, 2 or NaN")
        codes[:n] = missing.view(np.uint8) + 2 * one.view(np.uint8) + 3 * zero.view(np.uint8)
        packed = codes[0::4] | codes[1::4] << 2 | codes[2::4] << 4 | codes[3::4] << 6
        return cls(np.ascontiguousarray(packed.T), n)

    @property
    def imputed(self) -> np.ndarray:
        return np.zeros(self.n_variants, bool)

    @property
    def packed(self) -> np.ndarray:
        """The .bed rows of the kept variants; a copy unless they are one whole array."""
        parts = self._rows.parts
        if len(parts) == 1 and self.n_variants == len(parts[0]):
            return parts[0]
        return self.calls(np.arange(self.n_variants))

    def calls(self, variants: np.ndarray) -> np.ndarray:
        return self._rows.copy_of(variants)

    def to_dense(self, variants: ArrayLike | None = None) -> np.ndarray:
        wanted = np.arange(self.n_variants) if variants is None else np.asarray(variants, np.int64)
        dosages = _DOSAGES_OF_BYTE.take(self.calls(wanted), axis=0)
        return dosages.reshape(len(wanted), 4 * self._rows.width)[:, : self.n_samples].T

    def take(self, indices: np.ndarray) -> PackedGenotypes:
        part = copy.copy(self)
        part._rows, part.n_variants = self._rows.take(indices), len(indices)
        return part

    def multiply(
        self,
        digits: Digits,
        variants: np.ndarray | slice,
        missing_sums: np.ndarray | None = None,
        known: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        addresses = self._rows.to_read(variants, again=known is not None)
        return digits.multiply(addresses, missing_sums, known)

    def as_digits(
        self, layout: SampleLayout, variants: np.ndarray, counts: np.ndarray, n_rows: int
    ) -> Digits:
        return Digits.of_rows(layout, self.calls(variants), counts, n_rows)

    def add_to(
        self, totals: np.ndarray, variants: np.ndarray, means: np.ndarray, amounts: np.ndarray
    ) -> None:
        add_rows(self.calls(variants), means, amounts, totals)
