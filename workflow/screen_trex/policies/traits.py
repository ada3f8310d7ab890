"""The checks of a trait and its covariates, its null controls, and the notices that it gets."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Outliers:
    """When a few samples hold so much of a trait's variance that a warning is due."""

    far: float = 6.0
    """A sample is far out beyond this many standard deviations. Source: judgement."""
    much_for_the_far: float = 0.25
    """Such samples may hold this share of the variance. Source: judgement."""
    few: float = 0.01
    """The share of the samples that counts as a few. Source: judgement."""
    much_for_the_few: float = 0.5
    """The few most extreme samples may hold this share of the variance. Source: judgement."""
    inflation_allowed: int = 3
    """Outliers may raise lambda_gc by this many times the norm of their shares.
    Source: judgement.
    """


OUTLIERS = Outliers()


@dataclass(frozen=True)
class Covariates:
    """When sex and the ancestry components are not added to the user's covariates."""

    unexplained_sex: float = 0.01
    """The covariates hold sex if they leave at most this share of its variance.
    Source: judgement; reported and genetic sex differ in a few samples.
    """
    same_as_sex_r2: float = 0.5
    """A trait with two values is sex itself from this r² with it.
    Source: judgement; it is low because sex reversal is common in fish.
    """
    share_of_axis_held: float = 0.98
    """The covariates hold an ancestry component if they explain this share of it.
    Source: judgement.
    """
    negligible_residual: float = 1e-3
    """The covariates explain a time or an ordinal trait fully if every residual is below this.
    Source: judgement; a perfect fit leaves only rounding errors.
    """


COVARIATES = Covariates()


@dataclass(frozen=True)
class TimeCovariates:
    """When a covariate repeats the time to an event, by its concordance with that time."""

    is_the_time: float = 0.99
    """From this concordance it is dropped. Source: judgement; no risk factor comes near it."""
    is_nearly_the_time: float = 0.9
    """From this concordance it gets a warning. Source: judgement."""
    fewest_events: int = 20
    """With fewer events no covariate is judged. Source: judgement."""
    most_compared: tuple[int, int] = (200, 2000)
    """The events, and the samples that each is compared with. Source: judgement."""


TIME_COVARIATES = TimeCovariates()


@dataclass(frozen=True)
class Resemblance:
    """How a null control is made to resemble its trait between relatives."""

    weight_range: tuple[float, float] = (0.003, 3)
    """The weights tried for the noise that relatives share, besides 0. Source: judgement."""
    weights_tried: int = 40
    """Their number, evenly spaced on the log scale. Source: judgement."""


RESEMBLANCE = Resemblance()


@dataclass(frozen=True)
class SharedNotices:
    """When a warning is given once for the run, and not for each trait."""

    share_of_traits: float = 0.9
    """At least this share of the traits have it. Source: judgement."""
    fewest_traits: int = 4
    """So do at least this many. Source: judgement."""
    further_loss: float = 0.1
    """A trait keeps its own if QC removed this share of the variants beyond the usual one.
    Source: judgement.
    """


SHARED_NOTICES = SharedNotices()
