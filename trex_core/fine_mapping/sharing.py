"""The probability that two traits' single effects are at one variant (Wallace 2021)."""

import math

import numpy as np

from ..policies.fine_mapping import SHARING

LINKED_R2 = SHARING.linked_r2


def probability_shared(
    overlap: np.ndarray, n_linked: np.ndarray, log_factors_1: np.ndarray, log_factors_2: np.ndarray
) -> np.ndarray:
    """For each pair of effects, the probability that they have one cause.

    The alternatives are two causes, a cause for one trait alone, and none.

    overlap: the sum over the variants of the product of the two effects' probabilities.
    n_linked: the variants whose r² with the likeliest is at least `LINKED_R2`, itself included.
    log_factors: the logarithm of the sum of an effect's Bayes factors over the variants.
    """
    # The odds against each effect's being real; every weight is relative to that of two real ones.
    unreal_1 = np.exp(-log_factors_1 - math.log(SHARING.prior_of_one))
    unreal_2 = np.exp(-log_factors_2 - math.log(SHARING.prior_of_one))
    shared = overlap * np.minimum(
        SHARING.odds_of_one_cause * n_linked, SHARING.most_prior_of_both / SHARING.prior_of_one**2
    )
    apart = np.maximum(1 - overlap, 0)
    return shared / (shared + apart + unreal_1 + unreal_2 + unreal_1 * unreal_2)
