"""The standard errors and p-values of single variants, and the phenome-wide list."""

from dataclasses import dataclass


@dataclass(frozen=True)
class UnevenSpread:
    """When a trait's spread counts as depending on its covariates."""

    p_value: float = 0.01
    """Glejser's test must reject at this level. Source: judgement."""
    plotted_from_score: float = 2.0
    """In the Manhattan and QQ plots, a |z| below this is left as it is. Source: judgement."""


UNEVEN_SPREAD = UnevenSpread()


@dataclass(frozen=True)
class PhenomeList:
    """The one list over all traits, and how far each trait's path is followed for it."""

    last_q_value: float = 0.2
    """The list ends here. Source: judgement; the paper's upper bound for a screen."""
    described_to_q_value: float = 0.05
    """Loci down to this are described in full. Source: convention; the rate that users quote."""
    least_depth: float = 3.0
    """A path is followed at least to this entry level.
    Source: judgement; the screen's own experiments mostly trace it that far.
    """
    members_to_entry_level: float = 1.0
    """A listed locus shows its variants that entered this early.
    Source: derived; about where a screen stops selecting.
    """


PHENOME_LIST = PhenomeList()
