"""Genotypes in PLINK's 2-bit packing, read in place."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .matrix import (
    FLOAT32_ERROR,
    Columns,
    Matrix,
    PassRequest,
    PassResult,
    for_each_chunk,
    moments,
    reciprocal_root,
)
from .packed_products import Digits, SampleLayout, add_rows
from .simd import BLOCK_BYTES

_DOSAGE_OF_CODE = np.array([2.0, np.nan, 1.0, 0.0])
_DOSAGES_OF_BYTE = _DOSAGE_OF_CODE[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3]
_CHUNK_BYTES = 32 << 20
_CHUNK_ROWS = 8192
_ROWS_PER_COPY = 64
# Below this many genotypes times vectors, starting threads costs more than it saves.
_WORK_FOR_THREADS = 1 << 27
_EXACT = 1e-15


class PackedGenotypes(Matrix):
    """An (n_samples, n_variants) matrix of dosages of the .bim's first allele.

    `packed` is a uint8 array or memmap of shape (variants, ceil(n_samples / 4)) in .bed coding, or
    a list of them. `variants` keeps only those rows, counted over the list. Nothing is copied.
    """

    has_counts = True

    def __init__(
        self,
        packed: np.ndarray | Sequence[np.ndarray],
        n_samples: int,
        variants: ArrayLike | None = None,
    ) -> None:
        self.n_samples = operator.index(n_samples)
        if self.n_samples < 1:
            raise ValueError(f"n_samples must be positive, not {n_samples}")
        self._row_bytes = -(-self.n_samples // 4)
        parts = list(packed) if isinstance(packed, list | tuple) else [packed]
        if not parts:
            raise ValueError("packed is an empty list")
        self._parts = [self._checked(part) for part in parts]
        self._starts = np.cumsum([0] + [len(part) for part in self._parts])
        self._rows = np.arange(self._starts[-1])
        if variants is not None:
            self._rows = _checked_rows(variants, len(self._rows))
        self.n_variants = len(self._rows)
        self._padded_rows: list[np.ndarray] = []
        self._addresses = np.concatenate([self._locate(part) for part in self._parts])[self._rows]

    def _checked(self, part: Any) -> np.ndarray:
        if not isinstance(part, np.ndarray) or part.dtype != np.uint8:
            found = getattr(part, "dtype", type(part).__name__)
            raise ValueError(f"packed genotypes must be a uint8 array, not {found}")
        if part.ndim != 2 or part.shape[1] != self._row_bytes:
            raise ValueError(
                f"packed genotypes of {self.n_samples} samples must have shape "
                f"(variants, {self._row_bytes}), not {part.shape}"
            )
        readable = part.strides[1] == 1 and part.strides[0] >= self._row_bytes
        return np.asarray(part) if readable else np.array(part, order="C")

    def _locate(self, part: np.ndarray) -> np.ndarray:
        """Row addresses. Kernels read whole blocks, so the last rows point to padded copies."""
        addresses = part.ctypes.data + part.strides[0] * np.arange(len(part))
        last = part[-(BLOCK_BYTES // self._row_bytes + 1) :]
        padded = np.zeros((len(last), self._row_bytes + BLOCK_BYTES), np.uint8)
        padded[:, : self._row_bytes] = last
        self._padded_rows.append(padded)
        copies = padded.ctypes.data + padded.strides[0] * np.arange(len(last))
        addresses[len(part) - len(last) :] = copies
        return addresses

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy lives at other addresses.
        return type(self), (self._parts, self.n_samples, self._rows)

    @classmethod
    def from_dosages(cls, dosages: ArrayLike) -> PackedGenotypes:
        """Pack an (n, p) array of 0, 1, 2 and NaN."""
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
    def shape(self) -> tuple[int, int]:
        return self.n_samples, self.n_variants

    @property
    def packed(self) -> np.ndarray:
        """The .bed rows of the kept variants; a copy unless they are one whole array."""
        if len(self._parts) == 1 and self.n_variants == len(self._parts[0]):
            return self._parts[0]
        return self._bytes_of(np.arange(self.n_variants))

    def _bytes_of(self, variants: np.ndarray) -> np.ndarray:
        rows = self._rows[variants]
        owners = np.searchsorted(self._starts, rows, side="right") - 1
        found = np.empty((len(rows), self._row_bytes), np.uint8)
        for owner in set(owners.tolist()):
            found[owners == owner] = self._parts[owner][rows[owners == owner] - self._starts[owner]]
        return found

    def to_dense(self, variants: ArrayLike | None = None) -> np.ndarray:
        """Dosages as a float (n, variants) array, with NaN for missing calls."""
        wanted = np.arange(self.n_variants) if variants is None else np.asarray(variants, np.int64)
        dosages = _DOSAGES_OF_BYTE.take(self._bytes_of(wanted), axis=0)
        return dosages.reshape(len(wanted), 4 * self._row_bytes)[:, : self.n_samples].T

    def take(self, indices: np.ndarray) -> PackedGenotypes:
        part = object.__new__(type(self))
        vars(part).update(vars(self))
        part._rows, part._addresses = self._rows[indices], self._addresses[indices]
        part.n_variants = len(indices)
        return part

    def columns(self, samples: np.ndarray, threads: int = 1) -> PackedColumns:
        return PackedColumns(self, SampleLayout(samples, self.n_samples), threads)

    def counts(self, samples: np.ndarray, variants: np.ndarray) -> np.ndarray:
        """(4, variant): dosages 0, 1, 2 and missing calls. Reads only these variants' rows."""
        return _count(SampleLayout(samples, self.n_samples), self._addresses[variants])

    def run_pass(self, requests: Sequence[PassRequest], threads: int = 1) -> list[PassResult]:
        # Requests on the same samples share their counts.
        groups: dict[bytes, list[int]] = {}
        for number, request in enumerate(requests):
            groups.setdefault(request.samples.tobytes(), []).append(number)
        members = list(groups.values())
        digits = Digits(
            [
                (
                    SampleLayout(requests[numbers[0]].samples, self.n_samples),
                    np.concatenate([requests[number].vectors for number in numbers]),
                    np.concatenate([requests[number].tolerances for number in numbers]),
                )
                for numbers in members
            ],
            self.n_variants,
        )
        counts = np.empty((len(members), 4, self.n_variants), np.int32)
        varies = np.empty((len(members), self.n_variants), bool)
        results: dict[int, PassResult] = {}
        spans: dict[int, tuple[int, slice]] = {}
        start = 0
        for group, numbers in enumerate(members):
            for number in numbers:
                span = slice(start, start := start + len(requests[number].vectors))
                spans[number] = group, span
                cosines = np.empty((span.stop - span.start, self.n_variants), np.float32)
                errors = digits.errors[span] + FLOAT32_ERROR
                wanted = requests[number].n_missing_sums
                sums = np.empty((wanted, self.n_variants), np.float32) if wanted else None
                results[number] = PassResult(cosines, errors, varies[group], counts[group], sums)
        known = [each for numbers in members if (each := requests[numbers[0]].counts) is not None]
        any_sums = any(request.n_missing_sums for request in requests)

        def work(chunk: slice) -> None:
            at_missing = np.zeros((len(digits.errors) * any_sums, chunk.stop - chunk.start))
            given = (
                np.array([each[:, chunk] for each in known]) if len(known) == len(members) else None
            )
            counts[:, :, chunk], products = digits.multiply(
                self._addresses[chunk], at_missing, given
            )
            scales = reciprocal_root(moments(counts[:, :, chunk].swapaxes(0, 1))[1])
            varies[:, chunk] = scales > 0
            for number, (group, span) in spans.items():
                np.multiply(products[span], scales[group], out=results[number].cosines[:, chunk])
                if (sums := results[number].missing_sums) is not None:
                    sums[:, chunk] = at_missing[span.stop - len(sums) : span.stop]

        rows = min(max(_CHUNK_BYTES // self._row_bytes, 64), _CHUNK_ROWS)
        for_each_chunk(work, self.n_variants, rows, threads)
        return [results[number] for number in range(len(requests))]


def _checked_rows(variants: ArrayLike, n_rows: int) -> np.ndarray:
    rows = np.asarray(variants)
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "iu"):
        raise ValueError("variants must be a one-dimensional array of row indices")
    rows = rows.astype(np.int64)
    if rows.size and (rows[0] < 0 or rows[-1] >= n_rows or (np.diff(rows) <= 0).any()):
        raise ValueError(f"variants must be increasing row indices from 0 to {n_rows - 1}")
    return rows


def _count(layout: SampleLayout, addresses: np.ndarray) -> np.ndarray:
    return Digits([(layout, np.empty((0, 0)), np.empty(0))]).multiply(addresses)[0][0]


class PackedColumns(Columns):
    def __init__(self, genotypes: PackedGenotypes, layout: SampleLayout, threads: int) -> None:
        self._genotypes, self._layout, self._threads = genotypes, layout, threads
        self._variants = np.empty(0, np.int64)
        self._counts = np.empty((4, 0), np.int32)
        self.means = self.squares = np.empty(0)

    def fresh(self) -> PackedColumns:
        """An empty list on the same samples."""
        return PackedColumns(self._genotypes, self._layout, self._threads)

    def append(self, indices: np.ndarray) -> None:
        counts = _count(self._layout, self._genotypes._addresses[indices])
        means, squares = moments(counts)
        self._counts = np.hstack([self._counts, counts])
        self._variants = np.concatenate([self._variants, indices])
        self.means = np.concatenate([self.means, means])
        self.squares = np.concatenate([self.squares, squares])

    def _own(self, values: np.ndarray) -> np.ndarray:
        """From values for whole .bed rows to those of the samples."""
        samples = self._layout.samples
        everyone = len(samples) == self._genotypes.n_samples
        return values[..., : len(samples)] if everyone else values.take(samples, axis=-1)

    def decode(self, places: np.ndarray) -> np.ndarray:
        rows = self._genotypes._bytes_of(self._variants[places])
        decoded = np.zeros((len(places), 4 * rows.shape[1]))
        add_rows(rows, self.means[places], np.ones(len(places)), decoded)
        return self._own(decoded)

    def combine(self, places: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        total = np.zeros((1, 4 * self._genotypes._row_bytes))
        for start in range(0, len(places), _ROWS_PER_COPY):
            some = slice(start, start + _ROWS_PER_COPY)
            rows = self._genotypes._bytes_of(self._variants[places[some]])
            add_rows(rows, self.means[places[some]], amounts[some], total)
        return self._own(total[0])

    def dot(self, vectors: np.ndarray, places: np.ndarray | slice) -> np.ndarray:
        group = self._layout, vectors, np.full(len(vectors), _EXACT)
        return self._multiply(Digits([group], len(self._variants[places])), len(vectors), places)

    def cross(self, others: np.ndarray, places: np.ndarray | slice) -> np.ndarray:
        rows, counts = self._genotypes._bytes_of(self._variants[others]), self._counts[:, others]
        digits = Digits.of_rows(self._layout, rows, counts, len(self._variants[places]))
        return self._multiply(digits, len(others), places)

    def _multiply(self, digits: Digits, n_vectors: int, places: np.ndarray | slice) -> np.ndarray:
        addresses, counts = (
            self._genotypes._addresses[self._variants[places]],
            self._counts[:, places],
        )
        products = np.empty((n_vectors, len(addresses)))

        def work(chunk: slice) -> None:
            products[:, chunk] = digits.multiply(addresses[chunk], known=counts[:, chunk])[1]

        threads = self._threads if products.size * self._layout.width > _WORK_FOR_THREADS else 1
        for_each_chunk(work, len(addresses), len(addresses) // threads + 1, threads)
        return products
