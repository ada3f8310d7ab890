"""The dense model: chromosome c is whitened by V = a·K(−c) + b·K∘K + e·I.

Round 1 finds major genes under the whole K. In round 2 they are covariates on the other
chromosomes, since K does not stand in for them.
"""

import logging
import tempfile

import numpy as np

from ..dense import DenseMatrix
from ..lars import Path
from ..matrix import Matrix, PassRequest
from ..problem import Task, run_together
from ..response import Response, prepare_response
from ..scan import scan_responses
from ..stacked.model import Data, Fit
from ..stacked.parts import Part
from ..stacked.trace import Scale, Trace, trace_path
from ..working_set import WorkingSet
from .genomic import DenseKinship
from .reml import NOISE_FLOOR, covariance, fit_shares
from .whitening import Whitening

logger = logging.getLogger(__name__)

_FIRST_SHARES = np.array([0.25, 0.15, 0.6])
_MAJOR_GENE = 5.0
_CANDIDATES_PER_PART = 32
# Going deeper would factor every V again, whereas a longer path costs little.
_NULLS, _NULLS_PER_ENTRY = 40, 4
# With fewer of the markers left than this, K(−c) would say too little.
_LEAST_SHARE_LEFT = 0.2
_COLUMNS_PER_SOLVE = 1024
_MOST_BYTES_IN_MEMORY = 1 << 30


class DenseRounds:
    def __init__(self, data: Data, kinship: DenseKinship) -> None:
        self._data, self._kinship = data, kinship
        self._samples = data.response.design.samples
        self._shares = _FIRST_SHARES
        self._genes = np.empty(0, np.int64)

    def _kernels(self) -> tuple[np.ndarray, np.ndarray]:
        """Made anew for each round, so that a batch's phenotypes do not all hold theirs."""
        genome = np.ascontiguousarray(self._kinship.among(self._samples))
        close = genome * genome
        close /= max(close.diagonal().mean(), 1e-30)
        return genome, close

    def _covariates(self, genes: np.ndarray) -> np.ndarray:
        columns = _decode(self._data.matrix, self._samples, genes)
        return np.vstack([self._data.response.design.basis, columns])

    def _whitened_response(self, whitening: Whitening, genes: np.ndarray) -> Response:
        response = self._data.response
        rows = whitening.apply(np.vstack([response.direction, self._covariates(genes)]))
        y = rows[0].astype(float) * response.length
        return prepare_response(y, rows[1:].T, len(y))

    def first_round(self) -> float:
        kernels, y = self._kernels(), self._data.response.direction
        logger.info("fitting the variance components on %d samples", len(y))
        self._shares, whitening = fit_shares(
            kernels, y, self._covariates(self._genes), self._shares
        )
        if len(self._data.parts) > 1:
            self._genes = self._major_genes(whitening)
        del whitening
        if len(self._genes):
            self._shares = fit_shares(kernels, y, self._covariates(self._genes), self._shares)[0]
        return _NULLS + _NULLS_PER_ENTRY * len(self._genes)

    def _major_genes(self, whitening: Whitening) -> np.ndarray:
        """One path on the columns with the largest scores, which need no whitening to find."""
        data = self._data
        response = self._whitened_response(whitening, self._genes)
        solved = whitening.apply_transposed(response.direction[None]).astype(float)
        request = PassRequest(self._samples, solved / np.linalg.norm(solved), np.array([1e-6]))
        strength = np.abs(data.matrix.run_pass([request], data.threads)[0].cosines[0])
        strongest = []
        for part in data.parts:
            own = part.columns[data.eligible[part.columns]]
            strongest.append(own[np.argsort(-strength[own], kind="stable")[:_CANDIDATES_PER_PART]])
        candidates = np.sort(np.concatenate(strongest))
        working = _working_set(self._whitened(whitening, candidates), response)
        working.grow(np.arange(len(candidates)))
        path = Path(working)
        path.run_down_to(Scale(response.design.dimensions).correlation(_MAJOR_GENE))
        return candidates[path.places]

    def _whitened(self, whitening: Whitening, columns: np.ndarray) -> DenseMatrix:
        shape = len(columns), len(self._samples)
        rows: np.ndarray
        if 4 * shape[0] * shape[1] <= _MOST_BYTES_IN_MEMORY:
            rows = np.empty(shape, np.float32)
        else:
            with tempfile.TemporaryFile() as file:
                rows = np.memmap(file, np.float32, "w+", shape=shape)
        for start in range(0, len(columns), _COLUMNS_PER_SOLVE):
            some = slice(start, start + _COLUMNS_PER_SOLVE)
            rows[some] = whitening.apply(_decode(self._data.matrix, self._samples, columns[some]))
        return DenseMatrix(rows.T)

    def _whitening(self, kernels: tuple[np.ndarray, np.ndarray], part: Part) -> Whitening:
        markers, shares = self._kinship.markers, self._shares.copy()
        own = markers[np.isin(markers, part.columns)]
        left = 1 - len(own) / len(markers)
        if left < _LEAST_SHARE_LEFT or not shares[0]:
            return Whitening(covariance(kernels, shares))
        shares[0] /= left
        V = covariance(kernels, shares)
        self._kinship.take_out(self._data.matrix, own, self._samples, shares[0], V)
        return Whitening(V)

    def second_round(self, depth: float) -> Task[tuple[list[Trace], Fit | None]]:
        yield from ()  # whitened columns are the phenotype's own, so there is no pass to share
        data, kernels = self._data, self._kernels()
        traces, z_scores = [], np.zeros(len(data.eligible), np.float32)
        for done, part in enumerate(data.parts, 1):
            columns = part.columns[data.eligible[part.columns]]
            trace, z_scores[columns] = self._trace(kernels, part, columns, depth)
            traces.append(trace)
            logger.info("path %d of %d: %d steps", done, len(data.parts), len(trace.columns))
        shares = (self._shares / self._shares.sum()).tolist()
        variance = dict(zip(("genome", "close relatives", "noise"), shares, strict=True))
        return traces, Fit.of(traces, z_scores, variance, shares[-1] < 1.1 * NOISE_FLOOR)

    def _trace(
        self, kernels: tuple[np.ndarray, np.ndarray], part: Part, columns: np.ndarray, depth: float
    ) -> tuple[Trace, np.ndarray]:
        data, whitening = self._data, self._whitening(kernels, part)
        response = self._whitened_response(whitening, np.setdiff1d(self._genes, part.columns))
        matrix = self._whitened(whitening, columns)
        scan = scan_responses(matrix, [response], data.threads)[0]
        working = _working_set(matrix, response)
        working.respond_to(response, data.weights(response))
        scale = Scale(response.design.dimensions)
        steps = trace_path(working, scan, scan.varies, scale, depth, data.working_set_size)
        (trace,) = run_together(matrix, [steps], data.threads)
        trace.columns = columns[trace.columns]
        return trace, scale.t_statistics(scan.correlations())


def _decode(matrix: Matrix, samples: np.ndarray, indices: np.ndarray) -> np.ndarray:
    columns = matrix.columns(samples)
    columns.append(indices)
    return columns.decode(np.arange(len(indices)))


def _working_set(matrix: Matrix, response: Response) -> WorkingSet:
    return WorkingSet(matrix.columns(response.design.samples), response, None)
