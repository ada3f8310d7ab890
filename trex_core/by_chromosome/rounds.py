"""Two rounds on the columns as they are: for unrelated samples, and with a sparse kinship.

Round 1 fits each chromosome's strongest columns to y. In round 2 a chromosome's response is y less
the other chromosomes' fits, none of which has seen it, so that its null columns stay null.
"""

import logging
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from ..matrices.matrix import PassRequest, PassResult
from ..matrices.parts import Part
from ..path.lars import Path
from ..path.passes import PartRequest, Task, relay, run_together
from ..path.working_set import WorkingSet
from ..regression.effects import exact_correlations
from ..regression.response import Response
from ..regression.scale import Scale
from ..regression.scan import Scan, scan_tolerance
from ..regression.scanned import ScannedPhenotype
from .model import Fit
from .trace import Trace, proved_path, trace_path

logger = logging.getLogger(__name__)

_FIRST_DEPTH = 4.0
_RIDGE = 0.02
_MOST_WITHOUT_PROOF = 8192  # strong columns of a part
# The selectors mostly stop short of so many null columns, and so many more per entry of round 1.
_NULLS, _NULLS_PER_ENTRY = 16, 0.25


class Covariance(Protocol):
    """V, the covariance of a phenotype between its samples."""

    share: float  # of the variance, that relatives have in common
    gain: float  # xᵀV⁻¹x / xᵀx for a column

    def solve(self, vector: np.ndarray) -> np.ndarray: ...


class Resemblance(Protocol):
    """K, the correlation of a column between the samples."""

    def inflation(self, direction: np.ndarray) -> float: ...

    def covariance(self, residual: np.ndarray) -> Covariance: ...


class TwoRounds:
    def __init__(self, data: ScannedPhenotype, relatives: Resemblance | None = None) -> None:
        self._data, self._relatives = data, relatives
        self._fits: dict[Part, np.ndarray] = {}
        self._working: dict[Part, WorkingSet] = {}

    def _scale(self, response: Response) -> Scale:
        inflation = self._relatives.inflation(response.direction) if self._relatives else 1.0
        return Scale(response.design.dimensions, inflation)

    def _new_working_set(self, part: Part) -> WorkingSet:
        response, threads = self._data.response, self._data.threads
        columns = part.matrix.columns(response.design.samples, threads)
        return WorkingSet(columns, response, None, threads)

    def first_round(self) -> float:
        data, n_entries = self._data, 0
        level = self._scale(data.response).correlation(_FIRST_DEPTH)
        strong = _beyond(data, level)
        # A lone part has no other to hand its fit to.
        for part in data.parts if len(data.parts) > 1 else ():
            if strong[part.columns].any():
                self._working[part] = working = self._new_working_set(part)
                path = self._first_path(part, working, strong[part.columns])
                self._fits[part] = _refit(path)
                n_entries += path.size
        return _NULLS + _NULLS_PER_ENTRY * n_entries

    def _first_path(self, part: Part, working: WorkingSet, strong: np.ndarray) -> Path:
        if np.count_nonzero(strong) <= _MOST_WITHOUT_PROOF:
            working.grow(np.flatnonzero(strong))
        data = self._data
        scan, scale = data.scan.take(part.columns), self._scale(data.response)
        steps = proved_path(working, scan, strong, scale, _FIRST_DEPTH)
        return run_together(part.matrix, [steps], data.threads)[0]

    def second_round(self, depth: float) -> Task[tuple[list[Trace], Fit | None]]:
        data = self._data
        without = _Fits(data.response.direction, self._fits).residual_without
        covariance = self._relatives.covariance(without(None)) if self._relatives else None
        traces, z_scores = [], np.zeros(len(data.eligible), np.float32)
        for done, part in enumerate(data.parts, 1):
            vector = without(part)
            if covariance is not None:
                vector = data.response.design.project(covariance.solve(vector))
            length = float(np.linalg.norm(vector))
            response = Response(
                data.response.design, vector / length, length * data.response.length
            )
            on_part = partial(PartRequest, part.number, part.matrix)
            trace, scan = yield from relay(self._trace(part, response, depth), on_part)
            trace.columns = part.columns[trace.columns]
            traces.append(trace)
            if covariance is not None:
                z_scores[part.columns] = trace.scale.t_statistics(scan.correlations())
            logger.info("path %d of %d: %d steps", done, len(data.parts), len(trace.columns))
        if covariance is None:
            return traces, None
        variance = {"close relatives": covariance.share, "noise": 1 - covariance.share}
        return traces, Fit.of(traces, z_scores, variance, gain=covariance.gain)

    def _trace(
        self, part: Part, response: Response, depth: float
    ) -> Generator[PassRequest, PassResult, tuple[Trace, Scan]]:
        data = self._data
        scan, tolerances = data.scan.take(part.columns), np.array([scan_tolerance(response.design)])
        samples, vectors = response.design.samples, response.direction[None]
        result = yield PassRequest(samples, vectors, tolerances, counts=scan.counts)
        scan = replace(scan, cosines=result.cosines[0], error=float(result.errors[0]))
        working = self._working.pop(part) if part in self._working else self._new_working_set(part)
        working.respond_to(response, data.weights(response))
        scale, size = self._scale(response), data.working_set_size
        return (
            yield from trace_path(working, scan, data.eligible[part.columns], scale, depth, size)
        ), scan


class _Fits:
    """Round 1's fits. They are weighted together, since relatives make them repeat each other."""

    def __init__(self, y: np.ndarray, fits: dict[Part, np.ndarray]) -> None:
        self._y, self._parts = y, list(fits)
        self._rows = np.array(list(fits.values())).reshape(len(fits), len(y))
        self._gram, self._products = self._rows @ self._rows.T, self._rows @ y

    def residual_without(self, part: Part | None) -> np.ndarray:
        used = np.array([each is not part for each in self._parts], bool)
        gram, weights = self._gram[np.ix_(used, used)], np.zeros(len(used))
        # The ridge keeps something of a y that the fits explain fully.
        weights[used] = np.linalg.solve(
            gram + 1e-4 * np.diag(gram.diagonal()), self._products[used]
        )
        return self._y - weights @ self._rows


def _beyond(data: ScannedPhenotype, level: float) -> np.ndarray:
    """Which eligible columns have at least this marginal correlation, exactly."""
    scan = data.scan
    size, least_left = np.abs(scan.cosines), 1 - (scan.explained + scan.explained_error) ** 2
    strong = data.eligible & (size - scan.error >= level)
    possible = data.eligible & (size + scan.error >= level * np.sqrt(np.maximum(least_left, 0)))
    doubtful = np.flatnonzero(possible & ~strong)
    strong[doubtful] = np.abs(exact_correlations(data.matrix, data.response, doubtful)[0]) >= level
    return strong


def _refit(path: Path) -> np.ndarray:
    """The fit of the path's columns without its shrinkage, but for a slight ridge."""
    triangle, working = path.triangle(), path.working
    gram = triangle.T @ triangle + _RIDGE * np.eye(path.size)
    coefficients = np.linalg.solve(gram, working.scores[path.places])
    return working.combine(np.array(path.atoms), np.append(0, coefficients))
