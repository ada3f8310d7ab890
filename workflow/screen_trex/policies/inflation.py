"""When genomic inflation is put down to structure that the model leaves out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Confounding:
    """The test of whether both halves of the genome predict the same part of a trait."""

    variants_to_compare: tuple[int, int] = (4000, 40_000)
    """The bounds on the variants that are used. Source: judgement."""
    samples_per_variant: int = 12
    """Within those bounds, there is one variant for this many samples. Source: judgement."""
    standard_errors: float = 4
    """The halves' agreement must exceed its noise this many times. Source: judgement."""
    one_region_windows: int = 20
    """A chromosome whose variants span at most this many windows is one region, as from targeted
    sequencing. LD can reach across all of it, so it is never cut into halves.
    Source: judgement; it is 5 Mb in humans, which covers the MHC.
    """
    least_share_of_the_genome: float = 0.05
    """Under the dense model, a smaller share of variance along the genome explains no inflation.
    Source: judgement.
    """


CONFOUNDING = Confounding()
