"""Two rounds on the columns as they are: for unrelated samples, and with a sparse kinship.

Round 1 fits each chromosome's strongest columns to y. In round 2 a chromosome's response is y less
the other chromosomes' fits, none of which has seen it, so that its null columns stay null. For a
polygenic trait, those fits may be only the start of a fuller one.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from ..matrices.matrix import PassRequest
from ..matrices.parts import Part
from ..path.lars import END, Path
from ..path.passes import Reader, run_together
from ..path.working_set import WorkingSet
from ..regression.effects import Effects, exact_correlations
from ..regression.least_squares import mean_filled_effects
from ..regression.response import Response
from ..regression.scale import Scale
from ..regression.scan import Scan, scan_tolerance
from ..regression.scanned import ScannedPhenotype
from .model import Fit, LocalModel
from .polygenic import fit_other_parts, polygenic_residuals, strong_score
from .proxies import distinct, proxies_among
from .trace import Trace, proved_path

logger = logging.getLogger(__name__)

_FIRST_DEPTH = 4.0
_RIDGE = 0.02
_POLYGENIC_ENTRIES = 50  # with fewer strong ones, a fuller fit has too little to find
_MOST_LEFT_OF_A_PROXY = 0.7  # of its marginal score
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
        self.background: dict[str, np.ndarray] = {}
        self.columns_read = 0
        self._working: dict[Part, WorkingSet] = {}

    def _scale(self, response: Response) -> Scale:
        inflation = self._relatives.inflation(response.direction) if self._relatives else 1.0
        return Scale(response.design.dimensions, inflation)

    def _new_working_set(self, part: Part) -> WorkingSet:
        response, threads = self._data.response, self._data.threads
        columns = part.matrix.columns(response.design.samples, threads)
        return WorkingSet(columns, response, None, threads)

    def first_round(self) -> float:
        if not self.background:
            self.background, levels = self._fit_strongest()
            bar = self._scale(self._data.response).correlation(strong_score(self._data))
            if self._data.polygenic_background and (levels > bar).sum() >= _POLYGENIC_ENTRIES:
                found = self.background["entries"], self.background["amounts"]
                self.background |= fit_other_parts(self._data, *found, self._scoring)
        return _NULLS + _NULLS_PER_ENTRY * len(self.background["entries"])

    def _fit_strongest(self) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The entries with their slopes, and the levels at which they entered."""
        data = self._data
        found = [(np.empty(0, np.int64), np.empty(0), np.empty(0))]
        strong = _beyond(data, self._scale(data.response).correlation(_FIRST_DEPTH))
        # A lone part has no other to hand its fit to.
        for part in data.parts if len(data.parts) > 1 else ():
            if strong[part.columns].any():
                self._working[part] = working = self._new_working_set(part)
                path = self._first_path(part, working, strong[part.columns])
                entered = part.columns[working.indices[path.places]]
                found.append((entered, _refit(path), path.segments[: path.size, END]))
        entries, amounts, levels = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(-levels.round(9), kind="stable")
        parts = data.part_numbers(entries[order])
        kept = np.sort(order[distinct(data.matrix, data.response.design, entries[order], parts)])
        return {"entries": entries[kept], "amounts": amounts[kept]}, levels[kept]

    def _first_path(self, part: Part, working: WorkingSet, strong: np.ndarray) -> Path:
        if np.count_nonzero(strong) <= _MOST_WITHOUT_PROOF:
            working.grow(np.flatnonzero(strong))
        data = self._data
        scan, scale = data.scan.take(part.columns), self._scale(data.response)
        solving = proved_path(working, scan, strong, scale, _FIRST_DEPTH)
        return run_together(part.matrix, [solving], data.threads)[0]

    @cached_property
    def _fits(self) -> "_Fits":
        self.first_round()
        return _Fits(self._data, self.background["entries"], self.background["amounts"])

    @cached_property
    def _is_polygenic(self) -> bool:
        self.first_round()
        return "markers" in self.background

    @cached_property
    def _polygenic_residuals(self) -> dict[Part, np.ndarray]:
        rows = polygenic_residuals(self._data, self.background)
        return dict(zip(self._data.parts, rows, strict=True))

    @cached_property
    def _covariance(self) -> Covariance | None:
        if self._relatives is None:
            return None
        return self._relatives.covariance(self._fits.residual_without(None))

    def _response(self, part: Part | None) -> Response:
        """Given the other parts' fits, or none. In its units a column's slope is its effect."""
        if part is None:
            return self._response_to(self._data.response.direction)
        if self._is_polygenic:
            return self._response_to(self._polygenic_residuals[part])
        return self._response_to(self._fits.residual_without(part))

    def _scoring(self, residual: np.ndarray) -> tuple[np.ndarray, float]:
        response = self._response_to(residual)
        length = response.length / self._data.response.length
        return length * response.direction, (length / self._scale(response).per_correlation) ** 2

    def _response_to(self, vector: np.ndarray) -> Response:
        whole = self._data.response
        if self._covariance is not None:
            vector = whole.design.project(self._covariance.solve(vector)) / self._covariance.gain
        length = float(np.linalg.norm(vector))
        return replace(whole, direction=vector / length, length=length * whole.length)

    def _with_true_errors(self, effects: Effects, response: Response) -> Effects:
        factor = math.sqrt(self._scale(response).inflation)
        return replace(effects, standard_error=effects.standard_error * factor)

    def _of_proxies(self, part: Part, scan: Scan) -> tuple[np.ndarray, Effects]:
        """The places and effects of the part's columns that tag what its response is given."""
        data = self._data
        before = data.scan.take(part.columns).correlations()
        fallen = scan.correlations() * before < _MOST_LEFT_OF_A_PROXY * before**2
        strong = np.abs(before) > _FIRST_DEPTH / math.sqrt(data.response.design.dimensions)
        suspects = part.columns[fallen & strong & data.eligible[part.columns]]
        given = np.setdiff1d(self.background["entries"], part.columns)
        proxies = proxies_among(data.matrix, data.response.design, suspects, given)
        if not len(proxies):
            return proxies, Effects(*np.empty((3, 0)))
        alone = self._response(None)
        effects = Effects.of(*exact_correlations(data.matrix, alone, proxies), alone)
        return np.searchsorted(part.columns, proxies), self._with_true_errors(effects, alone)

    async def _scan(self, part: Part, response: Response, reader: Reader) -> Scan:
        scan, design = self._data.scan.take(part.columns), response.design
        vectors, tolerances = response.direction[None], np.array([scan_tolerance(design)])
        result = await reader.products(
            PassRequest(design.samples, vectors, tolerances, 0, scan.counts)
        )
        return replace(scan, cosines=result.cosines[0], error=float(result.errors[0]))

    async def second_round(self, depth: float) -> tuple[list[Trace], Fit | None]:
        data, traces, rescaled = self._data, [], self._is_polygenic
        z_scores = np.zeros(len(data.eligible), np.float32)
        for done, part in enumerate(data.parts, 1):
            response, reader = self._response(part), Reader(part)
            scan, scale = await self._scan(part, response, reader), self._scale(response)
            working = self._working.pop(part, None) or self._new_working_set(part)
            working.respond_to(response, data.weights(response))
            eligible, size = data.eligible[part.columns], data.working_set_size
            path = await proved_path(working, scan, eligible, scale, depth, size, reader, rescaled)
            traces.append(Trace(path, scale, part.columns, rescaled))
            self.columns_read += reader.n_passes * len(part.columns)
            if self._relatives:
                z_scores[part.columns] = scale.t_statistics(scan.correlations())
                places, own = self._of_proxies(part, scan)
                z_scores[part.columns[places]] = own.beta / own.standard_error
            logger.info("path %d of %d: %d steps", done, len(data.parts), path.size)
        if self._covariance is None:
            return traces, None
        share = self._covariance.share
        return traces, Fit.of(traces, z_scores, {"close relatives": share, "noise": 1 - share})

    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        response_of = lru_cache(maxsize=1)(self._response)
        for columns in groups:
            response = response_of(self._data.part_of(columns[0]))
            inflation = self._scale(response).inflation
            yield LocalModel(self._data.matrix.take(columns), response, inflation)

    def blocks(self) -> Iterator[tuple[np.ndarray, Effects]]:
        data = self._data
        for part in data.parts:
            response = self._response(part)
            (scan,) = run_together(
                part.matrix, [self._scan(part, response, Reader(part))], data.threads
            )
            found = mean_filled_effects(part.matrix, response, scan)
            found = self._with_true_errors(found, response)
            found.put(*self._of_proxies(part, scan))
            yield part.columns, found


class _Fits:
    """Round 1's fits. They are weighted together, since relatives make them repeat each other."""

    def __init__(self, data: ScannedPhenotype, entries: np.ndarray, amounts: np.ndarray) -> None:
        y, design = data.response.direction, data.response.design
        columns, fits = data.matrix.columns(design.samples), {}
        columns.append(entries)
        for part in data.parts:
            if len(own := np.flatnonzero(np.isin(entries, part.columns))):
                fits[part] = design.project(columns.combine(own, amounts[own]))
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
    """The slopes of the path's columns without its shrinkage, but for a slight ridge."""
    triangle, working = path.triangle(), path.working
    gram = triangle.T @ triangle + _RIDGE * np.eye(path.size)
    return np.linalg.solve(gram, working.scores[path.places]) * working.scales[path.places]
