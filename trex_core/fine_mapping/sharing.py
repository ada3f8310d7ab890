"""The probability that two traits' single effects are at one variant (Wallace 2021)."""

import math

import numpy as np

LINKED_R2 = 0.2
# That a given variant is the cause of one trait's signal alone and, at most, of both traits'.
_PRIOR_OF_ONE, _MOST_PRIOR_OF_BOTH = 1e-4, 5e-6
# Distinct causes cluster, so a prior that scatters them would take most linked pairs for one cause.
# Here one cause is so many times as likely as a second one among all the variants linked to it.
_ODDS_OF_ONE_CAUSE = 2


def probability_shared(
    overlap: np.ndarray, n_linked: np.ndarray, log_factors_1: np.ndarray, log_factors_2: np.ndarray
) -> np.ndarray:
    """For pairs of effects. The alternatives are two causes, a cause for one trait, and none.

    overlap: the sum over the variants of the product of the two effects' probabilities.
    n_linked: the variants whose r² with the likeliest is at least `LINKED_R2`, itself included.
    log_factors: the logarithm of the sum of an effect's Bayes factors over the variants.
    """
    # The odds against each effect's being real; every weight is relative to that of two real ones.
    unreal_1 = np.exp(-log_factors_1 - math.log(_PRIOR_OF_ONE))
    unreal_2 = np.exp(-log_factors_2 - math.log(_PRIOR_OF_ONE))
    shared = overlap * np.minimum(
        _ODDS_OF_ONE_CAUSE * n_linked, _MOST_PRIOR_OF_BOTH / _PRIOR_OF_ONE**2
    )
    apart = np.maximum(1 - overlap, 0)
    return shared / (shared + apart + unreal_1 + unreal_2 + unreal_1 * unreal_2)
