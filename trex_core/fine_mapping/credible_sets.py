"""Credible sets: for each independent signal, the fewest columns that should hold its cause."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..matrices.dense import as_matrix
from ..matrices.matrix import Matrix
from ..policies.fine_mapping import SINGLE_EFFECTS
from ..regression.response import prepare_response
from ..util.checks import check_integer
from .linkage import RegionLinkage, ScoredColumns
from .single_effects import fit_single_effects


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
    columns = ScoredColumns(matrix, prepare_response(y, covariates, matrix.shape[0]))
    linkage = RegionLinkage(columns, np.arange(matrix.shape[1]))
    return map_region(linkage, max_effects, background * linkage.n, coverage)


def map_region(
    linkage: RegionLinkage, max_effects: int, background: float, coverage: float = 0.95
) -> FineMapping:
    """A region's credible sets. `background` is as `fit_single_effects` takes it."""
    effects, converged = fit_single_effects(linkage, max_effects, background)
    signals: dict[frozenset[int], Signal] = {}
    none = np.ones(len(linkage.scores))
    for effect in effects:
        none *= 1 - effect.probabilities
        members = _likeliest(effect.probabilities, coverage)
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
    """Whether no two members are weakly correlated, without computing all pairs.

    The search starts at the likeliest column, and moves to the member least correlated with the
    current one until it returns to a column that it has tried.
    """
    tried, at = set[int](), 0
    while at not in tried:
        tried.add(at)
        sizes = np.abs(linkage.correlations(members[at], members))
        at = int(sizes.argmin())
        if sizes[at] < SINGLE_EFFECTS.least_purity:
            return False
    return True
