"""How a cohort's linkage disequilibrium (LD) is measured."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Survey:
    """The samples and the stretches of neighbouring variants on which LD is measured."""

    most_samples: int = 2000
    """Larger cohorts are thinned to this many.
    Source: judgement; unlinked pairs then have a mean r² of 1/2000.
    """
    stretches_for_decay: tuple[int, int] = (1500, 20)
    """Their number and length. Many short ones give pairs at every distance. Source: judgement."""
    stretches_for_null_loci: tuple[int, int] = (30, 1500)
    """Their number and length. Long ones hold most of a variant's linked neighbours.
    Source: judgement.
    """


SURVEY = Survey()


@dataclass(frozen=True)
class Positions:
    """When the variants' positions are not distances in base pairs."""

    longest_genetic_map: int = 1000
    """Positions that all lie at or below this are centimorgans. Source: judgement."""
    widest_placeholder_step: int = 1000
    """Positions that count up in a fixed step of at most this are placeholders.
    Source: judgement.
    """
    share_at_fixed_step: float = 0.9
    """The step is fixed if more than this share of the gaps equal it. Source: judgement."""


POSITIONS = Positions()


@dataclass(frozen=True)
class Decay:
    """How far LD reaches, and the window that is made from that distance."""

    distances_per_decade: tuple[float, ...] = (1, 2.5, 5)
    """The distances tried are these times each power of ten. Source: judgement."""
    gap_tolerance: int = 3
    """A pair stands for a distance if its gap is from once to this many times that.
    Source: judgement.
    """
    pairs_drawn: int = 1500
    """The pairs of variants that are drawn at each distance. Source: judgement."""
    fewest_pairs: int = 30
    """A distance with fewer usable pairs is skipped. Source: judgement."""
    r2_quantile: float = 0.9
    """The quantile of the pairs' r² that stands for a distance. Source: judgement."""
    least_excess: float = 0.06
    """Linked pairs exceed the r² of unlinked ones by this, plus the next field's term.
    Source: judgement.
    """
    least_relative_excess: float = 0.5
    """The further excess, as a share of the unlinked pairs' r². Source: judgement."""
    widest_window_kb: int = 10_000
    """The cap on the window for joining variants into loci.
    Source: judgement; a wider one would join more distinct causes than stray markers of one.
    """


DECAY = Decay()


@dataclass(frozen=True)
class NullLoci:
    """The simulation of θ, the number of null loci per null variant that passes a threshold."""

    tails: tuple[float, ...] = (1e-3, 1e-5, 1e-7, 1e-9, 1e-12)
    """The thresholds, as tail probabilities. θ is interpolated between them. Source: judgement."""
    variants_picked: int = 1500
    """The variants that are each given a score beyond the threshold. Source: judgement."""
    traits_per_variant: int = 4
    """The null traits drawn for each of them. Source: judgement."""
    traits_per_stretch: int = 64
    """The pool of null traits from which those are drawn. Source: judgement."""
    tail_quantiles: int = 64
    """A picked variant's score is one of this many quantiles of the tail. Source: judgement."""
    highest_r2: float = 0.99
    """The cap on `loci.r2`, so that rounding cannot part a variant from its copies.
    Source: judgement.
    """


NULL_LOCI = NullLoci()


@dataclass(frozen=True)
class Scaffolds:
    """When scaffolds are joined into linkage groups."""

    most_scaffolds: int = 4000
    """Only this many, those with the most variants, are compared. Source: judgement."""
    most_variants: int = 6000
    """The variants used over all scaffolds. Source: judgement."""
    most_variants_each: int = 32
    """The variants used of one scaffold. Source: judgement."""
    least_relative_excess: int = 3
    """Linked scaffolds' mean r² exceeds their usual one by this many times the latter.
    Source: judgement.
    """
    least_standard_errors: int = 20
    """It also exceeds it by this many standard errors. Source: judgement."""


SCAFFOLDS = Scaffolds()
