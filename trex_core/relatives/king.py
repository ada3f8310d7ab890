"""KING's kinship estimate for every pair of samples. It needs no allele frequencies, so different
ancestries do not look related.

    φ = 1/2 − Σ (x_i − x_j)² / (4 · the fewer heterozygous calls), over the markers both have
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.simd import STRETCH_WORDS, distance, popcount
from ..matrices.genotypes import Genotypes
from ..util.checks import chosen
from ..util.distributions import z_of
from ..util.jit import kernel
from ..util.streams import Streams
from ..util.threads import for_each_chunk
from .estimates import SparseKinship

THIRD_DEGREE = 2**-4.5
_MARKERS_PER_STRETCH = 64 * STRETCH_WORDS
_SAMPLES_PER_TILE = 64
_PAIRS_FOR_NOISE = 4000
# A pair is dropped on the way if its estimate so far lies so many standard errors too low.
_HOPELESS = 4.5


@kernel
def _transpose(rows: np.ndarray, samples: np.ndarray, planes: np.ndarray) -> None:
    """From a stretch's .bed rows to (sample, plane, word): heterozygous, homozygous, dosage 2."""
    for word in range(STRETCH_WORDS):
        some = rows[64 * word : 64 * word + 64]
        for at in range(len(samples)):
            byte, shift = samples[at] >> 2, 2 * (samples[at] & 3)
            low = high = 0
            for bit in range(len(some)):
                code = some[bit, byte] >> shift
                low |= (code & 1) << bit
                high |= (code >> 1 & 1) << bit
            present = -1 if len(some) == 64 else (1 << len(some)) - 1
            planes[at, 0, word] = high & ~low
            planes[at, 1, word] = ~(high ^ low) & present
            planes[at, 2, word] = ~(high | low) & present


@kernel
def _estimate(planes: np.ndarray, i: int, j: int, words: int) -> float:
    """Exactly, on every word (3), or on the even (1) or the odd (2) ones."""
    squares = of_i = of_j = 0
    for stretch in range(len(planes)):
        one, other = planes[stretch, i], planes[stretch, j]
        for word in range(STRETCH_WORDS):
            if words >> (word & 1) & 1:
                both = popcount(one[0, word] & other[0, word])
                only_i = popcount(one[0, word] & other[1, word])
                only_j = popcount(other[0, word] & one[1, word])
                opposite = one[1, word] & other[1, word] & (one[2, word] ^ other[2, word])
                squares += only_i + only_j + 4 * popcount(opposite)
                of_i += both + only_i
                of_j += both + only_j
    return 0.5 - squares / (4 * min(of_i, of_j)) if min(of_i, of_j) else -np.inf


@kernel
def _search_tile(
    planes: np.ndarray,  # (stretch, sample, plane, word)
    heterozygous: np.ndarray,  # (sample, stretch): its calls up to the end of that stretch
    allowed: np.ndarray,  # (stretch): the most squares per heterozygous call by then
    threshold: float,
    start: int,
    stop: int,
) -> list[tuple[int, int, float]]:
    """The pairs of a sample from `start` to `stop` and an earlier one."""
    found = [(0, 0, 0.0)][:0]
    base, per_stretch, per_sample = planes.ctypes.data, planes.strides[0], planes.strides[1]
    for j in range(stop):
        for i in range(max(start, j + 1), stop):
            squares = 0
            for stretch in range(len(planes)):
                at = base + stretch * per_stretch
                squares += distance(at + i * per_sample, at + j * per_sample)
                fewer = min(heterozygous[i, stretch], heterozygous[j, stretch])
                if squares > allowed[stretch] * fewer:
                    break
            else:
                estimate = _estimate(planes, i, j, 3)
                if estimate >= threshold:
                    found.append((j, i, estimate))
    return found


@dataclass(frozen=True)
class MarkerBits:
    """Samples' calls at common, unlinked autosomal markers, laid out for comparing pairs."""

    n_samples: int  # of X
    samples: np.ndarray  # the increasing rows of X that are compared
    planes: np.ndarray  # int64 (stretch, sample, plane, word)

    @classmethod
    def from_genotypes(
        cls, X: Genotypes, markers: ArrayLike | None = None, samples: ArrayLike | None = None
    ) -> MarkerBits:
        rows, columns = map(chosen, (samples, markers), X.shape)
        n_stretches = -(-len(columns) // _MARKERS_PER_STRETCH)
        planes = np.empty((n_stretches, len(rows), 3, STRETCH_WORDS), np.int64)
        for number, stretch in enumerate(planes):
            # Each stretch spans the genome, since relatives share it in long segments.
            _transpose(X.calls(columns[number::n_stretches]), rows, stretch)
        return cls(X.n_samples, rows, planes)

    def noise(self) -> float:
        """The standard error for strangers, from how two halves of the markers differ."""
        rng = Streams(("kinship",)).generator()
        pairs = rng.integers(len(self.samples), size=(_PAIRS_FOR_NOISE, 2)).tolist()
        planes = np.asarray(self.planes)
        gaps = [_estimate(planes, i, j, 1) - _estimate(planes, i, j, 2) for i, j in pairs if i != j]
        sizes = np.nan_to_num(np.abs(gaps), nan=np.inf, posinf=np.inf)
        return float(np.median(sizes)) / 2 / 0.6745 if gaps else math.inf

    def threshold(self, n_false: float) -> float:
        """Third degree, or higher where noise would otherwise give more false pairs than this."""
        n_pairs = max(len(self.samples) * (len(self.samples) - 1) / 2, 1)
        return max(THIRD_DEGREE, z_of(2 * min(n_false / n_pairs, 0.1)) * self.noise())

    def related_pairs(
        self, threshold: float | None = None, block: int = 0, n_blocks: int = 1, threads: int = 1
    ) -> SparseKinship:
        """The pairs with at least this kinship, in one of `n_blocks` equal shares of all pairs."""
        planes, n = np.asarray(self.planes), len(self.samples)
        threshold = self.threshold(n / 100) if threshold is None else threshold
        found: dict[int, list[tuple[int, int, float]]] = {}
        if threshold <= 0.5 and len(planes):
            first, last = (round(n * math.sqrt(each / n_blocks)) for each in (block, block + 1))
            # Of a signed word, NumPy would count the bits of its absolute value.
            counts = [
                np.bitwise_count(each[:last, 0].view(np.uint64)).sum(axis=1) for each in planes
            ]
            heterozygous = np.ascontiguousarray(np.cumsum(counts, axis=0).T, float)
            errors = min(self.noise(), 1) * np.sqrt(len(planes) / np.arange(1, len(planes) + 1) - 1)
            allowed = 2 - 4 * (threshold - _HOPELESS * errors) + 1e-9

            def work(tile: slice) -> None:
                bounds = first + tile.start, first + tile.stop
                found[tile.start] = _search_tile(planes, heterozygous, allowed, threshold, *bounds)

            for_each_chunk(work, last - first, _SAMPLES_PER_TILE, threads)
        pairs = np.array(sorted(pair for each in found.values() for pair in each)).reshape(-1, 3)
        earlier, later = self.samples[pairs[:, :2].T.astype(int)]
        return SparseKinship(self.n_samples, earlier, later, pairs[:, 2])
