"""Which variants QC removes, beyond what the config sets, and when a user is told."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CallRate:
    """What `qc.min_call_rate: auto` stands for."""

    strict: float = 0.95
    """The least call rate where only a few variants are incomplete. Source: judgement."""
    lenient: float = 0.2
    """The least call rate where calls are missing by design. Source: judgement."""
    share_incomplete: float = 0.2
    """Calls are missing by design if more than this share of the variants fail `strict`.
    Source: judgement.
    """


CALL_RATE = CallRate()


@dataclass(frozen=True)
class CommonVariants:
    """The variants on which a cohort's LD, relatives and ancestry are measured."""

    least_frequency: float = 0.05
    """Their minor allele frequency. Source: judgement."""
    least_info: float = 0.9
    """Their imputation quality, or the median one if that is lower. Source: judgement."""


COMMON_VARIANTS = CommonVariants()


@dataclass(frozen=True)
class Ploidy:
    """When a variant on X or Z has one copy in the sex that has one such chromosome."""

    most_heterozygotes: float = 0.5
    """That sex has at most this share of a diploid's heterozygotes. Source: judgement."""
    least_variance_ratio: float = 1.5
    """Its dosages have more than this many times the other sex's variance.
    Source: derived; halfway between 1 for two copies and 2 for one.
    """


PLOIDY = Ploidy()


@dataclass(frozen=True)
class HardyWeinberg:
    """The allowance for inbreeding and structure, from the median F of the common variants."""

    common_heterozygosity: float = 0.095
    """The least expected heterozygosity of a common variant.
    Source: derived; that of a frequency of 5%.
    """
    fewest_for_median: int = 20
    """With fewer common variants there is no allowance. Source: judgement."""
    most_for_median: int = 20_000
    """The median is taken over at most this many variants. Source: judgement."""
    notable_median: float = 0.75
    """A median nearer to 0, in standard errors of one variant's F, gives no allowance.
    Source: judgement; structure that weak fails about 1% of the variants.
    """
    medians_allowed: int = 40
    """A variant passes if its F lies between 0 and this many times the median.
    Source: derived; between two populations F is a multiple of a χ², which exceeds 40 times its
    median with a probability of 2e-5.
    """
    least_z_to_recount: float = 2.0
    """However few the unaffected samples are, they are counted by themselves only for variants
    whose departure in all samples has this z. Source: judgement.
    """
    least_share_unaffected: float = 0.1
    """A time to an event or an ordinal trait with fewer unaffected samples is tested in all.
    Source: judgement; in so few the test would have next to no power.
    """


HARDY_WEINBERG = HardyWeinberg()


@dataclass(frozen=True)
class Missingness:
    """When calls that are missing in step with the trait remove a variant."""

    harmless_shift: float = 1.0
    """It stays if its missing calls could move its z by at most this.
    Source: judgement; in a biobank the test also finds links that are far too weak to matter.
    """
    shifts_withstood: int = 2
    """It also stays if it is genome-wide significant after losing this many such shifts.
    Source: judgement.
    """


MISSINGNESS = Missingness()


@dataclass(frozen=True)
class Selectable:
    """The variants strong enough to be selected, which alone get the costly checks."""

    null_variants: int = 100
    """Their |z| is above the level that this many null variants pass. Source: judgement."""
    least_z: float = 2.5
    """It is also above this. Source: judgement."""
    tested_first: int = 500
    """If this many of them, evenly spaced, are evenly imputed, the rest are not tested for that.
    Source: judgement; a polygenic trait has very many.
    """


SELECTABLE = Selectable()


@dataclass(frozen=True)
class Strand:
    """The neighbours whose LD with a variant shows that its alleles are swapped in one group."""

    neighbours: int = 25
    """The variants compared on each side, of those that pass QC. Source: judgement."""
    least_r: float = 0.3
    """A neighbour counts if |r| reaches this in both groups. Source: judgement."""
    least_z: float = 4.0
    """In each, |r| must also reach this many standard errors. Source: judgement."""


STRAND = Strand()


@dataclass(frozen=True)
class Significance:
    """What "significant over the genome" means."""

    genome_wide_p: float = 5e-8
    """A p-value below this is significant over the genome.
    Source: the convention of human association studies.
    """


SIGNIFICANCE = Significance()


@dataclass(frozen=True)
class Losses:
    """When the variants that QC removed get a warning, or the trait is skipped."""

    large_share: float = 0.5
    """All filters together may remove this share without a warning.
    Source: judgement; losing rare variants is routine.
    """
    large_share_for_quality: float = 0.1
    """The filters on the quality of calls may remove this share. Source: judgement."""
    main_cause: float = 0.1
    """The warning names the filters that caused this share of the loss. Source: judgement."""
    chromosome_share: float = 0.5
    """A chromosome is named if its share kept is under this times the genome's.
    Source: judgement.
    """
    smallest_chromosome: int = 5
    """A chromosome with fewer variants is never named. Source: judgement."""
    next_to_none: tuple[tuple[int, float], ...] = ((1000, 0.05), (10, 0.5))
    """A trait is skipped if the variants kept are below both a count and its share.
    Source: judgement.
    """
    false_alarm: float = 0.01
    """The chance that a null variant is reported as a strong hit that QC removed.
    Source: judgement.
    """


LOSSES = Losses()
