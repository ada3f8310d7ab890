"""Credible sets: for each independent signal, the fewest columns that should hold its cause."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..matrices.dense import as_matrix
from ..matrices.matrix import Matrix
from ..policies.fine_mapping import CURVATURE, SINGLE_EFFECTS
from ..regression.fitted import LocalModel
from ..regression.response import prepare_response
from ..util.checks import check_integer
from .columns import ScoredColumns
from .curvature import curvature_of
from .linkage import RegionLinkage
from .missing_calls import fills_for_signals
from .single_effects import fit_single_effects

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROWS_AT_ONCE = 16


@dataclass(frozen=True)
class Signal:
    """One effect with a credible set. The other arrays have an entry per column of the region.

    Attributes:
        credible_set: Column indices, the likeliest first.
        probabilities: The probability that a column is this signal's cause.
        z_scores: Each column's score, given the other effects.
        log_bayes_factor: The log of the columns' mean Bayes factor, against no effect.
    """

    credible_set: np.ndarray
    probabilities: np.ndarray
    z_scores: np.ndarray
    log_bayes_factor: float


@dataclass(frozen=True)
class FineMapping:
    """A region's result.

    Attributes:
        signals: The effects that have a credible set.
        pips: Each column's probability of being the cause of any effect.
        converged: False if the fit was still changing when it stopped.
    """

    signals: list[Signal]
    pips: np.ndarray
    converged: bool = True


def fine_map(
    X: Matrix | ArrayLike,
    y: ArrayLike,
    covariates: ArrayLike | None = None,
    *,
    max_effects: int = 10,
    coverage: float = 0.95,
    background: float = 0.0,
) -> FineMapping:
    """The credible sets of one region, by the sum of single effects.

    Args:
        X: As for `screen`, but with the region's variants alone.
        y: As for `screen`.
        covariates: As for `screen`.
        max_effects: The most causes that the region may have.
        coverage: The least probability with which a set holds its cause.
        background: For a polygenic trait, the share of y's variance that each variant's small
            effect explains on average.
    """
    check_integer(max_effects, "max_effects", 1)
    if not 0 < coverage < 1:
        raise ValueError(f"coverage must be above 0 and below 1, not {coverage!r}")
    if not 0 <= background < 1:
        raise ValueError(f"background must be at least 0 and below 1, not {background!r}")
    matrix = as_matrix(X)
    if matrix.shape[1] == 0:
        raise ValueError(f"X has no columns: its shape is {matrix.shape}")
    local = LocalModel(matrix, prepare_response(y, covariates, matrix.shape[0]))
    places = np.arange(matrix.shape[1])
    region = Region(local, ScoredColumns(matrix, local.response), places, places[:0])
    return region.fine_map(max_effects, background * region.linkage.n, coverage)[0]


class Region:
    """Some `places` among a local model's scored columns.

    `pivots` are those of the region's columns whose correlations every fit starts with. `prior`
    has each one's relative probability of being a cause, if they are not all alike.
    """

    def __init__(
        self,
        local: LocalModel,
        columns: ScoredColumns,
        places: np.ndarray,
        pivots: np.ndarray,
        prior: np.ndarray | None = None,
    ) -> None:
        self._prior = prior
        self._local, self._places, self._pivots = local, places, pivots
        self.linkage = self._linkage_of(columns.take(places))

    def _linkage_of(self, columns: ScoredColumns) -> RegionLinkage:
        linkage = RegionLinkage(columns, np.arange(len(self._places)))
        linkage.add_pivots(self._pivots)
        return linkage

    def fine_map(
        self, max_effects: int, background: float, coverage: float = 0.95
    ) -> tuple[FineMapping, RegionLinkage]:
        """The credible sets, and the correlations that they rest on.

        A first fit shows where the signals are. The region is fitted again if their variants have
        missing calls to fill, and again if the strong signals are not additive.
        """
        matrix, in_matrix, samples, whiten = self._local.unwhitened()
        linkage, places = self.linkage, in_matrix[self._places]
        found = map_region(linkage, max_effects, background, coverage, self._prior)
        z_scores = [each.z_scores for each in found.signals]
        fills = fills_for_signals(matrix, samples, places, z_scores)
        if fills is not None:
            linkage = self._linkage_of(linkage.columns.plus(self._whitened(fills)))
            found = map_region(linkage, max_effects, background, coverage, self._prior)
        leads = np.array([each.credible_set[0] for each in found.signals], np.int64)
        if any(np.abs(each.z_scores).max() >= CURVATURE.least_z for each in found.signals):
            columns = matrix.columns(samples)
            columns.append(places[leads])
            rows = columns.decode(np.arange(len(leads)))
            rows = rows if fills is None else rows + fills[leads].toarray()
            if len(curves := curvature_of(rows, self._local.response, linkage.n, whiten)):
                linkage = self._linkage_of(linkage.columns.given(curves))
                found = map_region(linkage, max_effects, background, coverage, self._prior)
        return found, linkage

    def _whitened(self, fills: csr_array) -> csr_array:
        from scipy.sparse import csr_array

        if self._local.origin is None:
            return fills
        is_filled = np.diff(fills.indptr) > 0
        rows = self._local.origin.whiten(fills[np.flatnonzero(is_filled)].toarray())
        starts = np.append(0, np.cumsum(is_filled)) * rows.shape[1]
        samples = np.tile(np.arange(rows.shape[1]), len(rows))
        return csr_array((rows.ravel().astype(float), samples, starts), fills.shape)


def map_region(
    linkage: RegionLinkage,
    max_effects: int,
    background: float,
    coverage: float = 0.95,
    prior: np.ndarray | None = None,
) -> FineMapping:
    """A region's credible sets. `background` is as `fit_single_effects` takes it.

    A `prior` over the columns decides the sets and the PIPs. A signal's `probabilities` stay
    without it, or two traits with the same prior would seem to share a cause for that reason alone.
    """
    effects, converged = fit_single_effects(linkage, max_effects, background)
    signals: dict[frozenset[int], Signal] = {}
    none = np.ones(len(linkage.scores))
    for effect in effects:
        posterior = effect.probabilities
        if prior is not None:
            posterior = posterior * prior / (posterior @ prior)
        none *= 1 - posterior
        members = _likeliest(posterior, coverage)
        if _is_pure(linkage, members):
            signal = Signal(members, effect.probabilities, effect.z_scores, effect.log_bayes_factor)
            signals.setdefault(frozenset(members.tolist()), signal)
    return FineMapping(list(signals.values()), 1 - none, converged)


def _likeliest(probabilities: np.ndarray, coverage: float) -> np.ndarray:
    """The fewest columns whose probabilities add up to `coverage`.

    Copies of one column are taken or left together, since the data cannot tell them apart.
    """
    order = np.argsort(-probabilities, kind="stable")
    ordered = probabilities[order]
    last = ordered[np.searchsorted(np.cumsum(ordered)[:-1], coverage)]
    return order[ordered >= last * (1 - 1e-6)]


def _is_pure(linkage: RegionLinkage, members: np.ndarray) -> bool:
    """Whether every pair of members has at least the least purity.

    A correlation is the cosine of an angle. Two members that each lie within half the widest
    allowed angle of the likeliest pass as a pair, so only the other members' pairs are computed.
    """
    least = SINGLE_EFFECTS.least_purity
    sizes = np.abs(linkage.correlations(members[0], members))
    if sizes.min() < least:
        return False
    far = members[np.argsort(sizes)[: np.count_nonzero(sizes < math.cos(math.acos(least) / 2))]]
    return all(
        np.abs(linkage.columns.correlations(far[at : at + _ROWS_AT_ONCE], members)).min() >= least
        for at in range(0, len(far), _ROWS_AT_ONCE)
    )
