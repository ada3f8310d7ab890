"""Each part's V = a·K(−c) + b·K∘K + f·F + e·I, from one factorisation where that is quicker."""

import threading
from contextlib import suppress

import numpy as np

from ..matrices.matrix import Matrix
from ..matrices.parts import Part
from ..policies.relatives import DENSE_MODEL
from ..regression.scanned import PhenotypeData
from .genomic import Relationships
from .reml import covariance
from .whitening import Whitening

# With more markers per sample in a part, or fewer samples, factorising the part's own V is quicker
# than updating the shared factor. The update takes the median part's scale: see `DENSE_MODEL`.
_MOST_MARKERS_PER_SAMPLE, _FEWEST_SAMPLES = 0.5, 1000


class LeftOut:
    """The whitening of each part, with that part's markers left out of K."""

    def __init__(
        self,
        data: PhenotypeData,
        kinship: Relationships,
        shares: np.ndarray,
        kernels: list[np.ndarray] | None = None,
    ) -> None:
        self._data, self._kinship, self.shares, self._kernels = data, kinship, shares, kernels
        self._samples = data.response.design.samples
        self._usual = float(np.median([self._markers(part)[1] for part in data.parts]))
        self._shared: Whitening | None = None
        self._updated: dict[Part, Whitening] = {}  # these share one factor, so they can be kept
        self._lock = threading.Lock()

    @property
    def kernels(self) -> list[np.ndarray]:
        self._kernels = self._kernels or self._kinship.kernels(self._samples)
        return self._kernels

    def _in_genome(self, part: Part) -> tuple[Matrix, Part]:
        """The kinship's markers are columns of the whole genome, whichever ones are tested."""
        return part.cut_from or (self._data.matrix, part)

    def _markers(self, part: Part) -> tuple[np.ndarray, float]:
        """The markers to leave out for a part, and the share of all markers that then remains."""
        markers, part = self._kinship.markers, self._in_genome(part)[1]
        linked = part.columns if part.flanks is None else np.append(part.columns, part.flanks)
        own = markers[np.isin(markers, linked)]
        left = 1 - len(own) / len(markers)
        return (
            (own, left)
            if left >= DENSE_MODEL.least_markers_left and self.shares[0]
            else (own[:0], 1.0)
        )

    def _covariance(self, left: float) -> np.ndarray:
        return covariance(self.kernels, np.append(self.shares[0] / left, self.shares[1:]))

    def _whole(self) -> Whitening:
        with self._lock:
            if self._shared is None:
                self._shared = Whitening(self._covariance(self._usual), self._data.threads)
            return self._shared

    def whitening(self, part: Part) -> Whitening:
        if part in self._updated:
            return self._updated[part]
        (own, left), n = self._markers(part), len(self._samples)
        where = self._in_genome(part)[0], own, self._samples
        is_quicker = n >= _FEWEST_SAMPLES and len(own) <= _MOST_MARKERS_PER_SAMPLE * n
        if left == self._usual == 1 or (
            is_quicker and abs(left / self._usual - 1) <= DENSE_MODEL.shared_scale_tolerance
        ):
            with suppress(np.linalg.LinAlgError):
                roots = self._kinship.roots(*where, self.shares[0] / self._usual)
                return self._updated.setdefault(part, self._whole().without(roots))
        V = self._covariance(left)
        self._kinship.take_out(*where, self.shares[0] / left, V)
        return Whitening(V)
