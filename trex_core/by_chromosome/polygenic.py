"""For each part of the genome, a prediction of a polygenic y from the markers of all the others.

It is a variational fit with a spike-and-slab prior. Each part has a fit of its own, from the choice
of markers to the last sweep. One common fit would not do: even with a part's markers taken out of
it, their chance correlations with y would remain in the other markers' slopes.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ..matrices.matrix import PassRequest
from ..policies.by_chromosome import POLYGENIC_FIT
from ..regression.scan import scan_tolerance
from ..regression.scanned import PhenotypeData, ScannedPhenotype
from .proxies import may_tag_earlier

# Takes a residual. Gives a vector whose product with a unit column is that column's slope on the
# residual, and the variance of that slope for a null column.
Scoring = Callable[[np.ndarray], tuple[np.ndarray, float]]

_MARKERS_PER_BLOCK = 32
_ROUNDING = 1e-9


def fit_other_parts(
    data: ScannedPhenotype, entries: np.ndarray, amounts: np.ndarray, scoring: Scoring
) -> dict[str, np.ndarray]:
    """Fit each part's prediction, starting from round 1's `entries` and their slopes, `amounts`.

    The result has the `markers`, and for each part their `slopes`, a gain and an overlap. A fit
    also absorbs some of any signal that is not among its markers, and the gain is the share of such
    a signal that it leaves. The overlap is the product of the prediction with y.
    """
    y = data.response.direction
    start = amounts * _elsewhere(data, entries)
    residuals = y - _predictions(data, entries, start)
    candidates = _best_of_stretches(data)
    count = int(
        np.clip(POLYGENIC_FIT.markers_per_entry * len(entries), *POLYGENIC_FIT.added_markers_range)
    )
    others, chosen = _strongest(data, candidates, [scoring(each)[0] for each in residuals], count)
    new = ~np.isin(others, entries)
    others, chosen = others[new], chosen[:, new]
    markers = np.append(entries, others)
    used = np.hstack([_elsewhere(data, entries), chosen])
    slopes = np.hstack([start, np.zeros(chosen.shape)])
    blocks = (block for _, block in _blocks(data, markers))
    proxies = may_tag_earlier(blocks, data.response.design, data.part_numbers(markers))
    proxies[: len(entries)] = False  # round 1 has already checked its entries for proxies
    kept = np.flatnonzero(~proxies)
    kept = kept[np.argsort(markers[kept])]
    markers, used, slopes = markers[kept], used[:, kept], slopes[:, kept]

    shares = np.array(POLYGENIC_FIT.slab_markers_per_entry) * len(entries) / len(candidates)
    shares *= min(1, POLYGENIC_FIT.most_share_in_slabs / shares.sum())
    fit = _Sweeps(data, markers, used, np.append(1 - shares.sum(), shares))
    for _ in range(POLYGENIC_FIT.sweeps):
        gains = fit.sweep(slopes, residuals, scoring)
    overlaps = 1 - residuals @ y
    return {
        "markers": markers,
        "slopes": slopes.astype(np.float32),
        "gains": gains,
        "overlaps": overlaps,
    }


def polygenic_residuals(data: PhenotypeData, fits: Mapping[str, np.ndarray]) -> np.ndarray:
    """y less each part's prediction, scaled so that a column's slope on it is its effect."""
    y, overlaps = data.response.direction, fits["overlaps"]
    rows = _predictions(data, fits["markers"], fits["slopes"])
    # The weights are 1, unless the fits were made for the same trait on another scale.
    weights = np.divide(rows @ y, overlaps, out=np.zeros(len(rows)), where=overlaps > _ROUNDING)
    rows *= -weights[:, None]
    rows += y
    rows /= fits["gains"][:, None]
    return rows


def _predictions(data: PhenotypeData, markers: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """The prediction of y from each row of slopes, with the covariates projected out."""
    totals = np.zeros((len(slopes), len(data.response.direction)))
    for some, block in _blocks(data, markers):
        totals += slopes[:, some] @ block
    for row in totals:
        row[:] = data.response.design.project(row)
    return totals


def _elsewhere(data: ScannedPhenotype, columns: np.ndarray) -> np.ndarray:
    """(part, column): whether the column lies in another part."""
    return np.not_equal.outer([part.number for part in data.parts], data.part_numbers(columns))


def _blocks(data: PhenotypeData, markers: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    columns = data.matrix.columns(data.response.design.samples)
    columns.append(markers)
    for start in range(0, len(markers), _MARKERS_PER_BLOCK):
        some = slice(start, start + _MARKERS_PER_BLOCK)
        yield some, columns.decode(np.arange(len(markers))[some])


def _best_of_stretches(data: ScannedPhenotype) -> np.ndarray:
    """The column with the largest marginal correlation in each stretch of neighbours."""
    size = max(
        -(-int(data.eligible.sum()) // POLYGENIC_FIT.stretches), POLYGENIC_FIT.least_stretch_length
    )
    strength, best = np.abs(data.scan.correlations()), []
    for part in data.parts:
        columns = part.columns[data.eligible[part.columns]]
        padded = np.pad(strength[columns], (0, -len(columns) % size)).reshape(-1, size)
        best.append(columns[size * np.arange(len(padded)) + padded.argmax(axis=1)])
    return np.sort(np.concatenate(best))


def _strongest(
    data: ScannedPhenotype, candidates: np.ndarray, vectors: list[np.ndarray], count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The candidates among any part's `count` best, strongest first, and which part chose which."""
    design = data.response.design
    units = np.array([each / np.linalg.norm(each) for each in vectors])
    request = PassRequest(design.samples, units, np.full(len(units), scan_tolerance(design)))
    (result,) = data.matrix.take(candidates).run_pass([request], data.threads)
    strength = np.abs(result.cosines) * _elsewhere(data, candidates)
    chosen = strength > np.sort(strength)[:, [-min(count + 1, len(candidates))]]
    order = np.argsort(-strength.max(axis=0), kind="stable")
    order = order[chosen.any(axis=0)[order]]
    return candidates[order], chosen[:, order]


class _Sweeps:
    """Coordinate ascent on all parts' fits at once, so that they share the decoding."""

    def __init__(
        self, data: ScannedPhenotype, markers: np.ndarray, used: np.ndarray, prior: np.ndarray
    ) -> None:
        self._data, self._markers, self._used = data, markers, used
        variances = np.append(0, POLYGENIC_FIT.slab_variances)
        self._shrinkage = variances / (1 + variances)
        self._log_prior = np.log(prior) - np.log1p(variances) / 2
        self._grams: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def _posterior(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior means and variances of the true z-scores, given the observed ones."""
        squares = scores**2
        logs = self._log_prior + squares[:, None] * ((self._shrinkage - 1) / 2)
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        factor = weights @ self._shrinkage
        return factor * scores, factor + squares * (weights @ self._shrinkage**2 - factor**2)

    def sweep(self, slopes: np.ndarray, residuals: np.ndarray, scoring: Scoring) -> np.ndarray:
        """Update `slopes` and `residuals` in place, marker by marker. Returns each fit's gain."""
        design = self._data.response.design
        vectors, variances = map(np.array, zip(*map(scoring, residuals), strict=True))
        noise, freedom = np.sqrt(variances), np.zeros(len(slopes))
        residuals -= vectors
        # The covariates are projected out of the vectors only at the end. Until then, this holds
        # the vectors' coordinates on the covariates' basis.
        shared = np.zeros((len(slopes), len(design.basis)))
        for some, block in _blocks(self._data, self._markers):
            if some.start not in self._grams:
                along, gram = block @ design.basis.T, block @ block.T
                # A marker that is also a covariate must keep some length.
                gram[np.diag_indices(len(gram))] *= 1 + _ROUNDING
                self._grams[some.start] = along, gram - along @ along.T
            along, gram = self._grams[some.start]
            products = block @ vectors.T - along @ shared.T
            own, before = slopes[:, some].T, slopes[:, some].copy()
            scales = gram.diagonal() ** -0.5
            for at, used in enumerate(self._used[:, some].T):
                error = noise * scales[at]
                mean, variance = self._posterior((own[at] + products[at] * scales[at] ** 2) / error)
                step = used * mean * error - own[at]
                own[at] += step
                products -= gram[at, :, None] * step
                freedom += used * variance
            steps = slopes[:, some] - before
            vectors -= steps @ block
            shared -= steps @ along
        residuals += vectors
        residuals -= shared @ design.basis
        return design.dimensions / (design.dimensions + freedom)
