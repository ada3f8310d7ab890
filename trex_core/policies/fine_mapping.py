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
    sweeps_one_at_a_time: int = 10
    """Each later sweep starts by resizing all effects together. Source: judgement; most fits have
    converged by then.
    """
    repeat_r2: float = 0.8
    """A new effect with this r² to an earlier one waits until the others have settled.
    Source: judgement.
    """
    settled: float = 0.1
    """They have settled once none moves more in a sweep, in units of z. Source: judgement."""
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
class MissingCalls:
    """Which of a region's missing calls are predicted from other columns, and from which."""

    least_to_fill: float = 0.6
    """A column could be a signal's cause if, scaled up to all samples, it has this share of the
    signal's largest χ². Source: judgement.
    """
    least_losses: tuple[float, float] = (0.02, 1.0)
    """The χ² that one of those must lose to its missing calls before any is filled: where they are
    several, and where there is one. Source: a loss L adds noise of √L to a log Bayes factor, and at
    0.02 a 95% set still holds 93% of many identical columns. A lone column has no rival, and its
    loss matters only once another column could fit it.
    """
    least_to_predict: float = 0.25
    """A column with this share of a signal's largest χ² may predict calls. Source: judgement."""
    most_columns: int = 1000
    """Only a region's strongest columns are filled or predict. Source: judgement."""
    least_r2: float = 0.1
    """A column that is less correlated predicts nothing. Source: judgement."""
    most_predictors: int = 8
    """A call stays at the mean if this many of the closest columns all lack it.
    Source: judgement.
    """


MISSING_CALLS = MissingCalls()


@dataclass(frozen=True)
class Curvature:
    """When a region is fitted again, given the part of its signals that is not additive."""

    least_z: float = 10.0
    """A region needs a signal this strong. Source: judgement; a weaker one's curvature is
    too slight to make a set.
    """
    least_further_z: float = 5.45
    """A signal joins the sum if it is this strong, given the stronger ones and their curvature.
    Source: the genome-wide level of 5e-8.
    """
    most_signals: int = 5
    """The sum is of at most this many signals. Source: judgement."""
    knots_per_signal: int = 3
    """Of the spline in that sum, evenly spaced over its range. Source: judgement."""
    level: float = 0.01
    """The curvature is used if its p-value is lower. Source: judgement."""
    most_share_of_samples: float = 0.2
    """It is not used if its terms number this share of the samples. Source: judgement."""


CURVATURE = Curvature()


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
