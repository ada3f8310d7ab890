"""How a trait is tested against the variants around its own position."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WindowTests:
    """The p-value of a window."""

    n_null_responses: int = 1000
    """The Gaussian responses to which the null distribution is fitted.
    Source: judgement; a p-value of 0.01 then has a relative standard error of about 15%.
    """
    least_share_left: float = 0.01
    """A variant is not tested if the covariates and the other signals leave less of its variance.
    Source: judgement.
    """
    most_skewness: float = 0.3
    """Scores are calibrated if the trait's residuals are more skewed than this.
    Source: derived; at the limit, the tail at z = 4 of a variant with 20 copies in 350 people is
    about 20% too heavy, and that of a common one is right.
    """
    most_kurtosis: float = 0.5
    """The same for their excess kurtosis. Source: derived, likewise."""
    corrected_from_score: float = 2.0
    """Smaller scores are not corrected for heavy tails or uneven spread.
    Source: judgement; they cannot make a window significant.
    """


WINDOW_TESTS = WindowTests()


@dataclass(frozen=True)
class DistancePrior:
    """How the weight of a variant is learnt from its distance to the trait."""

    bin_ends_kb: tuple[float, ...] = (5, 20, 50, 100, 250, 1000, 5000)
    """Variants are binned by distance. The last bin ends where the window does.
    Source: judgement; the first six were tried on GEUVADIS's chromosome 22, and no others were.
    """
    confident_p_value: float = 1e-3
    """Traits whose unweighted p-value is at most this teach the prior. Source: judgement."""
    fixed_prior_traits: float = 10
    """The fixed prior counts as this many confident traits. Source: judgement."""
    fixed_prior_flat_share: float = 0.5
    """The fixed prior gives this share to all variants alike, and the rest to all bins alike.
    Source: judgement; no variant then has less than half of an even weight.
    """
    stretches: int = 5
    """A chromosome with most of the run's traits is cut into this many stretches, and each
    learns from the others. Source: judgement.
    """
    steps_per_doubling: int = 2
    """Weights are rounded to this grid, so that adding a trait seldom changes another's result.
    Source: judgement; rounding changes a weight by at most 19%.
    """


DISTANCE_PRIOR = DistancePrior()


@dataclass(frozen=True)
class CisErrorRates:
    """The q-values of traits and of their further signals."""

    null_p_values_above: float = 0.5
    """Storey's λ: the share of null traits is estimated from the p-values above it.
    Source: Storey, Taylor and Siegmund (2004).
    """
    fewest_tests_to_estimate: int = 100
    """With fewer tests, all are taken to be null, as Benjamini and Hochberg do.
    Source: judgement; neighbouring traits are correlated, so the estimate would be noisy.
    """
    further_signal_p_value: float = 0.05
    """The search for a trait's further signals ends above this p-value. Source: judgement."""
    most_signals: int = 10
    """It also ends at this many signals. Source: the effects that fine-mapping allows a region."""


CIS_ERROR_RATES = CisErrorRates()
