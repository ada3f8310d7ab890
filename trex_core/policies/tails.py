"""The allowance for null scores whose tails are heavier than a Gaussian dummy's."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Weights:
    """The weights that make a null column pass a threshold no more often than a dummy."""

    most_strata: int = 5
    """Samples are grouped by the size of residual that their covariates predict.
    Source: judgement.
    """
    samples_per_stratum: int = 50
    """There is at most one group for this many samples. Source: judgement."""
    least_variance_within: float = 0.25
    """The groups are dropped if less than this share of y's variance lies within them.
    Source: judgement.
    """
    fewest_columns: int = 20
    """The tails are matched at the probability 1/p, with p taken to be at least this.
    Source: judgement.
    """


TAIL_WEIGHTS = Weights()


@dataclass(frozen=True)
class FarTail:
    """The exponent γ, which carries the allowance further out for the run-wide error rates."""

    expected_null_columns: float = 0.005
    """γ is measured at the threshold that this many null columns are expected to pass.
    Source: judgement; about where T-Rex reports a trait's only locus.
    """
    columns_ranked: int = 1024
    """Evenly spaced columns that are ranked by their variance. Source: judgement."""
    columns_measured: int = 16
    """Those of them, at even quantiles, on which γ is measured. Source: judgement."""
    nearly_gaussian_weight: float = 0.999
    """A column with at least this weight has γ = 1. Source: judgement."""


FAR_TAIL = FarTail()


@dataclass(frozen=True)
class Spread:
    """The groups of samples on which standard errors allow for a variance that differs."""

    most_groups: int = 6
    """The samples form at most this many. Source: judgement; two sexes in three ancestries."""
    fewest_samples: int = 30
    """A smaller group joins its neighbour. Source: judgement."""
    least_ratio: float = 1.2
    """No allowance is made unless the largest variance is this many times the smallest.
    Source: derived; below it a score's variance on X is off by about 3% at most.
    """


SPREAD = Spread()
