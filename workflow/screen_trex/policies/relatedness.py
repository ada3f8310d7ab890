"""How relatives and population structure are found, and which model they get."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thinning:
    """How variants are thinned to unlinked markers."""

    linked_r2: float = 0.2
    """A variant is dropped if its r² with a recently kept one reaches this. Source: judgement."""
    near_copy_r2: float = 0.8
    """The same for distant variants, whose r² reflects structure and not linkage.
    Source: judgement.
    """
    distant_from_reaches: int = 2
    """Variants are distant beyond this many times the reach of LD, or the window.
    Source: judgement.
    """
    window_variants: int = 128
    """A variant is compared with at least this many of the last kept ones. Source: judgement."""
    most_samples: int = 2000
    """The samples in which r² is measured. Source: judgement."""


THINNING = Thinning()


@dataclass(frozen=True)
class Pairs:
    """The search for pairs of relatives, and what is said about them."""

    most_candidates: int = 60_000
    """The common variants that are thinned. Source: judgement."""
    most_markers: int = 16_384
    """The unlinked variants that are kept of them. Source: judgement."""
    samples_per_false_pair: int = 100
    """Noise may add one pair to the model for this many samples. Source: judgement."""
    false_pairs_when_sure: float = 0.01
    """The false pairs expected among those that decide the choice of a model. Source: judgement."""
    first_degree: float = 2**-2.5
    """The least kinship of first-degree relatives. Source: KING's manual, which gives 0.177."""
    duplicate_kinship: float = 0.46
    """Pairs above this are reported as twins or duplicates.
    Source: judgement; lines of one cross can pass the 0.354 of KING's manual.
    """
    contradictory_eigenvalue: float = -0.2
    """A kinship matrix with an eigenvalue below this gets a note. Source: judgement."""


PAIRS = Pairs()


@dataclass(frozen=True)
class Ancestry:
    """The ancestry components, and how many of them are real structure."""

    most_candidates: int = 100_000
    """The common variants that are thinned for `principal_components`. Source: judgement."""
    most_markers: int = 30_000
    """The unlinked variants that are kept of them. Source: judgement."""
    most_axes: int = 20
    """The components that are tried. Source: judgement."""
    samples_per_axis: int = 10
    """At most one component is tried for this many samples. Source: judgement."""
    extra_dimensions: int = 10
    """The oversampling of the randomised SVD. Source: judgement."""
    iterations: int = 8
    """Its power iterations. Source: judgement."""
    least_span_in_reaches: int = 8
    """A region needs this many times the reach of LD to have independent halves.
    Source: judgement.
    """
    tolerated_inflation: float = 1.1
    """An axis of one half of the genome is real above this mean χ² on the other half.
    Source: judgement.
    """
    inflation_standard_errors: int = 6
    """The margin above that, wide enough for the LD that thinning leaves. Source: judgement."""
    strong_inflation: float = 4.0
    """The dense model takes only axes above this mean χ² as covariates. Source: judgement."""
    variants_per_region: int = 25
    """The markers are cut into regions of this many, to find outlying loadings.
    Source: judgement.
    """
    outlying_ratio: int = 8
    """A region is left out if its mean χ² is this many times the median region's.
    Source: judgement.
    """
    most_rounds: int = 3
    """The times that the components are computed while such regions are left out.
    Source: judgement.
    """
    samples_for_most_axes: int = 2000
    """In fewer samples, `most_axes` real axes are families or lines, and no covariates.
    Source: judgement.
    """
    markers_to_rule_out: int = 400
    """With fewer unlinked variants, finding no axis does not rule structure out.
    Source: judgement.
    """


ANCESTRY = Ancestry()


@dataclass(frozen=True)
class ModelChoice:
    """When `relatedness: auto` takes the sparse or the dense model."""

    least_mean_relatedness: float = 0.01
    """Relatives need a model from this summed relatedness per sample.
    Source: derived; fewer cannot raise the mean χ² by more than about 1%.
    """
    one_chromosome_share: float = 0.8
    """If one chromosome holds more of the markers, only first-degree pairs count.
    Source: judgement.
    """
    long_linkage_kb: int = 1000
    """LD that reaches further, as in a cross, needs the dense model. Source: judgement."""
    share_of_axes: float = 0.75
    """Structure needs it if this share of the components tried are real. Source: judgement."""
    most_samples_for_dense: int = 10_000
    """Larger cohorts never get it. Source: judgement; its fit grows with the samples' cube."""
    one_family_share: float = 0.25
    """A family needs it if it holds more than this share of the samples. Source: judgement."""
    small_family: int = 50
    """A family of up to this many samples never needs it. Source: judgement."""
    inbred_heterozygosity: float = 0.5
    """Samples need it if the median marker has under this share of its expected heterozygotes.
    Source: judgement.
    """


MODEL_CHOICE = ModelChoice()
