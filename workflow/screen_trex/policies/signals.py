"""The checks of a selection against the whole genome."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LostSignals:
    """When a strong association that is in no reported locus gets a warning."""

    overwhelming_p: float = 1e-12
    """Its p-value, given the user's covariates alone, is below this. Source: judgement."""
    slices: int = 20
    """The tested variants are cut into this many equal slices. Source: judgement."""
    candidates_per_slice: int = 8
    """The variants of each slice that are tested again. Source: judgement."""
    stands_out: int = 4
    """Its χ² is at least this many times that of the median slice's best variant.
    Source: judgement.
    """
    most_left: float = 0.7
    """A signal is explained by whatever leaves it less than this share of its z.
    Source: judgement.
    """
    nearest_reported: int = 20
    """The reported variants in highest LD with it, which may explain it. Source: judgement."""


LOST_SIGNALS = LostSignals()


@dataclass(frozen=True)
class DistantProxies:
    """The search for near-copies of a lead on other chromosomes."""

    z_margin: float = 1
    """A copy's |z| may fall this far short of genome-wide significance. Source: judgement."""
    most_compared: int = 64
    """Only this many variants are compared with a lead, those with the closest |z|.
    Source: judgement; a near-copy has nearly its lead's z.
    """


DISTANT_PROXIES = DistantProxies()
