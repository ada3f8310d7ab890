"""Effects: odds ratios, hazard ratios, and those given other loci."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ratios:
    """Which fit gives a column's ratio and its p-value."""

    firth_below_information: int = 50
    """Firth's penalty is used below this information on a log ratio. For a rare allele, that is the
    number of copies expected among the cases, or else the controls.
    Source: judgement.
    """
    calibrated_from_score: float = 2.0
    """In plots, a linear z-score nearer to 0 is taken as normal. Source: judgement."""
    unbounded_standard_error: float = 30.0
    """Above this an exact fit is diverging, as when no carrier has an event, and the fit from
    scores replaces it.
    Source: judgement.
    """
    full_fit_from: tuple[float, float] = (5.45, 2.0)
    """A column with at least this |z|, and a ratio beyond this or its inverse, gets the full fit.
    Source: judgement; p = 5e-8, and the fit from scores is biased only for large ratios.
    """
    excess_variance: float = 1.1
    """A column with this many times Hardy and Weinberg's variance is counted by group of risk.
    Source: judgement; on X the factor is 1 plus the share of males.
    """


RATIOS = Ratios()


@dataclass(frozen=True)
class Joint:
    """A column's effect given the other loci."""

    least_share_left: float = 1e-5
    """A column of which the other loci leave less has no effect of its own. Source: judgement."""


JOINT = Joint()
