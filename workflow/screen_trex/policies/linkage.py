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


@dataclass(frozen=True)
class Cross:
    """When the samples are taken for one cross of two founders."""

    neighbours_r2: float = 0.2
    """Neighbouring markers count as linked from this r².
    Source: derived; in an F2 or in haploid segregants it is the r² at 40 cM.
    """
    share_of_neighbours: float = 0.9
    """At least this share of the neighbours are linked.
    Source: judgement; in people, outbred mice, MAGIC lines, rice and maize, under 80% are.
    """
    share_of_chromosome: float = 0.05
    """Markers count as distant with this share of their chromosome's markers between them.
    Source: judgement.
    """
    distant_r2: float = 0.1
    """The least median r² of distant markers. Source: judgement."""
    most_unlinked_r2: float = 2.0
    """The mean r² between chromosomes is under this many times 1/n, which chance gives.
    Source: judgement.
    """
    fewest_pairs: int = 30
    """With fewer pairs of neighbours, or of unlinked markers, no cross is recognised.
    Source: judgement.
    """


CROSS = Cross()


@dataclass(frozen=True)
class Whitening:
    """The stand-in for the dense model, under which θ is measured in crosses and inbred lines."""

    heritability: float = 0.9
    """The share of the variance that follows the relationships.
    Source: judgement; θ rises with it, and few traits have more.
    """
    most_parts: int = 40
    """Beyond this many linkage groups, neighbours are left out of K together.
    Source: the number of paths by chromosome.
    """
    most_left_out: float = 0.5
    """A part with a larger share of the markers stays in K, which raises θ. Source: judgement."""
    most_rise: float = 1.25
    """If whitening raises θ by a larger factor, structure causes much of the LD, and θ is not used.
    Source: judgement; it is under 1.1 in six crosses and the maize, and 1.7 in the rice, where a
    disease that follows the structure has more false loci than the measured θ gives.
    """


WHITENING = Whitening()


@dataclass(frozen=True)
class Separation:
    """When a cross's variants are two loci, although they lie within the window."""

    null_variants_passing: float = 1.0
    """Each side's conditional test must pass the level that this many null variants would pass.
    Source: about the screen's own level. In simulated crosses, a laxer one added false loci.
    """
    fewest_degrees: int = 30
    """With fewer degrees of freedom for that test, the variants stay joined. Source: judgement."""


SEPARATION = Separation()
