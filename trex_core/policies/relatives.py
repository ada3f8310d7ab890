"""Kinship, and the sparse and dense models for related samples."""

from dataclasses import dataclass


@dataclass(frozen=True)
class KinshipSearch:
    """The search for pairs of relatives with KING's estimate."""

    third_degree: float = 2**-4.5
    """The least kinship that is kept. Source: KING's manual, which gives 0.0442."""
    samples_per_false_pair: int = 100
    """By default, noise may add one pair for this many samples. Source: judgement."""
    most_false_share: float = 0.1
    """The cap on the share of unrelated pairs that noise may let in. Source: judgement."""
    well_imputed_r2: float = 0.9
    """Below this imputation r², calls come from ranks and not from rounding. Source: judgement."""
    pairs_for_noise: int = 4000
    """Random pairs from which the estimate's standard error is measured. Source: judgement."""
    hopeless_standard_errors: float = 4.5
    """A pair is dropped early once its running estimate is this far too low.
    Source: judgement; a normal error is that low 3 times in a million.
    """


KINSHIP_SEARCH = KinshipSearch()


@dataclass(frozen=True)
class Sparse:
    """The model for pairs of close relatives."""

    least_eigenvalue: float = 0.3
    """The floor on V's eigenvalues, since V⁻¹ magnifies what the pairs say least about.
    Source: judgement.
    """
    gain_probes: int = 4
    """Random vectors from which xᵀV⁻¹x / xᵀx is estimated. Source: judgement."""
    large_family: int = 8
    """From this family size on, a score's variance is read from the genotypes.
    Source: judgement.
    """
    markers_range: tuple[int, int] = (128, 1024)
    """The bounds on the number of columns that it is read from. Source: judgement."""
    most_marker_values: int = 1 << 26
    """Within those bounds, the cap on columns times samples.
    Source: judgement; 256 MB in single precision.
    """
    least_inflation: float = 0.3
    """The floor on that variance, which only contradictory pairs reach. Source: judgement."""


SPARSE_MODEL = Sparse()


@dataclass(frozen=True)
class Dense:
    """The mixed model on all pairs of samples."""

    most_markers: int = 30_000
    """The markers of the relationship matrix K. Source: judgement."""
    family_relatedness: float = 0.35
    """A cluster with a higher mean relatedness is a family.
    Source: derived; between that of half siblings, 0.25, and of full siblings, 0.5.
    """
    least_markers_left: float = 0.2
    """A part is left out of K only if this share of the markers remains. Source: judgement."""
    shared_scale_tolerance: float = 0.1
    """K is scaled up for the markers left out. Parts this near the median part may use its scale.
    Source: judgement.
    """
    major_gene_score: float = 5.0
    """Columns that enter above this z-score are covariates of the other chromosomes.
    Source: judgement.
    """
    candidates_per_part: int = 32
    """The strongest columns of each part, among which those are sought. Source: judgement."""
    least_own_variance: float = 0.1
    """With a smaller share of noise, relatives are reported to be nearly identical.
    Source: judgement.
    """
    exact_from_score: float = 4.0
    """Columns that may reach this z-score are whitened, so that plots show them exactly.
    Source: judgement.
    """


DENSE_MODEL = Dense()


@dataclass(frozen=True)
class VarianceComponents:
    """The search for the dense model's shares of the variance."""

    first_noise: float = 0.6
    """The share of noise that the search starts from. Source: judgement."""
    noise_floor: float = 0.02
    """The least share of noise.
    Source: judgement; it keeps V well conditioned in single precision.
    """
    probes: int = 64
    """Random vectors that estimate the traces.
    Source: judgement; they add 1/64 to the estimates' variance.
    """
    most_iterations: int = 20
    """After this many, the fit has not converged. Source: judgement."""
    full_steps: int = 6
    """Later steps are halved, since a trait far from Gaussian can make them oscillate.
    Source: judgement.
    """
    negligible_gain: float = 0.05
    """The search ends once a step would gain less log likelihood. Source: judgement."""
    many_samples: int = 2500
    """From this many on, the search starts from a fit to every third sample. Source: judgement."""
    small_gain: float = 1.0
    """In that many samples, a step that gains less is the last, and is not checked.
    Source: judgement.
    """
    least_first_noise: float = 0.1
    """The fit to every third sample is ignored if it finds less noise. Source: judgement."""


REML = VarianceComponents()
