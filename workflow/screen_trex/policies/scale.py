"""When `inverse_normal: auto` replaces a trait by the normal scores of its ranks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ranking:
    """A trait is ranked if its residuals are skewed or heavy-tailed, and are not nearly normal."""

    skewed: float = 0.3
    """Residuals are skewed if their absolute skewness is larger. Source: judgement."""
    heavy_tailed: float = 0.5
    """They are heavy-tailed if their excess kurtosis is larger. Source: judgement."""
    nearly_normal: float = 0.99
    """They are nearly normal from this squared correlation with their own normal scores.
    Source: judgement.
    """
    most_tied: float = 0.1
    """The residuals themselves are not ranked if a larger share of the samples has one value.
    Source: judgement.
    """
    rank_offset: float = 3 / 8
    """A rank r of n becomes the normal quantile of (r − offset) / (n + 1 − 2 · offset).
    Source: Blom's scores.
    """


RANKING = Ranking()
