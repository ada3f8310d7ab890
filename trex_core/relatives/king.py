"""KING's kinship estimate for every pair of samples. It needs no allele frequencies, so different
ancestries do not look related.

    φ = 1/2 − Σ (x_i − x_j)² / (4 · the fewer heterozygous calls), over the markers both have
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.simd import PANEL_WORDS, distance, popcount
from ..matrices.genotypes import Genotypes
from ..policies.relatives import KINSHIP_SEARCH
from ..util.checks import chosen
from ..util.distributions import z_of
from ..util.jit import kernel
from ..util.streams import Streams
from ..util.threads import for_each_chunk
from .estimates import SparseKinship

# The markers are dealt into panels of this size. A pair is compared one panel at a time, so that
# clearly unrelated pairs can be dropped early.
_MARKERS_PER_PANEL = 64 * PANEL_WORDS
_SAMPLES_PER_TILE = 64


@kernel
def _transpose(rows: np.ndarray, samples: np.ndarray, planes: np.ndarray) -> None:
    """From a panel's .bed rows to (sample, plane, word): heterozygous, homozygous, dosage 2."""
    for word in range(PANEL_WORDS):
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
    """A pair's kinship. `words` chooses the markers: all (3), or the even (1) or odd (2) words."""
    squares = of_i = of_j = 0
    for panel in range(len(planes)):
        one, other = planes[panel, i], planes[panel, j]
        for word in range(PANEL_WORDS):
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
    planes: np.ndarray,  # (panel, sample, plane, word)
    heterozygous: np.ndarray,  # (sample, panel): its calls up to the end of that panel
    allowed: np.ndarray,  # (panel): the most squares per heterozygous call by then
    threshold: float,
    start: int,
    stop: int,
) -> list[tuple[int, int, float]]:
    """The pairs of a sample from `start` to `stop` and an earlier one."""
    found = [(0, 0, 0.0)][:0]
    base, per_panel, per_sample = planes.ctypes.data, planes.strides[0], planes.strides[1]
    for j in range(stop):
        for i in range(max(start, j + 1), stop):
            squares = 0
            for panel in range(len(planes)):
                at = base + panel * per_panel
                squares += distance(at + i * per_sample, at + j * per_sample)
                fewer = min(heterozygous[i, panel], heterozygous[j, panel])
                if squares > allowed[panel] * fewer:
                    break
            else:
                estimate = _estimate(planes, i, j, 3)
                if estimate >= threshold:
                    found.append((j, i, estimate))
    return found


@dataclass(frozen=True)
class MarkerBits:
    """Samples' calls at common, unlinked autosomal markers, laid out for comparing pairs.

    Attributes:
        n_samples: The number of rows of X.
        samples: The increasing rows of X that are compared.
        planes: The calls as bits, in an int64 array (panel, sample, plane, word).
    """

    n_samples: int
    samples: np.ndarray
    planes: np.ndarray

    @classmethod
    def from_genotypes(
        cls, X: Genotypes, markers: ArrayLike | None = None, samples: ArrayLike | None = None
    ) -> MarkerBits:
        """Lay out the calls of some markers.

        Args:
            X: Packed hard calls or dosages.
            markers: The columns to use, as indices or a mask. Give common, unlinked autosomal
                variants. The default is all.
            samples: The rows to cover, as indices or a mask. The default is all.
        """
        rows, columns = map(chosen, (samples, markers), X.shape)
        n_panels = -(-len(columns) // _MARKERS_PER_PANEL)
        planes = np.empty((n_panels, len(rows), 3, PANEL_WORDS), np.int64)
        for number, panel in enumerate(planes):
            # Each panel spans the genome. Relatives share long segments, so one region could make
            # them look unrelated.
            _transpose(X.calls(columns[number::n_panels]), rows, panel)
        return cls(X.n_samples, rows, planes)

    def noise(self) -> float:
        """The standard error for strangers, from how two halves of the markers differ."""
        rng = Streams(("kinship",)).generator()
        pairs = rng.integers(len(self.samples), size=(KINSHIP_SEARCH.pairs_for_noise, 2)).tolist()
        planes = np.asarray(self.planes)
        gaps = [_estimate(planes, i, j, 1) - _estimate(planes, i, j, 2) for i, j in pairs if i != j]
        sizes = np.nan_to_num(np.abs(gaps), nan=np.inf, posinf=np.inf)
        return float(np.median(sizes)) / 2 / 0.6745 if gaps else math.inf

    def threshold(self, n_false: float) -> float:
        """The least kinship to keep: third degree, or higher if the estimates are too noisy.

        Args:
            n_false: The number of unrelated pairs that noise may be expected to lift above it.
        """
        n_pairs = max(len(self.samples) * (len(self.samples) - 1) / 2, 1)
        return max(
            KINSHIP_SEARCH.third_degree,
            z_of(2 * min(n_false / n_pairs, KINSHIP_SEARCH.most_false_share)) * self.noise(),
        )

    def related_pairs(
        self, threshold: float | None = None, block: int = 0, n_blocks: int = 1, threads: int = 1
    ) -> SparseKinship:
        """Find the pairs of relatives.

        Args:
            threshold: The least kinship to keep. The default is third degree, or higher if noise
                would otherwise add more than one pair per 100 samples.
            block: Which share of the pairs to search, from 0 to `n_blocks` − 1.
            n_blocks: The number of equal shares that all pairs are split into, for separate jobs.
            threads: Changes the speed only.
        """
        planes, n = np.asarray(self.planes), len(self.samples)
        n_false = n / KINSHIP_SEARCH.samples_per_false_pair
        threshold = self.threshold(n_false) if threshold is None else threshold
        found: dict[int, list[tuple[int, int, float]]] = {}
        if threshold <= 0.5 and len(planes):
            first, last = (round(n * math.sqrt(each / n_blocks)) for each in (block, block + 1))
            # View the words as unsigned, or NumPy would count the bits of their absolute values.
            counts = [
                np.bitwise_count(each[:last, 0].view(np.uint64)).sum(axis=1) for each in planes
            ]
            heterozygous = np.ascontiguousarray(np.cumsum(counts, axis=0).T, float)
            errors = min(self.noise(), 1) * np.sqrt(len(planes) / np.arange(1, len(planes) + 1) - 1)
            allowed = 2 - 4 * (threshold - KINSHIP_SEARCH.hopeless_standard_errors * errors) + 1e-9

            def work(tile: slice) -> None:
                bounds = first + tile.start, first + tile.stop
                found[tile.start] = _search_tile(planes, heterozygous, allowed, threshold, *bounds)

            for_each_chunk(work, last - first, _SAMPLES_PER_TILE, threads)
        pairs = np.array(sorted(pair for each in found.values() for pair in each)).reshape(-1, 3)
        earlier, later = self.samples[pairs[:, :2].T.astype(int)]
        return SparseKinship(self.n_samples, earlier, later, pairs[:, 2])
