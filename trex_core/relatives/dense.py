"""The dense model: chromosome c is whitened by V = a·K(−c) + b·K∘K + f·F + e·I.

K∘K picks out close relatives. F is 1 within a family, for what siblings share beyond a half.

Round 1 finds major genes under the whole K. In round 2 they are covariates on the other
chromosomes, since K does not stand in for them.
"""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from ..by_chromosome.model import Fit, LocalModel
from ..by_chromosome.proxies import PROXY_R2, distinct
from ..by_chromosome.trace import Trace, proved_path
from ..matrices.dense import DenseMatrix
from ..matrices.matrix import Matrix, PassRequest
from ..matrices.parts import Part
from ..path.lars import Path
from ..path.passes import run_together
from ..path.working_set import WorkingSet
from ..regression.effects import Effects, exact_correlations
from ..regression.response import Design, Response, prepare_response
from ..regression.scale import Scale
from ..regression.scan import scan_responses
from ..regression.scanned import ScannedPhenotype
from .genomic import Relationships
from .reml import covariance, fit_shares
from .whitening import Whitening

logger = logging.getLogger(__name__)

_FIRST_NOISE = 0.6
# Of the variance. With less of it their own, relatives are as good as copies of each other.
_LEAST_NOISE = 0.1
_MAJOR_GENE = 5.0
_SUGGESTIVE = 4.0
_NOTHING_LEFT = 1e-4
_CANDIDATES_PER_PART = 32
# Going deeper would factor every V again, whereas a longer path costs little.
_NULLS, _NULLS_PER_ENTRY = 40, 4
# With fewer of the markers left than this, K(−c) would say too little.
_LEAST_SHARE_LEFT = 0.2
_COLUMNS_PER_SOLVE = 1024
_MOST_BYTES_IN_MEMORY = 1 << 30
_NONE = np.empty(0, np.int64)


class DenseRounds:
    columns_read = 0  # whitened columns are the phenotype's own, so there is no pass to share

    def __init__(self, data: ScannedPhenotype, kinship: Relationships) -> None:
        self._data, self._kinship = data, kinship
        self._samples = data.response.design.samples
        self.background: dict[str, np.ndarray] = {}

    def _covariates(self, genes: np.ndarray) -> np.ndarray:
        columns = _decode(self._data.matrix, self._samples, genes)
        return np.vstack([self._data.response.design.basis, columns])

    def _explain_all(self, genes: np.ndarray) -> bool:
        """As for a Mendelian trait with a perfect marker."""
        response = self._data.response
        design = Design(np.arange(len(self._samples)), self._covariates(genes).T)
        return bool(np.linalg.norm(design.project(response.direction)) < _NOTHING_LEFT)

    def _whitened_response(self, whitening: Whitening, genes: np.ndarray) -> Response:
        response = self._data.response
        rows = whitening.apply(np.vstack([response.direction, self._covariates(genes)]))
        y = rows[0].astype(float) * response.length
        return prepare_response(y, rows[1:].T, len(y))

    def first_round(self) -> float:
        self.background = self.background or self._fit_whole_genome()
        return _NULLS + _NULLS_PER_ENTRY * len(self.background["genes"])

    def _fit_whole_genome(self) -> dict[str, np.ndarray]:
        # The kernels are made anew for each round, so that a batch does not hold everyone's.
        kernels, y = self._kinship.kernels(self._samples), self._data.response.direction
        shares = np.append([(1 - _FIRST_NOISE) / len(kernels)] * len(kernels), _FIRST_NOISE)
        logger.info("fitting the variance components on %d samples", len(y))
        shares, whitening = fit_shares(kernels, y, self._covariates(_NONE), shares)
        genes = self._major_genes(whitening) if len(self._data.parts) > 1 else _NONE
        del whitening
        if len(genes) and not self._explain_all(genes):
            shares = fit_shares(kernels, y, self._covariates(genes), shares)[0]
        return {"shares": shares, "genes": genes}

    def _genes_outside(self, part: Part) -> np.ndarray:
        return np.setdiff1d(self.background["genes"], part.columns)

    def _parts_with_a_response(self) -> list[Part]:
        self.first_round()
        return [
            each for each in self._data.parts if not self._explain_all(self._genes_outside(each))
        ]

    def _major_genes(self, whitening: Whitening) -> np.ndarray:
        """One path on the columns with the largest scores, which need no whitening to find."""
        data = self._data
        response = self._whitened_response(whitening, _NONE)
        solved = whitening.apply_transposed(response.direction[None]).astype(float)
        request = PassRequest(self._samples, solved / np.linalg.norm(solved), np.array([1e-6]))
        strength = np.abs(data.matrix.run_pass([request], data.threads)[0].cosines[0])
        strongest = []
        for part in data.parts:
            own = part.columns[data.eligible[part.columns]]
            strongest.append(own[np.argsort(-strength[own], kind="stable")[:_CANDIDATES_PER_PART]])
        candidates = np.sort(np.concatenate(strongest))
        matrix = self._whitened(whitening, candidates)
        working = _working_set(matrix, response)
        working.grow(np.arange(len(candidates)))
        path = Path(working)
        path.run_down_to(Scale(response.design.dimensions).correlation(_MAJOR_GENE))
        entered = np.array(path.places, np.int64)
        parts = data.part_numbers(candidates[entered])
        return candidates[entered[distinct(matrix, response.design, entered, parts)]]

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

    def _whitening(self, kernels: list[np.ndarray], part: Part) -> Whitening:
        markers, shares = self._kinship.markers, self.background["shares"].copy()
        linked = part.columns if part.flanks is None else np.append(part.columns, part.flanks)
        own = markers[np.isin(markers, linked)]
        left = 1 - len(own) / len(markers)
        if left < _LEAST_SHARE_LEFT or not shares[0]:
            return Whitening(covariance(kernels, shares))
        shares[0] /= left
        V = covariance(kernels, shares)
        self._kinship.take_out(self._data.matrix, own, self._samples, shares[0], V)
        return Whitening(V)

    def _given(self, whitening: Whitening, part: Part, columns: np.ndarray) -> LocalModel:
        """A locus can reach into the next segment, and must not be given its own gene."""
        genes = np.setdiff1d(self._genes_outside(part), columns)
        return LocalModel(
            self._whitened(whitening, columns), self._whitened_response(whitening, genes)
        )

    def _of_proxies(
        self, whitening: Whitening, part: Part, matrix: Matrix
    ) -> tuple[np.ndarray, Effects]:
        """The places and effects of the whitened columns that tag a gene that the part is given."""
        alone, places = self._whitened_response(whitening, _NONE), _NONE
        if len(genes := self._genes_outside(part)):
            rows = whitening.apply(_decode(self._data.matrix, self._samples, genes))
            rows = np.array([alone.design.project(each) for each in rows], float)
            rows /= np.linalg.norm(rows, axis=1, keepdims=True)
            (result,) = matrix.run_pass(
                [PassRequest(alone.design.samples, rows, np.zeros(len(rows)))]
            )
            places = np.flatnonzero((result.cosines**2 >= PROXY_R2).any(axis=0))
        return places, Effects.of(*exact_correlations(matrix, alone, places), alone)

    async def second_round(self, depth: float) -> tuple[list[Trace], Fit | None]:
        data, kernels = self._data, self._kinship.kernels(self._samples)
        traces, z_scores = [], np.zeros(len(data.eligible), np.float32)
        # A column that was left out gets its score too, if the plain one suggests a hit.
        plain = Scale(data.response.design.dimensions).t_statistics(data.scan.correlations())
        wanted = data.eligible | (np.abs(plain) > _SUGGESTIVE)
        for done, part in enumerate(self._parts_with_a_response(), 1):
            columns = part.columns[wanted[part.columns]]
            trace, z_scores[columns] = self._trace(kernels, part, columns, depth)
            traces.append(trace)
            logger.info("path %d of %d: %d steps", done, len(data.parts), len(trace.columns))
        variance = self._variance(kernels[1])
        return traces, Fit.of(traces, z_scores, variance, variance["noise"] < _LEAST_NOISE)

    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        self.first_round()
        kernels = self._kinship.kernels(self._samples)
        for part, run in groupby(groups, lambda columns: self._data.part_of(columns[0])):
            yield from map(partial(self._given, self._whitening(kernels, part), part), run)

    def blocks(self) -> Iterator[tuple[np.ndarray, Effects]]:
        parts, kernels = self._parts_with_a_response(), self._kinship.kernels(self._samples)
        for part in parts:
            whitening, own = (
                self._whitening(kernels, part),
                part.columns[self._data.eligible[part.columns]],
            )
            for columns in np.array_split(own, len(own) // _COLUMNS_PER_SOLVE + 1):
                local = self._given(whitening, part, columns)
                found = exact_correlations(local.matrix, local.response, np.arange(len(columns)))
                effects = Effects.of(*found, local.response)
                effects.put(*self._of_proxies(whitening, part, local.matrix))
                yield columns, effects
            del whitening

    def _variance(self, close: np.ndarray) -> dict[str, float]:
        """What K∘K gives a sample beyond what it shares with its closest relative is noise."""
        shares = self.background["shares"]
        genome, squared, *family, _ = (shares / shares.sum()).tolist()
        np.fill_diagonal(close, 0)
        shared = squared * min(float(close.max(axis=1).mean()), 1) + sum(family)
        return {"genome": genome, "close relatives": shared, "noise": 1 - genome - shared}

    def _trace(
        self, kernels: list[np.ndarray], part: Part, columns: np.ndarray, depth: float
    ) -> tuple[Trace, np.ndarray]:
        data, whitening = self._data, self._whitening(kernels, part)
        local = self._given(whitening, part, columns)
        matrix, response = local.matrix, local.response
        scan = scan_responses(matrix, [response], data.threads)[0]
        working = _working_set(matrix, response)
        # Whitening scrambles the covariates, which say whose residuals are spread more widely.
        design = data.response.design if len(data.response.design.basis) else response.design
        working.respond_to(response, data.weights(replace(response, design=design)))
        scale = Scale(response.design.dimensions)
        eligible = scan.varies & data.eligible[columns]
        solving = proved_path(working, scan, eligible, scale, depth, data.working_set_size)
        (path,) = run_together(matrix, [solving], data.threads)
        z_scores = scale.t_statistics(scan.correlations())
        places, own = self._of_proxies(whitening, part, matrix)
        z_scores[places] = own.beta / own.standard_error
        return Trace(path, scale, columns), z_scores


def _decode(matrix: Matrix, samples: np.ndarray, indices: np.ndarray) -> np.ndarray:
    columns = matrix.columns(samples)
    columns.append(indices)
    return columns.decode(np.arange(len(indices)))


def _working_set(matrix: Matrix, response: Response) -> WorkingSet:
    return WorkingSet(matrix.columns(response.design.samples), response, None)
