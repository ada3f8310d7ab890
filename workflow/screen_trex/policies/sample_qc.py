"""Which samples fail QC. Heterozygosity is a share of what Hardy and Weinberg expect."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SampleSurvey:
    """The variants on which each sample is measured, of the autosomes and again of X or Z."""

    variants_per_round: int = 5000
    """They are read in rounds of this many, each spread over the genome. Source: judgement."""
    enough_common: int = 4000
    """No further round is read once this many variants were common.
    Source: derived; a sample's heterozygosity then has a standard error of about 0.02.
    """
    most_rounds: int = 8
    """The limit for sequences, in which most variants are rare. Source: judgement."""
    shortest_span: int = 10_000_000
    """Variants that span fewer base pairs are one region, and no sample is judged by them.
    Source: judgement; there, missing and heterozygous calls can be those of a haplotype.
    """
    enough_chromosomes: int = 10
    """Variants on this many chromosomes are never one region. Too few heterozygotes are judged only
    on so many, since one run of homozygosity can cover most of a chromosome. Source: judgement.
    """


SAMPLE_SURVEY = SampleSurvey()


@dataclass(frozen=True)
class SampleChecks:
    """A sample fails a check only if it is both an outlier and far enough out to do harm."""

    standard_deviations: int = 6
    """An outlier lies this many robust standard deviations from the median. Source: judgement."""
    fewest_samples: int = 20
    """A smaller cohort has no reliable spread, and is not checked. Source: judgement."""
    fewest_variants: int = 200
    """With fewer variants, call rates are not checked. Source: judgement."""
    fewest_expected: int = 50
    """A sample's heterozygosity needs this many expected heterozygotes. Source: judgement."""
    call_rate_margin: float = 0.1
    """Its call rate is this far below the median. Source: the default of PLINK's --mind."""
    call_rate_margin_if_inbred: float = 0.25
    """The same among inbred lines, whose heterozygous calls are often set to missing.
    Source: judgement; sound lines of the rice panel and of the MAGIC lie up to 0.21 below.
    """
    most_heterozygosity: float = 1.2
    """Or its heterozygosity is above this, and above this times the median.
    Source: derived; with allele frequencies near 0.35, false heterozygotes make a sample look like
    everyone's third-degree relative from about 1.25.
    """
    most_heterozygosity_if_inbred: float = 1.5
    """The same among inbred lines, of which some may still segregate.
    Source: judgement; the soybean lines reach 1.39 without a gap.
    """
    least_heterozygosity: float = 0.5
    """Or it is under this times the median. Source: judgement; a child of siblings has 0.75."""
    outbred_from: float = 0.75
    """Below this median the cohort is inbred, and no sample has too few heterozygotes.
    Source: judgement.
    """
    one_copy_below: float = 0.2
    """A sample with less heterozygosity on X or Z has one copy.
    Source: judgement; PLINK's --check-sex calls a male from the same value.
    """
    two_copies_above: float = 0.5
    """A sample with more has two, if it is also an outlier among the haploids.
    Source: judgement.
    """
    least_share_with_one_copy: float = 0.05
    """If fewer samples show one copy, the calls may not show ploidy at all. Source: judgement."""
    two_copies_standard_deviations: int = 4
    """One copy is told from two alike only if the diploids lie this far above `one_copy_below`.
    Source: judgement; in a cross, a whole X is often homozygous by descent.
    """
    most_failing: float = 0.1
    """If a larger share fails a check, they are a part of the cohort and stay in, with a note.
    Source: judgement.
    """


SAMPLE_CHECKS = SampleChecks()
