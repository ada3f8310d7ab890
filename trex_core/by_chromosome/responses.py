"""The fitted model for unrelated samples and for a sparse kinship: a response per chromosome.

A chromosome's response is y less the other chromosomes' fits. None of those fits has seen the
chromosome, so its null columns stay null.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from ..matrices.matrix import PassRequest, PassResult
from ..matrices.parts import Part
from ..policies.by_chromosome import FIRST_ROUND, PROXIES
from ..regression.effects import Effects, exact_correlations
from ..regression.fitted import FittedModel, LocalModel, Parameters
from ..regression.least_squares import mean_filled_effects
from ..regression.response import Response
from ..regression.scale import Scale
from ..regression.scan import Scan, scan_tolerance
from ..regression.scanned import PhenotypeData
from .polygenic import polygenic_residuals
from .proxies import proxies_among


class Covariance(Protocol):
    """V, the covariance of a phenotype between its samples."""

    share: float  # of the variance, that relatives have in common
    gain: float  # xᵀV⁻¹x / xᵀx for a column

    def solve(self, vector: np.ndarray) -> np.ndarray: ...


class Resemblance(Protocol):
    """K, the correlation of a column between the samples."""

    def inflation(self, direction: np.ndarray) -> float: ...

    def covariance(self, residual: np.ndarray) -> Covariance: ...


def scale_of(response: Response, relatives: Resemblance | None) -> Scale:
    inflation = relatives.inflation(response.direction) if relatives else 1.0
    return Scale(response.design.dimensions, inflation)


def request_for(response: Response, plain: Scan) -> PassRequest:
    """The pass that scans columns against a chromosome's response. `plain` is their scan for y."""
    design = response.design
    tolerances = np.array([scan_tolerance(design)])
    return PassRequest(design.samples, response.direction[None], tolerances, 0, plain.counts)


def rescanned(plain: Scan, result: PassResult) -> Scan:
    return replace(plain, cosines=result.cosines[0], error=float(result.errors[0]))


class ChromosomeResponses(FittedModel):
    """The fitted model, which gives each chromosome's response.

    Its parameters are the columns that entered in round 1, `entries`, and their slopes, `amounts`.
    A polygenic trait also has those that `fit_other_parts` gives.
    """

    def __init__(
        self, data: PhenotypeData, parameters: Parameters, relatives: Resemblance | None = None
    ) -> None:
        super().__init__(data, parameters)
        self._relatives, self.models_relatives = relatives, relatives is not None

    def with_polygenic_fits(self, fits: Parameters) -> ChromosomeResponses:
        fuller = copy.copy(self)  # keeps round 1's fits and the covariance, which do not change
        fuller.parameters = {**self.parameters, **fits}
        return fuller

    def for_response(self, response: Response) -> ChromosomeResponses:
        return ChromosomeResponses(self._data_for(response), self.parameters, self._relatives)

    def parameters_for_some_samples(self) -> Parameters:
        """Without the other parts' fits, which would take part of an effect in a small group."""
        return {name: self.parameters[name][:0] for name in ("entries", "amounts")}

    @property
    def has_polygenic_fits(self) -> bool:
        return "markers" in self.parameters

    @cached_property
    def _fits(self) -> _Fits:
        return _Fits(self.data, self.parameters["entries"], self.parameters["amounts"])

    @cached_property
    def _polygenic_residuals(self) -> dict[Part, np.ndarray]:
        rows = polygenic_residuals(self.data, self.parameters)
        return dict(zip(self.data.parts, rows, strict=True))

    @cached_property
    def covariance(self) -> Covariance | None:
        if self._relatives is None:
            return None
        return self._relatives.covariance(self._fits.residual_without(None))

    def scale(self, response: Response) -> Scale:
        return scale_of(response, self._relatives)

    def response(self, part: Part) -> Response:
        """y less the other parts' fits. A column's slope on it is the column's effect."""
        if self.has_polygenic_fits:
            return self.response_to(self._polygenic_residuals[part])
        return self.response_to(self._fits.residual_without(part))

    def response_to(self, residual: np.ndarray) -> Response:
        """The response made from a residual of y. With relatives it is V⁻¹ times the residual."""
        whole, vector = self.data.response, residual
        if self.covariance is not None:
            vector = whole.design.project(self.covariance.solve(vector)) / self.covariance.gain
        length = float(np.linalg.norm(vector))
        return replace(whole, direction=vector / length, length=length * whole.length)

    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        response_of = lru_cache(maxsize=1)(self.response)
        for columns in groups:
            response = response_of(self.data.part_of(columns[0]))
            inflation = self.scale(response).inflation
            yield LocalModel(self.data.matrix.take(columns), response, inflation)

    def effects(self, columns: np.ndarray, scan: Scan | None = None) -> Effects:
        if not self.models_relatives:
            return super().effects(columns, scan)
        return self.effects_given_other_parts(columns, scan)

    def effects_given_other_parts(self, columns: np.ndarray, scan: Scan | None = None) -> Effects:
        """Each column's slope on its own part's response, with missing calls at the mean."""
        data, found = self.data, Effects.unknown(len(columns))
        scan = scan or data.scan_of(columns)
        for part in data.parts:
            if len(places := np.flatnonzero(part.holds(columns))):
                found.put(places, self._effects_in(part, columns[places], scan.take(places)))
        return found

    def filled_effects(self, columns: np.ndarray) -> Effects:
        if not self.models_relatives:
            return super().filled_effects(columns)
        found = Effects.unknown(len(columns))
        held = [own for part in self.data.parts if (own := part.holds(columns)).any()]
        for own, local in zip(held, self.local_models([columns[own] for own in held]), strict=True):
            found.put(own, local.effects())
        return found

    def _effects_in(self, part: Part, columns: np.ndarray, plain: Scan) -> Effects:
        matrix, response = self.data.matrix.take(columns), self.response(part)
        (result,) = matrix.run_pass([request_for(response, plain)], self.data.threads)
        scan = rescanned(plain, result)
        if matrix.has_counts:
            found = mean_filled_effects(matrix, response, scan)
        else:
            found = LocalModel(matrix, response).effects()
        found = self._with_true_errors(found, response)
        found.put(*self.effects_of_proxies(part, columns, plain, scan))
        return found

    def effects_of_proxies(
        self, part: Part, columns: np.ndarray, plain: Scan, scan: Scan
    ) -> tuple[np.ndarray, Effects]:
        """The places and effects of those `columns` that tag another part's entry.

        That entry was subtracted from the part's response, so their effects come from y itself.
        `plain` is their scan against y, and `scan` the one against the part's response.
        """
        data, before = self.data, plain.correlations()
        fallen = scan.correlations() * before < PROXIES.most_score_left * before**2
        strong = np.abs(before) > FIRST_ROUND.depth / math.sqrt(data.response.design.dimensions)
        suspects = columns[fallen & strong & data.eligible[columns]]
        entries = self.parameters["entries"]
        given = np.sort(entries[~part.holds(entries)])
        proxies = proxies_among(data.matrix, data.response.design, suspects, given)
        if not len(proxies):
            return proxies, Effects.unknown(0)
        alone = self.response_to(data.response.direction)
        effects = Effects.of(*exact_correlations(data.matrix, alone, proxies), alone)
        return np.searchsorted(columns, proxies), self._with_true_errors(effects, alone)

    def _with_true_errors(self, effects: Effects, response: Response) -> Effects:
        factor = math.sqrt(self.scale(response).inflation)
        return replace(effects, standard_error=effects.standard_error * factor)


class _Fits:
    """Round 1's prediction of y from each part.

    Among relatives the parts' predictions are correlated, so their plain sum would subtract too
    much. y is therefore regressed on them.
    """

    def __init__(self, data: PhenotypeData, entries: np.ndarray, amounts: np.ndarray) -> None:
        y, design = data.response.direction, data.response.design
        columns, fits = data.matrix.columns(design.samples), {}
        columns.append(entries)
        for part in data.parts:
            if len(own := np.flatnonzero(part.holds(entries))):
                fits[part] = design.project(columns.combine(own, amounts[own]))
        self._y, self._parts = y, list(fits)
        self._rows = np.array(list(fits.values())).reshape(len(fits), len(y))
        self._gram, self._products = self._rows @ self._rows.T, self._rows @ y

    def residual_without(self, part: Part | None) -> np.ndarray:
        used = np.array([each is not part for each in self._parts], bool)
        gram, weights = self._gram[np.ix_(used, used)], np.zeros(len(used))
        # The small ridge leaves a residual that is not 0, even if the fits explain y fully.
        weights[used] = np.linalg.solve(
            gram + 1e-4 * np.diag(gram.diagonal()), self._products[used]
        )
        return self._y - weights @ self._rows
