"""What packed hard calls and packed dosages share: passes, counts and exact columns."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.digits import Digits, SampleLayout
from ..util.arrays import moments, reciprocal_root
from ..util.threads import for_each_chunk
from .matrix import FLOAT32_ERROR, Columns, Matrix, PassRequest, PassResult

_CHUNK_BYTES = 32 << 20
_CHUNK_ROWS = 8192
_ROWS_PER_COPY = 64
# Below this many genotypes times vectors, starting threads costs more than it saves.
_WORK_FOR_THREADS = 1 << 27
_EXACT = 1e-15


class Genotypes(Matrix):
    """An (n_samples, n_variants) matrix of dosages, stored by variant."""

    has_counts = True
    count_type: type = np.int32
    n_samples: int
    n_variants: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_samples, self.n_variants

    @property
    @abstractmethod
    def imputed(self) -> np.ndarray:
        """A mask of the variants that hold more than hard calls."""

    @abstractmethod
    def take(self, indices: np.ndarray) -> Genotypes: ...

    @abstractmethod
    def to_dense(self, variants: ArrayLike | None = None) -> np.ndarray:
        """Dosages as a float (n, variants) array, with NaN for missing calls.

        Args:
            variants: The variants' indices. The default is all.
        """

    @abstractmethod
    def calls(self, variants: np.ndarray) -> np.ndarray:
        """Some variants as .bed rows. Imputed ones are turned into hard calls.

        Args:
            variants: The variants' indices.
        """

    @abstractmethod
    def multiply(
        self,
        digits: Digits,
        variants: np.ndarray | slice,
        missing_sums: np.ndarray | None = None,
        known: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Some variants' genotype counts, and their products with vectors.

        Args:
            digits: The vectors, cut into 8-bit digits.
            variants: The variants' indices.
            missing_sums: If given, each vector's sums over each variant's missing calls are added
                to it.
            known: The counts from an earlier call, to save counting again.
        """

    @abstractmethod
    def as_digits(
        self, layout: SampleLayout, variants: np.ndarray, counts: np.ndarray, n_rows: int
    ) -> Digits:
        """Some variants as vectors to multiply by, mean-filled and up to a constant.

        Args:
            layout: The samples to use.
            variants: The variants' indices.
            counts: Their genotype counts in those samples.
            n_rows: The number of variants that they will be multiplied by. Changes the speed only.
        """

    @abstractmethod
    def add_to(
        self, totals: np.ndarray, variants: np.ndarray, means: np.ndarray, amounts: np.ndarray
    ) -> None:
        """Add multiples of mean-filled, centred variants to `totals`, in place.

        Args:
            totals: A row for each variant, or one row for their sum.
            variants: The variants' indices.
            means: Each variant's mean.
            amounts: Each variant's factor.
        """

    def columns(self, samples: np.ndarray, threads: int = 1) -> PackedColumns:
        return PackedColumns(self, SampleLayout(samples, self.n_samples), threads)

    def counts(self, samples: np.ndarray, variants: np.ndarray) -> np.ndarray:
        """(4, variant): dosages 0, 1, 2 and missing calls. Reads only these variants' rows.

        An imputed variant gets the three numbers, not whole and maybe negative, that have its mean
        and variance.

        Args:
            samples: Increasing rows of the matrix.
            variants: The variants' indices.
        """
        return _count(self, SampleLayout(samples, self.n_samples), variants)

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
        counts: np.ndarray = np.empty((len(members), 4, self.n_variants), self.count_type)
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
            counts[:, :, chunk], products = self.multiply(digits, chunk, at_missing, given)
            scales = reciprocal_root(moments(counts[:, :, chunk].swapaxes(0, 1))[1])
            varies[:, chunk] = scales > 0
            for number, (group, span) in spans.items():
                np.multiply(products[span], scales[group], out=results[number].cosines[:, chunk])
                if (sums := results[number].missing_sums) is not None:
                    sums[:, chunk] = at_missing[span.stop - len(sums) : span.stop]

        rows = min(max(4 * _CHUNK_BYTES // self.n_samples, 64), _CHUNK_ROWS)
        for_each_chunk(work, self.n_variants, rows, threads)
        return [results[number] for number in range(len(requests))]


def _count(genotypes: Genotypes, layout: SampleLayout, variants: np.ndarray) -> np.ndarray:
    return genotypes.multiply(Digits([(layout, np.empty((0, 0)), np.empty(0))]), variants)[0][0]


class PackedColumns(Columns):
    def __init__(self, genotypes: Genotypes, layout: SampleLayout, threads: int) -> None:
        self._genotypes, self._layout, self._threads = genotypes, layout, threads
        self._variants = np.empty(0, np.int64)
        self._counts = np.empty((4, 0), np.int32)
        self.means = self.squares = np.empty(0)

    def fresh(self) -> PackedColumns:
        """An empty list on the same samples."""
        return PackedColumns(self._genotypes, self._layout, self._threads)

    def append(self, indices: np.ndarray) -> None:
        counts = _count(self._genotypes, self._layout, indices)
        means, squares = moments(counts)
        self._counts = np.hstack([self._counts, counts])
        self._variants = np.concatenate([self._variants, indices])
        self.means = np.concatenate([self.means, means])
        self.squares = np.concatenate([self.squares, squares])

    def keep(self, places: np.ndarray) -> None:
        self._counts, self._variants = self._counts[:, places], self._variants[places]
        self.means, self.squares = self.means[places], self.squares[places]

    def _own(self, values: np.ndarray) -> np.ndarray:
        """From values for whole rows to those of the samples."""
        samples = self._layout.samples
        everyone = len(samples) == self._genotypes.n_samples
        return values[..., : len(samples)] if everyone else values.take(samples, axis=-1)

    def decode(self, places: np.ndarray) -> np.ndarray:
        decoded = np.zeros((len(places), self._layout.width))
        variants, means = self._variants[places], self.means[places]
        self._genotypes.add_to(decoded, variants, means, np.ones(len(places)))
        return self._own(decoded)

    def combine(self, places: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        total = np.zeros((1, self._layout.width))
        for start in range(0, len(places), _ROWS_PER_COPY):
            some = slice(start, start + _ROWS_PER_COPY)
            variants, means = self._variants[places[some]], self.means[places[some]]
            self._genotypes.add_to(total, variants, means, amounts[some])
        return self._own(total[0])

    def dot(self, vectors: np.ndarray, places: np.ndarray | slice) -> np.ndarray:
        group = self._layout, vectors, np.full(len(vectors), _EXACT)
        return self._multiply(Digits([group], len(self._variants[places])), len(vectors), places)

    def cross(self, others: np.ndarray, places: np.ndarray | slice) -> np.ndarray:
        variants, counts = self._variants[others], self._counts[:, others]
        n_rows = len(self._variants[places])
        digits = self._genotypes.as_digits(self._layout, variants, counts, n_rows)
        return self._multiply(digits, len(others), places)

    def _multiply(self, digits: Digits, n_vectors: int, places: np.ndarray | slice) -> np.ndarray:
        variants, counts = self._variants[places], self._counts[None, :, places]
        products = np.empty((n_vectors, len(variants)))

        def work(chunk: slice) -> None:
            known = counts[:, :, chunk]
            products[:, chunk] = self._genotypes.multiply(digits, variants[chunk], known=known)[1]

        threads = self._threads if products.size * self._layout.width > _WORK_FOR_THREADS else 1
        for_each_chunk(work, len(variants), len(variants) // threads + 1, threads)
        return products
