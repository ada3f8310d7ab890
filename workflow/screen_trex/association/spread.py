"""Whether a trait's spread depends on its covariates, and the statistics that allow for that."""

import numpy as np

from screen_trex.policies.effects import UNEVEN_SPREAD
from trex_core import Effects, Response
from trex_core.stages import PhenotypeData, SpreadGroups


def has_even_spread(response: Response) -> bool:
    """By Glejser's test. Many covariates predict some spread by chance, which would cost power."""
    basis, freedom = response.design.basis, response.design.dimensions
    sizes = np.abs(response.direction) - np.abs(response.direction).mean()
    explained = float(np.square(basis @ sizes).sum())
    left = float(sizes @ sizes) - explained
    if not len(basis) or left <= 0:
        return False
    from scipy.special import fdtrc

    return bool(
        fdtrc(len(basis), freedom, explained / len(basis) / (left / freedom))
        > UNEVEN_SPREAD.p_value
    )


def spread_groups(response: Response) -> SpreadGroups | None:
    """None if ordinary standard errors hold."""
    return None if has_even_spread(response) else SpreadGroups.of_response(response)


def with_robust_errors(
    effects: Effects, groups: SpreadGroups | None, data: PhenotypeData, variants: np.ndarray
) -> Effects:
    return groups.applied_to(effects, data.matrix, variants, data.threads) if groups else effects


def robust_scores(t: np.ndarray, groups: SpreadGroups, data: PhenotypeData) -> np.ndarray:
    """For plots, in which only the tail needs it. That spares a pass over all the variants."""
    scores, far = t.copy(), np.flatnonzero(np.abs(t) > UNEVEN_SPREAD.plotted_from_score)
    ones = np.ones(len(far))
    scores[far] /= with_robust_errors(Effects(ones, ones, ones), groups, data, far).standard_error
    return scores
