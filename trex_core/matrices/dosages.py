"""A matrix whose imputed variants are coded rows, and whose other variants are .bed rows."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..kernels import dosage_coding as coding
from ..kernels.digits import Digits, SampleLayout, call_digits
from ..kernels.dosage_coding import HEADER_BYTES, MISSING
from ..kernels.rows import Rows
from ..kernels.simd import BLOCK_BYTES
from ..policies.relatives import KINSHIP_SEARCH
from ..util.arrays import moments
from ..util.checks import real_array
from ..util.jit import kernel
from ..util.streams import Streams
from .genotypes import Genotypes
from .packed import PackedGenotypes

_VALUES_PER_BLOCK = 1 << 22
_SLACK = 0.01  # imputation programs round


class DosageGenotypes(Genotypes):
    """An (n_samples, n_variants) matrix of dosages from 0 to 2. Make one with `from_dosages`.

    Args:
        calls: The variants that hold only hard calls.
        coded: Arrays whose rows are the imputed variants, in order. They are not copied.
        imputed: A mask over all variants of those that are in `coded`.
    """

    count_type = np.float64

    def __init__(
        self, calls: PackedGenotypes, coded: Sequence[np.ndarray], imputed: ArrayLike
    ) -> None:
        self.n_samples = calls.n_samples
        self._calls, self._coded = calls, Rows(coded, coding.row_bytes(calls.n_samples), None)
        self._number(np.asarray(imputed, bool))
        wanted = calls.n_variants + len(self._coded), len(self._coded)
        if (self.n_variants, np.count_nonzero(self._imputed)) != wanted:
            raise ValueError("imputed must mark {1} of {0} variants".format(*wanted))

    def _number(self, imputed: np.ndarray) -> None:
        self._imputed, self.n_variants, before = imputed, len(imputed), np.cumsum(imputed)
        # Each variant's row among those of its kind.
        self._places = np.where(imputed, before - 1, np.arange(len(imputed)) - before)

    @classmethod
    def from_dosages(cls, dosages: ArrayLike) -> DosageGenotypes:
        """Pack dosages, in four bits each.

        Args:
            dosages: An (n, p) array of values from 0 to 2, and NaN.
        """
        values = real_array(dosages, "dosages")
        if values.ndim != 2 or not values.size:
            raise ValueError(f"dosages must have shape (samples, variants), not {values.shape}")
        blocks = []
        for block in _in_blocks(values.T, len(values)):
            if ((block < -_SLACK) | (block > 2 + _SLACK)).any():
                raise ValueError("dosages must be from 0 to 2, or NaN")
            blocks.append(coding.encode(block))
        imputed, calls, coded = map(np.concatenate, zip(*blocks, strict=True))
        return cls(PackedGenotypes(calls, len(values)), [coded], imputed)

    @property
    def imputed(self) -> np.ndarray:
        return self._imputed

    def _split(self, variants: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which of the variants are imputed, the others' rows, and their own."""
        imputed, places = self._imputed[variants], self._places[variants]
        return imputed, places[~imputed], places[imputed]

    def take(self, indices: np.ndarray) -> DosageGenotypes:
        part, (imputed, called, coded) = copy.copy(self), self._split(indices)
        part._calls, part._coded = self._calls.take(called), self._coded.take(coded)
        part._number(imputed)
        return part

    def to_dense(self, variants: ArrayLike | None = None) -> np.ndarray:
        imputed, called, coded = self._split(
            slice(None) if variants is None else np.asarray(variants, np.int64)
        )
        dosages = np.empty((len(imputed), self.n_samples))
        dosages[~imputed] = self._calls.to_dense(called).T
        dosages[imputed] = coding.decode(self._coded.copy_of(coded), self.n_samples)
        return dosages.T

    def calls(self, variants: np.ndarray) -> np.ndarray:
        """Best-guess calls, as .bed rows.

        A poorly imputed variant is ranked into Hardy–Weinberg proportions. Rounding would give it
        too many heterozygotes, which would make everyone look related.

        Args:
            variants: The variants' indices.
        """
        rows = []
        for some in _in_blocks(variants, self.n_samples):
            dosages = self.to_dense(some).T
            guesses = np.rint(dosages).clip(0, 2)
            for at in np.flatnonzero(self._imputed[some]).tolist():
                _spread_out(dosages[at], guesses[at], Streams(("calls", int(some[at]))))
            rows.append(coding.encode(guesses)[1])
        return np.concatenate(rows)

    def multiply(
        self,
        digits: Digits,
        variants: np.ndarray | slice,
        missing_sums: np.ndarray | None = None,
        known: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        imputed, called, coded = self._split(variants)
        addresses = self._coded.to_read(coded, again=known is not None)
        if not len(called):
            return digits.multiply(addresses, missing_sums, known, coded=True)
        found = []
        for own, is_coded in ((~imputed, False), (imputed, True)):
            sums = np.zeros((0 if missing_sums is None else len(missing_sums), own.sum()))
            given = None if known is None else known[:, :, own]
            if is_coded:
                found.append(digits.multiply(addresses, sums, given, coded=True))
            else:
                found.append(self._calls.multiply(digits, called, sums, given))
            if missing_sums is not None:
                missing_sums[:, own] += sums
        counts, products = (_merged(imputed, *both) for both in zip(*found, strict=True))
        return counts, products

    def as_digits(
        self, layout: SampleLayout, variants: np.ndarray, counts: np.ndarray, n_rows: int
    ) -> Digits:
        imputed, called, coded = self._split(variants)
        planes = np.empty((2, len(variants), layout.width), np.int8)
        planes[:, ~imputed] = call_digits(layout, self._calls.calls(called))
        rows, left_out = self._coded.copy_of(coded), coding.exclusions(layout.mask[None])[0]
        _digits_of_coded(rows, left_out, np.flatnonzero(imputed), planes)
        offsets, scales = np.zeros(len(variants)), np.ones(len(variants))
        offsets[imputed], scales[imputed] = coding.headers(rows)
        means = moments(counts)[0] - offsets
        return Digits.of_planes(layout, planes, scales, means, counts[3], n_rows)

    def add_to(
        self, totals: np.ndarray, variants: np.ndarray, means: np.ndarray, amounts: np.ndarray
    ) -> None:
        imputed, called, coded = self._split(variants)
        targets = np.arange(len(variants)) % max(len(totals), 1)
        for at, row in zip(np.flatnonzero(~imputed).tolist(), called[:, None], strict=True):
            self._calls.add_to(totals[targets[at], None], row, means[at, None], amounts[at, None])
        rows = self._coded.copy_of(coded)
        values = (coding.code_dosages(rows) - means[imputed, None]) * amounts[imputed, None]
        values[:, MISSING] = 0
        coding.add_code_values(rows, values, targets[imputed], totals)


def _in_blocks(variants: np.ndarray, n_samples: int) -> list[np.ndarray]:
    size = _VALUES_PER_BLOCK // n_samples + 1
    return np.split(variants, range(size, len(variants), size))


def _merged(imputed: np.ndarray, of_calls: np.ndarray, of_coded: np.ndarray) -> np.ndarray:
    both = np.empty((*of_calls.shape[:-1], len(imputed)))
    both[..., ~imputed], both[..., imputed] = of_calls, of_coded
    return both


def _spread_out(dosages: np.ndarray, guesses: np.ndarray, stream: Streams) -> None:
    """If the dosages are shrunk to their mean, rank them into Hardy–Weinberg proportions."""
    present = np.flatnonzero(dosages == dosages)
    values = dosages[present]
    frequency = values.mean() / 2
    if values.var() < KINSHIP_SEARCH.well_imputed_r2 * 2 * frequency * (1 - frequency):
        values += 1e-6 * stream.generator().random(len(values))  # breaks ties
        cuts = np.quantile(values, [(1 - frequency) ** 2, 1 - frequency**2])
        guesses[present] = np.searchsorted(cuts, values)


@kernel
def _digits_of_coded(
    rows: np.ndarray, left_out: np.ndarray, targets: np.ndarray, planes: np.ndarray
) -> None:
    for row in range(len(rows)):
        table = rows[row]
        for start in range(0, len(left_out), BLOCK_BYTES):
            codes, skipped = rows[row, HEADER_BYTES + start :], left_out[start:]
            for high in range(2):
                first = 2 * start + BLOCK_BYTES * high
                steps, flags = planes[0, targets[row], first:], planes[1, targets[row], first:]
                for at in range(BLOCK_BYTES):
                    steps[at] = table[(codes[at] | skipped[at]) >> 4 * high & 15]
                for at in range(BLOCK_BYTES):
                    flags[at] = ((codes[at] & ~skipped[at]) >> 4 * high & 15) == MISSING
