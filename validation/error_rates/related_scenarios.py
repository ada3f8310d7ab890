"""The scenarios with relatives or structure, and how their traits are drawn."""

from dataclasses import dataclass, replace

import numpy as np

from ..cohorts.related import RelatedPopulation
from .scenarios import observe

DENSE = ("mice", "rice", "magic", "bxd", "soy")
SLOW = (*DENSE, "half-sibs")
_BACKGROUND_VARIANTS = 1000


@dataclass(frozen=True)
class RelatedScenario:
    """All the numbers but `case_share` and `n_causal` are shares of the liability's variance."""

    genotypes: str
    shape: str = "gaussian"
    case_share: float | None = None
    environment: float = 0
    loci: float = 0  # of `n_causal` variants together
    background: float = 0
    major_gene: float = 0
    n_causal: int = 10
    untyped: bool = False  # the causes, each on a chromosome of its own, are not among the markers

    promised = True  # the defaults answer for every one of them

    @property
    def name(self) -> str:
        kind = f"{self.case_share:.0%} cases" if self.case_share else self.shape
        parts = {
            "shared environment": self.environment,
            f"{self.n_causal} loci": self.loci,
            "background": self.background,
            "major gene": self.major_gene,
            "untyped": self.untyped,
            "no causal": not self.has_signal,
        }
        words = [kind.replace("gaussian", "Gaussian"), *(word for word, on in parts.items() if on)]
        return f"{self.genotypes}: {', '.join(words)}"

    @property
    def has_signal(self) -> bool:
        return bool(self.loci or self.background or self.major_gene)


def related_scenarios() -> list[RelatedScenario]:
    """The loci's shares give a marginal test a fair chance at each cohort's size."""
    null = RelatedScenario("", environment=0.4)
    skewed, common = replace(null, shape="log-normal"), replace(null, case_share=0.1)
    rare = replace(null, case_share=0.01)
    one_qtl = replace(null, environment=0, major_gene=0.25, untyped=True)
    by_cohort = {
        "mice": [
            null,
            rare,
            replace(null, environment=0.2, loci=0.25, background=0.15),
            replace(common, environment=0.2, loci=0.5),
            replace(skewed, environment=0, loci=0.3, major_gene=0.3),
            replace(null, environment=0.1, loci=0.35, n_causal=6, untyped=True),
        ],
        "rice": [
            null,
            skewed,
            common,
            replace(null, environment=0.2, loci=0.55, background=0.1),
            replace(null, environment=0.1, major_gene=0.7),
        ],
        "magic": [
            replace(null, background=0.1),
            one_qtl,
            replace(null, environment=0, loci=0.5, n_causal=3, untyped=True),
        ],
        "bxd": [one_qtl],
        "soy": [null, common, replace(null, environment=0.3, loci=0.3, n_causal=6, untyped=True)],
        "small sibships": [null, replace(null, environment=0.2, loci=0.25, background=0.15)],
        "small pedigrees, calls missing by family": [
            null,
            replace(null, environment=0.2, loci=0.35),
        ],
        "small CEU+MKK": [common, replace(null, environment=0.2, loci=0.25, background=0.15)],
        "large CEU+MKK": [rare, replace(skewed, environment=0.2, loci=0.06, background=0.1)],
        "sibships": [
            null,
            rare,
            replace(null, environment=0.3, loci=0.05, background=0.2),
            replace(common, environment=0.3, loci=0.12),
        ],
        "biobank mix": [
            skewed,
            replace(null, environment=0, loci=0.04, background=0.2),
            replace(rare, environment=0.2, loci=0.45),
        ],
        "deep pedigrees": [
            null,
            skewed,
            rare,
            replace(null, environment=0.2, loci=0.04, background=0.15, major_gene=0.3),
            replace(common, environment=0, loci=0.12, background=0.3),
        ],
        "half-sibs": [null, replace(null, environment=0.2, loci=0.025, background=0.25)],
    }
    return [replace(each, genotypes=name) for name, some in by_cohort.items() for each in some]


def draw_related_trait(
    scenario: RelatedScenario, population: RelatedPopulation, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The trait, and its causal variants but for those of the background."""
    n = population.complete.n_samples
    allowed = population.markers.common[~population.null[population.markers.common]]

    chromosomes = population.cohort.chromosome[allowed]

    def genetic(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        variants = np.sort(rng.choice(allowed, len(sizes), replace=False))
        if scenario.untyped and len(sizes) <= len(codes := np.unique(chromosomes)):
            chosen = np.sort(rng.choice(codes, len(sizes), replace=False))
            variants = np.array([rng.choice(allowed[chromosomes == each]) for each in chosen])
        columns = population.complete.columns(np.arange(n))
        columns.append(variants)
        return columns.combine(np.arange(len(sizes)), sizes / np.sqrt(columns.squares)), variants

    count = scenario.n_causal
    loci, causal = genetic(rng.choice([-1, 1], count) * np.sqrt(rng.uniform(0.5, 1.5, count)))
    major, gene = genetic(np.ones(1))
    shared = np.zeros(n)
    for labels in population.environments:
        groups = np.unique(labels, return_inverse=True)[1]
        shared += rng.standard_normal(groups.max() + 1)[groups]
    parts = [
        (scenario.loci, loci),
        (scenario.major_gene, major),
        (
            scenario.background,
            genetic(rng.standard_normal(min(_BACKGROUND_VARIANTS, len(allowed))))[0],
        ),
        (scenario.environment, shared),
    ]
    parts.append((1 - sum(share for share, _ in parts), rng.standard_normal(n)))
    liability = sum(np.sqrt(share) * (each - each.mean()) / each.std() for share, each in parts)
    counted = np.append(causal[: count * bool(scenario.loci)], gene[: bool(scenario.major_gene)])
    return observe(liability, scenario.shape, scenario.case_share), counted
