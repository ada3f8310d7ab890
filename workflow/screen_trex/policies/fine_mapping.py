"""The regions that loci are fine-mapped on, and what is kept of their signals."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Regions:
    """The variants on which a locus is fine-mapped, and the effects that are fitted to them."""

    most_variants: int = 20_000
    """A larger region keeps its selected variants and its strongest others. Source: judgement."""
    most_whitened_values: int = 20_000_000
    """The dense model holds a region's genotypes as floats, so variants times samples is bounded.
    Source: judgement; they take 240 MB.
    """
    neighbour_windows: int = 4
    """Include selected variants up to this many windows away, so that LD with a neighbouring locus
    is not taken for a new signal. Source: judgement.
    """
    effects: int = 10
    """The effects that a region may have, plus one for each other locus in it.
    Source: susieR's default `L`.
    """
    most_effects: int = 30
    """The cap on that number. Source: judgement."""


REGIONS = Regions()


@dataclass(frozen=True)
class Background:
    """The many effects that are too small to fit, whose size is judged from genomic inflation."""

    share_of_inflation: float = 0.1
    """They add this share of λ − 1 to a selected variant's χ².
    Source: chosen on simulated traits other than the validation's, in the mice and with 3,000
    causes. A larger share gained little coverage and lost many sets. docs/fine-mapping.md has the
    figures.
    """
    large_region: float = 0.05
    """A region with more than this share of the tested variants can raise λ by its own signal, so
    λ is then measured on the other chromosomes. Source: judgement.
    """
    variants_elsewhere: tuple[int, int] = (500, 4000)
    """The fewest and the most variants for that. With fewer there is no background.
    Source: judgement; 500 unlinked variants give λ a standard error of 0.1.
    """


BACKGROUND = Background()


@dataclass(frozen=True)
class Signals:
    """What is recorded of a region's signals."""

    least_explained_chi_square: float = 4.0
    """A locus without a set is put down to another locus's signal if LD with that signal would
    give it this χ². Source: judgement; it is about the 5% level.
    """
    most_kept_outside_set: int = 100
    """To compare traits, a signal keeps up to this many variants beyond its set.
    Source: judgement.
    """
    least_kept_probability: float = 1e-4
    """Each of those needs this probability. Source: judgement."""


SIGNALS = Signals()


@dataclass(frozen=True)
class ReferenceAllele:
    """When a multiallelic site gets a variant for its reference allele against all the others.

    If all alternative alleles but one are very rare, that variant only repeats the common one.
    """

    least_frequency: float = 0.001
    """The alternative alleles other than the commonest need this frequency together.
    Source: judgement; at a common site, the two variants otherwise have an r² above 0.99.
    """
    least_copies: int = 5
    """They also need this many copies. Source: judgement."""


REFERENCE_ALLELE = ReferenceAllele()
