"""Fitting the dense model, which `dense_model.py` explains.

Round 1 estimates the shares of the variance, and finds the major genes under the whole K. Round 2
traces each chromosome's path on its whitened columns.
"""

import logging

import numpy as np

from ..by_chromosome.model import Fit
from ..by_chromosome.proxies import distinct
from ..by_chromosome.trace import Trace
from ..matrices.matrix import PassRequest
from ..matrices.parts import Part
from ..path.lars import Path
from ..policies.relatives import DENSE_MODEL, REML
from ..regression.scale import Scale
from ..regression.scanned import ScannedPhenotype
from ..util.threads import map_in_threads
from .dense_model import DenseModel, covariates_with, explain_all, free_matrices
from .genomic import Relationships
from .reml import Reml, first_shares
from .whitened import Whitened, working_set
from .whitening import Whitening

logger = logging.getLogger(__name__)

# The paths are first traced until this many null columns would have entered, plus this many for
# each major gene. That is generous, since tracing again would whiten every part again.
_NULLS, _NULLS_PER_ENTRY = 40, 4
_NONE = np.empty(0, np.int64)


class DenseRounds:
    columns_read = 0  # whitened columns are the phenotype's own, so there is no pass to share

    def __init__(self, data: ScannedPhenotype, kinship: Relationships) -> None:
        self._data, self._kinship = data, kinship
        self._samples = data.response.design.samples
        self.background: dict[str, np.ndarray] = {}
        self._fitted: DenseModel | None = None

    def first_round(self) -> float:
        return _NULLS + _NULLS_PER_ENTRY * len(self.fitted().parameters["genes"])

    def fitted(self) -> DenseModel:
        if self._fitted is None and self.background:
            self._fitted = DenseModel(self._data, self.background, self._kinship)
        if self._fitted is None:
            self._fitted = self._fit()
            self.background = dict(self._fitted.parameters)
        return self._fitted

    def _fit(self) -> DenseModel:
        free_matrices()
        data = self._data
        kernels, y = self._kinship.kernels(self._samples), data.response.direction
        shares = np.append([(1 - REML.first_noise) / len(kernels)] * len(kernels), REML.first_noise)
        logger.info("fitting the variance components on %d samples", len(y))
        covariates = covariates_with(data, _NONE)
        reml = Reml(kernels, first_shares(kernels, y, covariates, shares), data.threads)
        shares = reml.fit(y, covariates)
        genes = self._major_genes(reml.whitening) if len(data.parts) > 1 else _NONE
        if len(genes) and not explain_all(data, genes):
            shares = reml.fit(y, covariates_with(data, genes))
        found = {"shares": shares, "genes": genes, "converged": np.array(reml.converged)}
        model = DenseModel(data, found, self._kinship)
        model.left_out(kernels)
        return model

    def _major_genes(self, whitening: Whitening) -> np.ndarray:
        """The columns with very strong effects, from one path on each part's best candidates.

        The candidates are ranked by their products with V⁻¹y, so only they need to be whitened.
        """
        data, whitened = self._data, Whitened(self._data, whitening, _NONE)
        response = whitened.response
        solved = whitening.apply_transposed(response.direction[None]).astype(float)
        request = PassRequest(self._samples, solved / np.linalg.norm(solved), np.array([1e-6]))
        strength = np.abs(data.matrix.run_pass([request], data.threads)[0].cosines[0])
        strongest = []
        for part in data.parts:
            own = part.columns[data.eligible[part.columns]]
            strongest.append(
                own[np.argsort(-strength[own], kind="stable")[: DENSE_MODEL.candidates_per_part]]
            )
        candidates = np.sort(np.concatenate(strongest))
        matrix = whitened.local_model(candidates).matrix
        working = working_set(matrix, response)
        working.grow(np.arange(len(candidates)))
        path = Path(working)
        path.run_down_to(
            Scale(response.design.dimensions).correlation(DENSE_MODEL.major_gene_score)
        )
        entered = np.array(path.places, np.int64)
        parts = data.part_numbers(candidates[entered])
        return candidates[entered[distinct(matrix, response.design, entered, parts)]]

    async def second_round(self, depth: float) -> tuple[list[Trace], Fit | None]:
        data, model = self._data, self.fitted()
        left_out, z_scores = model.left_out(), np.zeros(len(data.eligible), np.float32)
        variance = self._variance(left_out.kernels[1])

        def trace(part: Part) -> Trace:
            found, z_scores[part.columns] = model.whitened(left_out, part).trace(data, part, depth)
            done = data.parts.index(part) + 1
            logger.info("path %d of %d: %d steps", done, len(data.parts), len(found.columns))
            return found

        traces = map_in_threads(trace, list(filter(model.has_response, data.parts)), data.threads)
        at_bound, converged = (
            variance["noise"] < DENSE_MODEL.least_own_variance,
            self.background.get("converged", 1),
        )
        return traces, Fit.of(traces, z_scores, variance, at_bound, bool(converged))

    def _variance(self, close: np.ndarray) -> dict[str, float]:
        """The shares of the variance, by source.

        K∘K is nearly diagonal, so much of its share is really noise. Only as much as a sample
        shares with its closest relative is credited to close relatives.
        """
        shares = self.background["shares"]
        genome, squared, *family, _ = (shares / shares.sum()).tolist()
        closest = close.max(axis=1, initial=0, where=~np.eye(len(close), dtype=bool))
        shared = squared * min(float(closest.mean()), 1) + sum(family)
        return {"genome": genome, "close relatives": shared, "noise": 1 - genome - shared}
