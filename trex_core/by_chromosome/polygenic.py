"""For each part, a prediction of a polygenic y from the markers of all the others.

It is a variational fit with a spike-and-slab prior. Each part has a fit of its own, from the choice
of markers to the last sweep: taking a part's share out of one common fit would leave its null
columns' chance correlations in the others' slopes.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ..matrices.matrix import PassRequest
from ..regression.scan import scan_tolerance
from ..regression.scanned import PhenotypeData, ScannedPhenotype
from ..util.distributions import z_of
from .proxies import may_tag_earlier

# From a residual to a vector whose products with unit columns are slopes, and their null variance.
Scoring = Callable[[np.ndarray], tuple[np.ndarray, float]]

_STRONG_NULLS, _STRONG_SCORES = 3, (4.5, 5.0)
_STRETCHES, _LEAST_STRETCH = 65_536, 2
_MARKERS_PER_ENTRY, _MARKERS = 3, (1024, 8192)  # of a fit, beyond the entries
_SWEEPS = 2
# The prior: variances of a marker's true score, and how many markers have each, per entry.
_SLABS = np.array([4.0, 16.0, 100.0, 2500.0])
_SLABS_PER_ENTRY = np.array([2.0, 0.7, 0.1, 0.01])
_MOST_IN_SLABS = 0.5
_MARKERS_PER_BLOCK = 32
_ROUNDING = 1e-9


def strong_score(data: ScannedPhenotype) -> float:
    """The |z| above which signals are counted, to tell a polygenic trait. Few null ones pass."""
    share = _STRONG_NULLS / max(int(data.eligible.sum()), _STRONG_NULLS)
    return float(np.clip(z_of(share), *_STRONG_SCORES))


def fit_other_parts(
    data: ScannedPhenotype, entries: np.ndarray, amounts: np.ndarray, scoring: Scoring
) -> dict[str, np.ndarray]:
    """From round 1's entries: `markers`, and for each part their `slopes`, `gains` and `overlaps`.

    A fit also takes up some of any signal that it was not given. Its gain is the share that it
    leaves, and its overlap is its product with y.
    """
    y = data.response.direction
    start = amounts * _elsewhere(data, entries)
    residuals = y - _predictions(data, entries, start)
    candidates = _best_of_stretches(data)
    count = int(np.clip(_MARKERS_PER_ENTRY * len(entries), *_MARKERS))
    others, chosen = _strongest(data, candidates, [scoring(each)[0] for each in residuals], count)
    new = ~np.isin(others, entries)
    others, chosen = others[new], chosen[:, new]
    markers = np.append(entries, others)
    used = np.hstack([_elsewhere(data, entries), chosen])
    slopes = np.hstack([start, np.zeros(chosen.shape)])
    blocks = (block for _, block in _blocks(data, markers))
    proxies = may_tag_earlier(blocks, data.response.design, data.part_numbers(markers))
    proxies[: len(entries)] = False  # round 1 has judged these exactly
    kept = np.flatnonzero(~proxies)
    kept = kept[np.argsort(markers[kept])]
    markers, used, slopes = markers[kept], used[:, kept], slopes[:, kept]

    shares = _SLABS_PER_ENTRY * len(entries) / len(candidates)
    shares *= min(1, _MOST_IN_SLABS / shares.sum())
    fit = _Sweeps(data, markers, used, np.append(1 - shares.sum(), shares))
    for _ in range(_SWEEPS):
        gains = fit.sweep(slopes, residuals, scoring)
    overlaps = 1 - residuals @ y
    return {
        "markers": markers,
        "slopes": slopes.astype(np.float32),
        "gains": gains,
        "overlaps": overlaps,
    }


def polygenic_residuals(data: PhenotypeData, fits: Mapping[str, np.ndarray]) -> np.ndarray:
    """For each part. A column's slope on its part's residual is its effect."""
    y, overlaps = data.response.direction, fits["overlaps"]
    rows = _predictions(data, fits["markers"], fits["slopes"])
    # These are 1, unless the fits were made for another response.
    weights = np.divide(rows @ y, overlaps, out=np.zeros(len(rows)), where=overlaps > _ROUNDING)
    rows *= -weights[:, None]
    rows += y
    rows /= fits["gains"][:, None]
    return rows


def _predictions(data: PhenotypeData, markers: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """For each row of slopes, given the covariates."""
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
    size = max(-(-int(data.eligible.sum()) // _STRETCHES), _LEAST_STRETCH)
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
        variances = np.append(0, _SLABS)
        self._shrinkage = variances / (1 + variances)
        self._log_prior = np.log(prior) - np.log1p(variances) / 2
        self._grams: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def _posterior(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The true scores' means and variances."""
        squares = scores**2
        logs = self._log_prior + squares[:, None] * ((self._shrinkage - 1) / 2)
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        factor = weights @ self._shrinkage
        return factor * scores, factor + squares * (weights @ self._shrinkage**2 - factor**2)

    def sweep(self, slopes: np.ndarray, residuals: np.ndarray, scoring: Scoring) -> np.ndarray:
        """Update both in place, and give the gains."""
        design = self._data.response.design
        vectors, variances = map(np.array, zip(*map(scoring, residuals), strict=True))
        noise, freedom = np.sqrt(variances), np.zeros(len(slopes))
        residuals -= vectors
        # The vectors are projected only at the end. Until then this is their part in the basis.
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
