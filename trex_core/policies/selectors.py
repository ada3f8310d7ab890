"""The screens and T-Rex. The paper is Machkour, Muma and Palomar (2023), on Screen-T-Rex."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ConfidenceScreen:
    """The confidence-based screen's interval."""

    resamples: int = 1000
    """Bootstrap resamples of the dummies' coefficients. Source: the paper."""
    grid_steps: int = 1000
    """The confidences tried are the multiples of 1 / this.
    Source: the default `conf_level_grid` of the authors' R package.
    """


CONFIDENCE_SCREEN = ConfidenceScreen()


@dataclass(frozen=True)
class Trex:
    """T-Rex's search over the number of dummies L, and the number T that may enter."""

    most_dummies_per_column: int = 10
    """L is at most this many times the number of columns.
    Source: the default `max_num_dummies` of the authors' software.
    """
    vote_share_for_dummies: float = 0.75
    """L grows until the loci with more than this share of the votes meet the target.
    Source: T-Rex's calibration, as docs/method-details.md states it.
    """
    spare_null_loci: int = 2
    """T stops growing once an experiment's null loci exceed the selected loci by this many.
    Source: judgement.
    """
    hopeless_multiple: int = 3
    """With an allowance for LD, T also stops once they are this many times what the target allows.
    Source: judgement; it changed no count of loci in 843 simulated traits.
    """


TREX = Trex()


@dataclass(frozen=True)
class LoneReach:
    """The simulation of how far down a path T-Rex reports a trait's only locus."""

    places_drawn: int = 20_000
    """The places on the path at which votes are drawn. Source: judgement."""
    most_stops: int = 10
    """The values of T that are simulated. Source: judgement."""


LONE_REACH = LoneReach()
