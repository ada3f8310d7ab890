"""Credible sets, and the signals that traits share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SingleEffects:
    """The fit of the sum of single effects, and its credible sets."""

    least_purity: float = 0.5
    """A set is dropped if two of its columns have a smaller absolute correlation.
    Source: susieR's default `min_abs_corr`.
    """
    least_log_bayes_factor: float = 0.05
    """An effect with less evidence is spread over the whole region, and is dropped.
    Source: judgement.
    """
    most_sweeps: int = 100
    """Rounds of refitting, after which the fit has not converged. Source: judgement."""
    tolerance: float = 0.01
    """It has converged once no effect, in units of z, nor the noise's ratio moves this much.
    Source: judgement.
    """
    most_prior_steps: int = 10
    """Steps towards an effect's likeliest prior variance, in each sweep. Source: judgement."""
    prior_tolerance: float = 0.02
    """Those steps end once the variance changes by less than this share. Source: judgement."""
    most_pivots: int = 200
    """The rows of a region's correlation matrix that may be computed.
    Source: judgement; they take 32 MB in a region of 20,000 variants.
    """
    pivots_at_once: int = 6
    """The rows that one effect may add in one sweep. Source: judgement."""
    least_unspanned_effect: float = 0.04
    """A column's row is computed if the rows so far miss more of its squared effect.
    Source: judgement.
    """


SINGLE_EFFECTS = SingleEffects()


@dataclass(frozen=True)
class Sharing:
    """The prior on whether two traits' signals have one cause."""

    linked_r2: float = 0.2
    """Variants are linked from this r². Source: judgement."""
    prior_of_one: float = 1e-4
    """That a given variant causes one trait's signal alone.
    Source: the defaults `p1` and `p2` of coloc's `coloc.susie_bf`.
    """
    most_prior_of_both: float = 5e-6
    """The cap on the prior that it causes both traits' signals.
    Source: the default `p12` of coloc's `coloc.susie_bf`.
    """
    odds_of_one_cause: int = 2
    """The odds of one shared cause, against a second cause among the linked variants.
    Source: chosen against the validation of shared signals. With coloc's prior, which scatters a
    second cause over the region, only 77% and 89% of the pairs above 0.9 shared a cause.
    """


SHARING = Sharing()
