"""The test of whether a lead's effect differs between groups. docs/questions.md explains it."""

from __future__ import annotations

import numpy as np

from screen_trex.association.marginal import neg_log_10_p_values
from screen_trex.policies.questions import SUBGROUPS
from screen_trex.records.result import TraitResult
from trex_core.numerics import z_of

from .requests import Lead

_SMALLEST = 1e-300


def leads_with_margins(result: TraitResult, target_fdr: float) -> tuple[Lead, ...]:
    """The threshold is the weakest lead's |z|, but no higher than what a lone lead must reach."""
    if not (result.screening and result.selected):
        return ()
    n_variants = result.screening.n_variants
    leads = sorted(
        (each for each in result.selected.variants if each.lead), key=lambda v: v.variant
    )
    scores = [z_of(min(max((each.entry_level or 0) / n_variants, _SMALLEST), 1)) for each in leads]
    threshold = min([*scores, z_of(target_fdr / n_variants)])
    return tuple(
        Lead(each.variant, each.locus, round(max(score - threshold, SUBGROUPS.least_margin), 3))
        for each, score in zip(leads, scores, strict=True)
    )


def neg_log_10_p_of_difference(
    beta: np.ndarray,
    errors: np.ndarray,
    degrees: np.ndarray,
    weights: np.ndarray | None = None,
    margin: float = np.inf,
) -> float:
    """Cochran's Q on the groups' estimates, given that the variant was selected.

    `weights` are the groups' shares in the estimate that it was selected by, and `margin` is how
    many standard errors that estimate could lose and still be selected.
    """
    from scipy.special import ndtri_exp

    precision = errors**-2
    departures = beta - precision @ beta / precision.sum()
    # A small group's standard error is itself uncertain, so each t becomes a z that is as rare.
    log_tails = -np.log(10) * neg_log_10_p_values(departures / errors, degrees) - np.log(2)
    distance, least = float(np.linalg.norm(ndtri_exp(log_tails))), 0.0
    if weights is not None:
        # A noisy group counts for more in the selection than its precision deserves. A variant
        # that is lucky there is thus both selected and different, so the p-value is taken among
        # the differences that are large enough for it to have been selected.
        gain = np.sign(weights @ beta) * (weights @ departures) / np.linalg.norm(weights * errors)
        least = distance * (1 - margin / gain) if gain > margin else 0.0
    tail, selectable = (_log_chi_tail(each, len(beta) - 1) for each in (distance, least))
    return max(selectable - tail, 0.0) / np.log(10)


def _log_chi_tail(distance: float, degrees: int) -> float:
    from scipy.special import chdtrc, gammaln

    if (tail := chdtrc(degrees, distance**2)) > _SMALLEST:
        return float(np.log(tail))
    # So far out, the tail is the density over its logarithmic slope.
    shape, half = degrees / 2 - 1, distance**2 / 2
    return float(shape * np.log(half) - half - gammaln(shape + 1) - np.log1p(-shape / half))
