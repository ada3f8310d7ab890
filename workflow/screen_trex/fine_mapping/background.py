"""How much of a variant's χ² is put down to effects that are too small to fit one by one."""

from collections.abc import Sequence

import numpy as np

from screen_trex.association.marginal import inflation_factor
from screen_trex.policies.fine_mapping import BACKGROUND
from screen_trex.records.cohort import Cohort
from trex_core.numerics import spaced
from trex_core.stages import FittedModel

from .regions import RegionGroup


def background_chi_square(
    cohort: Cohort, model: FittedModel, groups: Sequence[RegionGroup], lambda_gc: float
) -> float:
    """A share of the inflation, which must not be that of the signals that are being mapped."""
    eligible = model.data.eligible
    most = BACKGROUND.large_region * np.count_nonzero(eligible)
    if lambda_gc > 1 and (large := [each.variants[0] for each in groups if each.largest > most]):
        labels = cohort.linkage_groups()
        elsewhere = np.flatnonzero(eligible & ~np.isin(labels, labels[large]))
        lambda_gc = min(lambda_gc, _inflation_among(model, elsewhere))
    return BACKGROUND.share_of_inflation * max(lambda_gc - 1, 0)


def _inflation_among(model: FittedModel, variants: np.ndarray) -> float:
    fewest, most = BACKGROUND.variants_elsewhere
    if len(variants) < fewest:
        return 1.0
    effects = model.effects(spaced(variants, most))
    return inflation_factor(np.nan_to_num(effects.beta / effects.standard_error))
