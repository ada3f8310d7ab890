"""Gene tests on rare variants."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AnnotationChecks:
    """When the annotations and the genotypes are refused as not belonging together."""

    least_matched: float = 0.2
    """Of the variants in the shorter of the two, at least this share must be in the other.
    Source: judgement; files of two genome builds share next to none.
    """
    most_swapped: float = 0.5
    """At most this share of the matched variants may have their alleles the other way round, or an
    alternative allele that is the commoner one.
    Source: judgement; in sequence data nearly all alternative alleles are rare.
    """


ANNOTATION_CHECKS = AnnotationChecks()


@dataclass(frozen=True)
class GenePolicy:
    """How a gene's tests make one p-value, and which genes are listed."""

    weight_of_single_variants: float = 1 / 3
    """In a gene's p-value. Its masks share the rest equally.
    Source: judgement; masks have the power where effects have one sign, which is the usual case.
    """
    largest_p_value: float = 0.9
    """A larger p-value counts as this in the Cauchy combination, where 1 would cancel any signal.
    Source: judgement.
    """
    last_q_value: float = 0.2
    """The list ends here. Source: as for the phenome-wide list of loci."""
    shadow_q_value: float = 0.05
    """A gene that is not listed is a shadow if it would have had this q-value without the common
    signals.
    Source: judgement.
    """
    nearby_bases: int = 1_000_000
    """The full fit of a ratio has the common signals this near to the gene as covariates.
    Source: judgement.
    """


GENES = GenePolicy()


@dataclass(frozen=True)
class SynonymousControl:
    """When a trait's synonymous masks count as inflated."""

    levels: tuple[float, ...] = (0.01, 0.001)
    """The genes with a p-value below each of these are counted. Source: judgement."""
    least_excess: float = 1.5
    """A count must be this many times the expected one. Source: judgement."""
    most_chance: float = 1e-3
    """Chance must give so high a count less often than this. Source: judgement."""


SYNONYMOUS = SynonymousControl()
