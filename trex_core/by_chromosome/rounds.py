"""Fitting in two rounds, for unrelated samples and for a sparse kinship.

Round 1 fits each chromosome's strongest columns to y, and for a polygenic trait goes on to a fuller
fit. Round 2 traces each chromosome's path on its own response, which `responses.py` explains.
"""

import logging
from functools import partial

import numpy as np

from ..matrices.parts import Part
from ..path.lars import END, Path
from ..path.passes import Reader, run_together
from ..path.working_set import WorkingSet
from ..policies.by_chromosome import FIRST_ROUND
from ..regression.effects import exact_correlations
from ..regression.scanned import ScannedPhenotype
from .model import Fit
from .polygenic import fit_other_parts
from .proxies import distinct
from .responses import (
    ChromosomeResponses,
    Resemblance,
    request_for,
    rescanned,
    scale_of,
)
from .strong_signals import count_strong_entries, is_polygenic
from .trace import Trace, proved_path

logger = logging.getLogger(__name__)

# These change only the speed. Up to this many strong columns of a part all join its working set.
_MOST_WITHOUT_PROOF = 8192
# The paths are first traced until this many null columns would have entered, plus this many for
# each entry of round 1. They are traced again if a selector needs more.
_NULLS, _NULLS_PER_ENTRY = 16, 0.25


class TwoRounds:
    """The `Model` for unrelated samples, or with `relatives` for a sparse kinship."""

    def __init__(self, data: ScannedPhenotype, relatives: Resemblance | None = None) -> None:
        self._data, self._relatives = data, relatives
        self.background: dict[str, np.ndarray] = {}
        self.columns_read = 0
        self._working: dict[Part, WorkingSet] = {}
        self._fitted: ChromosomeResponses | None = None

    def first_round(self) -> float:
        return _NULLS + _NULLS_PER_ENTRY * len(self.fitted().parameters["entries"])

    def fitted(self) -> ChromosomeResponses:
        if self._fitted is None and self.background:
            self._fitted = ChromosomeResponses(self._data, self.background, self._relatives)
        if self._fitted is None:
            self._fitted = self._fit()
            self.background = dict(self._fitted.parameters)
        return self._fitted

    def _fit(self) -> ChromosomeResponses:
        data = self._data
        found, levels = self._fit_strongest()
        model = ChromosomeResponses(data, found, self._relatives)
        n_signals = count_strong_entries(data, model.scale(data.response), levels)
        if data.polygenic_background and is_polygenic(n_signals):
            scoring = partial(_scoring, model)
            fits = fit_other_parts(data, found["entries"], found["amounts"], scoring)
            return model.with_polygenic_fits(fits)
        return model

    def _new_working_set(self, part: Part) -> WorkingSet:
        response, threads = self._data.response, self._data.threads
        columns = part.matrix.columns(response.design.samples, threads)
        return WorkingSet(columns, response, None, threads)

    def _fit_strongest(self) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The entries with their slopes, and the levels at which they entered."""
        data = self._data
        found = [(np.empty(0, np.int64), np.empty(0), np.empty(0))]
        strong = _beyond(
            data, scale_of(data.response, self._relatives).correlation(FIRST_ROUND.depth)
        )
        # With only one part, no response would use the fit.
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
        scan, scale = data.scan.take(part.columns), scale_of(data.response, self._relatives)
        solving = proved_path(working, scan, strong, scale, FIRST_ROUND.depth)
        return run_together(part.matrix, [solving], data.threads)[0]

    async def second_round(self, depth: float) -> tuple[list[Trace], Fit | None]:
        data, model, traces = self._data, self.fitted(), []
        z_scores, rescaled = np.zeros(len(data.eligible), np.float32), model.has_polygenic_fits
        for done, part in enumerate(data.parts, 1):
            response, reader = model.response(part), Reader(part)
            plain, scale = data.scan.take(part.columns), model.scale(response)
            scan = rescanned(plain, await reader.products(request_for(response, plain)))
            working = self._working.pop(part, None) or self._new_working_set(part)
            working.respond_to(response, data.weights(response))
            eligible, size = data.eligible[part.columns], data.working_set_size
            path = await proved_path(working, scan, eligible, scale, depth, size, reader, rescaled)
            traces.append(Trace(path, scale, part.columns, rescaled))
            self.columns_read += reader.n_passes * len(part.columns)
            if self._relatives:
                z_scores[part.columns] = scale.t_statistics(scan.correlations())
                places, own = model.effects_of_proxies(part, part.columns, plain, scan)
                z_scores[part.columns[places]] = own.beta / own.standard_error
            logger.info("path %d of %d: %d steps", done, len(data.parts), path.size)
        if model.covariance is None:
            return traces, None
        share = model.covariance.share
        return traces, Fit.of(traces, z_scores, {"close relatives": share, "noise": 1 - share})


def _scoring(model: ChromosomeResponses, residual: np.ndarray) -> tuple[np.ndarray, float]:
    """A vector whose products with unit columns are their slopes, and those slopes' variance."""
    response = model.response_to(residual)
    length = response.length / model.data.response.length
    return length * response.direction, (length / model.scale(response).per_correlation) ** 2


def _beyond(data: ScannedPhenotype, correlation: float) -> np.ndarray:
    """A mask of the eligible columns whose absolute correlation with y is at least this.

    Columns that the first pass's error bounds leave in doubt are computed exactly.
    """
    scan = data.scan
    size, least_left = np.abs(scan.cosines), 1 - (scan.explained + scan.explained_error) ** 2
    strong = data.eligible & (size - scan.error >= correlation)
    possible = data.eligible & (
        size + scan.error >= correlation * np.sqrt(np.maximum(least_left, 0))
    )
    doubtful = np.flatnonzero(possible & ~strong)
    strong[doubtful] = (
        np.abs(exact_correlations(data.matrix, data.response, doubtful)[0]) >= correlation
    )
    return strong


def _refit(path: Path) -> np.ndarray:
    """The slopes of the path's columns without its shrinkage, but for a slight ridge."""
    triangle, working = path.triangle(), path.working
    gram = triangle.T @ triangle + FIRST_ROUND.ridge * np.eye(path.size)
    return np.linalg.solve(gram, working.scores[path.places]) * working.scales[path.places]
