"""The demo's traits. Standard library only, so that a dry run can list them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TraitDesign:
    """A liability of unit variance: causal variants, age, sex and Gaussian noise."""

    name: str
    n_loci: int
    heritability: float
    prevalence: float | None = None  # a binary trait: the share above the threshold
    skewed: bool = False  # log-normal, as many blood markers are
    missing: float = 0.02


# With the default bounds the screen resolves a trait that shows 5 to 20 loci; T-Rex gets the rest.
TRAITS = (
    TraitDesign("height", n_loci=40, heritability=0.45),
    TraitDesign("bmi", n_loci=14, heritability=0.15),
    TraitDesign("ldl_cholesterol", n_loci=10, heritability=0.14),
    TraitDesign("hdl_cholesterol", n_loci=8, heritability=0.10),
    TraitDesign("triglycerides", n_loci=12, heritability=0.16, skewed=True),
    TraitDesign("bone_density", n_loci=9, heritability=0.15, missing=0.3),
    TraitDesign("bilirubin", n_loci=2, heritability=0.12),
    TraitDesign("type_2_diabetes", n_loci=10, heritability=0.25, prevalence=0.25),
    TraitDesign("coronary_disease", n_loci=7, heritability=0.25, prevalence=0.15),
    TraitDesign("coeliac_disease", n_loci=3, heritability=0.35, prevalence=0.05),
    TraitDesign("null_quantitative", n_loci=0, heritability=0.0),
    TraitDesign("null_rare_disease", n_loci=0, heritability=0.0, prevalence=0.02),
)

TRAIT_NAMES = tuple(trait.name for trait in TRAITS)
