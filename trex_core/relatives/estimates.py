"""What the models for relatives say of columns beyond those that their paths let in."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..by_chromosome.rounds import TwoRounds, _Fits
from ..matrices.matrix import PassRequest
from ..regression.conditional import projected_gram
from ..regression.effects import Effects, exact_correlations
from ..regression.least_squares import mean_filled_effects
from ..regression.response import Response
from ..regression.scan import scan_tolerance
from ..regression.scanned import ScannedPhenotype
from .dense import DenseRounds
from .genomic import DenseKinship
from .scores import RelatedScores
from .sparse import SparseKinship
from .whitening import Whitening

_COLUMNS_PER_BLOCK = 1024
Blocks = Iterator[tuple[np.ndarray, Effects]]


def modelled_effects(data: ScannedPhenotype, kinship: SparseKinship | DenseKinship) -> Effects:
    """Every eligible column's marginal effect, as a selected one has it. NaN for the others."""
    found = np.full((3, len(data.eligible)), np.nan)
    model = (
        DenseEstimates(data, kinship)
        if isinstance(kinship, DenseKinship)
        else SparseEstimates(data, RelatedScores(data, kinship))
    )
    model.first_round()
    for columns, effects in model.blocks():
        found[:, columns] = effects.beta, effects.standard_error, effects.degrees
    return Effects(*np.where(data.eligible, found, np.nan))


class SparseEstimates(TwoRounds):
    def blocks(self) -> Blocks:
        data, design = self._data, self._data.response.design
        assert self._relatives is not None
        without = _Fits(data.response.direction, self._fits).residual_without
        covariance = self._relatives.covariance(without(None))
        for part in data.parts:
            vector = design.project(covariance.solve(without(part)))
            length = float(np.linalg.norm(vector))
            unit = length * data.response.length / covariance.gain
            response, scan = Response(design, vector / length, unit), data.scan.take(part.columns)
            tolerances = np.array([scan_tolerance(design)])
            request = PassRequest(
                design.samples, response.direction[None], tolerances, 0, scan.counts
            )
            (result,) = part.matrix.run_pass([request], data.threads)
            found = mean_filled_effects(
                part.matrix, response, replace(scan, cosines=result.cosines[0])
            )
            errors = found.standard_error * math.sqrt(self._scale(response).inflation)
            yield part.columns, replace(found, standard_error=errors)


class DenseEstimates(DenseRounds):
    def _whitened_parts(
        self, wanted: np.ndarray
    ) -> Iterator[tuple[np.ndarray, Whitening, Response]]:
        """For each part that has any of the `wanted` columns: those, and its own model."""
        kernels = self._kinship.kernels(self._samples)
        for part in self._data.parts:
            own, genes = (
                np.intersect1d(part.columns, wanted),
                np.setdiff1d(self._genes, part.columns),
            )
            if len(own) and not self._explain_all(genes):
                whitening = self._whitening(kernels, part)
                yield own, whitening, self._whitened_response(whitening, genes)

    def blocks(self) -> Blocks:
        for own, whitening, response in self._whitened_parts(np.flatnonzero(self._data.eligible)):
            for some in np.array_split(own, len(own) // _COLUMNS_PER_BLOCK + 1):
                matrix = self._whitened(whitening, some)
                found = exact_correlations(matrix, response, np.arange(len(some)))
                yield some, Effects.of(*found, response)

    def grams(self, groups: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The whitened products within groups of columns, each on one chromosome."""
        self.first_round()
        leaders, grams = {int(group[0]): group for group in groups}, {}
        for own, whitening, response in self._whitened_parts(np.array(list(leaders))):
            for first in own.tolist():
                matrix = self._whitened(whitening, leaders[first])
                grams[first] = projected_gram(matrix, response.design, np.arange(matrix.shape[1]))
        return [grams.get(first, np.eye(len(group))) for first, group in leaders.items()]
