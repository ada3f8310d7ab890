"""Odds ratios and hazard ratios."""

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


RATIOS = Ratios()
