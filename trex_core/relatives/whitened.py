"""A phenotype's regression on whitened columns, given its covariates and some major genes."""

import math
import tempfile
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..by_chromosome.trace import Trace, proved_path
from ..matrices.dense import DenseMatrix
from ..matrices.matrix import Matrix, PassRequest
from ..matrices.parts import Part
from ..path.lars import REACH, Path
from ..path.passes import run_together
from ..path.working_set import WorkingSet
from ..policies.by_chromosome import PROXIES
from ..policies.relatives import DENSE_MODEL
from ..regression.effects import Effects, exact_correlations
from ..regression.fitted import LocalModel, Unwhitened
from ..regression.response import Response, prepare_response
from ..regression.scale import Scale
from ..regression.scan import scan_responses
from ..regression.scanned import PhenotypeData, ScannedPhenotype
from ..util.threads import for_each_chunk
from .sketch import PROBES, Sketch
from .whitening import Whitening

COLUMNS_PER_SOLVE = 1024
_MOST_BYTES_IN_MEMORY = 1 << 30
# A sketch costs about as much as whitening this many columns. It is made only if it would save at
# least this many operations.
_COLUMNS_PER_SKETCH, _LEAST_SAVING = 2 * PROBES, 1e9


def decode(data: PhenotypeData, indices: np.ndarray) -> np.ndarray:
    columns = data.matrix.columns(data.response.design.samples)
    columns.append(indices)
    return columns.decode(np.arange(len(indices)))


def working_set(matrix: Matrix, response: Response) -> WorkingSet:
    return WorkingSet(matrix.columns(response.design.samples), response, None)


class Whitened:
    def __init__(self, data: PhenotypeData, whitening: Whitening, genes: np.ndarray) -> None:
        self._data, self._whitening, self._genes = data, whitening, genes
        response = data.response
        rows = np.vstack([response.direction, response.design.basis, decode(data, genes)])
        y, self._covariates, self._gene_rows = np.split(
            whitening.apply(rows), [1, len(rows) - len(genes)]
        )
        self._y = y[0].astype(float) * response.length

    def _given(self, gene_rows: np.ndarray) -> Response:
        return prepare_response(self._y, np.vstack([self._covariates, gene_rows]).T, len(self._y))

    @cached_property
    def response(self) -> Response:
        return self._given(self._gene_rows)

    @cached_property
    def _alone(self) -> Response:
        return self._given(self._gene_rows[:0])

    @cached_property
    def _unit_genes(self) -> np.ndarray:
        rows = [self._alone.design.project(each) for each in self._gene_rows.astype(float)]
        return np.reshape([each / np.linalg.norm(each) for each in rows], (-1, len(self._y)))

    def _room(self, n_columns: int) -> np.ndarray:
        shape = n_columns, len(self._y)
        if 4 * shape[0] * shape[1] <= _MOST_BYTES_IN_MEMORY:
            return np.empty(shape, np.float32)
        with tempfile.TemporaryFile() as file:
            return np.memmap(file, np.float32, "w+", shape=shape)

    def _whiten(self, columns: np.ndarray, rows: np.ndarray, threads: int = 1) -> None:
        def work(some: slice) -> None:
            rows[some] = self._whitening.apply(decode(self._data, columns[some]))

        for_each_chunk(work, len(columns), COLUMNS_PER_SOLVE, threads)

    def local_model(self, columns: np.ndarray) -> LocalModel:
        """The regression on these columns, whitened.

        A locus can reach into the next segment. A major gene among the columns is therefore not a
        covariate here, or it would remove the locus's own signal.
        """
        rows, outside = self._room(len(columns)), ~np.isin(self._genes, columns)
        self._whiten(columns, rows, self._data.threads)
        response = self.response if outside.all() else self._given(self._gene_rows[outside])
        samples = self._data.response.design.samples
        origin = Unwhitened(self._data.matrix, columns, samples, self._whitening.apply)
        return LocalModel(DenseMatrix(rows.T), response, origin=origin)

    def _of_proxies(self, matrix: Matrix) -> tuple[np.ndarray, Effects]:
        """The places and effects of the whitened columns that tag one of the genes."""
        alone, places = self._alone, np.empty(0, np.int64)
        if len(rows := self._unit_genes):
            request = PassRequest(alone.design.samples, rows, np.zeros(len(rows)))
            (result,) = matrix.run_pass([request])
            places = np.flatnonzero((result.cosines**2 >= PROXIES.least_r2).any(axis=0))
        return places, Effects.of(*exact_correlations(matrix, alone, places), alone)

    def effects(self, columns: np.ndarray) -> Effects:
        local = self.local_model(columns)
        found = exact_correlations(local.matrix, local.response, np.arange(len(columns)))
        effects = Effects.of(*found, local.response)
        effects.put(*self._of_proxies(local.matrix))
        return effects

    def trace(self, data: ScannedPhenotype, part: Part, depth: float) -> tuple[Trace, np.ndarray]:
        """The part's path and its z-scores.

        A column is whitened only if the sketch cannot rule out that it enters or has a strong
        score.
        """
        response = self.response
        scale, eligible = Scale(response.design.dimensions), data.eligible[part.columns]
        # A column that is not eligible also gets a score, if its plain score suggests a signal.
        plain = replace(data, scan=data.scan.take(part.columns)).plain_scores()
        new = eligible | (np.abs(plain) > DENSE_MODEL.exact_from_score)
        rows, z_scores = self._room(int(new.sum())), np.zeros(len(new), np.float32)
        sketch = None
        if (len(rows) - _COLUMNS_PER_SKETCH) * len(self._y) ** 2 > _LEAST_SAVING:
            sketch = Sketch(part, data.response.design.samples, self._whitening, response.design)
            z_scores[new] = scale.t_statistics(sketch.correlations(response.direction))[new]
            strong = response.direction / max(
                scale.correlation(min(depth, DENSE_MODEL.exact_from_score)), 1e-15
            )
            new &= sketch.may_reach(
                np.vstack([strong, self._unit_genes / math.sqrt(PROXIES.least_r2)])
            )
            new[np.where(eligible, np.abs(z_scores), -1).argmax()] = True
        places = np.empty(0, np.int64)
        while new.any():
            self._whiten(part.columns[new], rows[len(places) :])
            places = np.append(places, np.flatnonzero(new))
            matrix = DenseMatrix(rows[: len(places)].T)
            path, z_scores[places] = self._path(data, matrix, eligible[places], depth)
            if sketch is not None:
                new = eligible & sketch.may_reach(_residuals_per_level(path))
            new[places] = False
        proxies, own = self._of_proxies(matrix)
        z_scores[places[proxies]] = own.beta / own.standard_error
        return Trace(path, scale, part.columns[places]), z_scores

    def _path(
        self, data: ScannedPhenotype, matrix: Matrix, eligible: np.ndarray, depth: float
    ) -> tuple[Path, np.ndarray]:
        response = self.response
        scan, working = scan_responses(matrix, [response])[0], working_set(matrix, response)
        # Tail weights group the samples by their covariates. Whitening mixes the samples, so the
        # groups come from the covariates as they were given.
        design = data.response.design if len(data.response.design.basis) else response.design
        as_spread = replace(response, design=design, even_spread=data.response.even_spread)
        working.respond_to(response, data.weights(as_spread))
        scale, size = Scale(response.design.dimensions), data.working_set_size
        solving = proved_path(working, scan, scan.varies & eligible, scale, depth, size)
        return run_together(matrix, [solving])[0], scale.t_statistics(scan.correlations())


def _residuals_per_level(path: Path) -> np.ndarray:
    """A unit column whose products with these are below 1 does not enter the path."""
    segments, residuals = path.reached()
    amounts = residuals / np.maximum(segments[:, [REACH]], 1e-15)
    return np.array([path.working.combine(np.array(path.atoms), each) for each in amounts])
