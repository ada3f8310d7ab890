"""Traits on the simulated exomes, and their way through the stages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.rare_variants.testing import GeneScores, GeneTester
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.fit import restore
from screen_trex.stages.screen import screen

from .sequences import FREQUENCIES, ON_ONE_HAPLOTYPE, Sequences

# Each kind's share of cases, and the effect of a loss of function in standard deviations.
KINDS = {
    "Gaussian": (0.0, 1.0),
    "skewed": (0.0, 1.0),
    "5% cases": (0.05, 1.5),
    "0.2% cases": (0.002, 2.2),
    "time to event": (0.1, 1.5),
    "ordinal": (0.0, 1.2),
}
_N_STRONG, _STRONG_VARIANCE, _POLYGENIC_VARIANCE, _FAMILY_VARIANCE = 10, 0.02, 0.15, 0.15


@dataclass(frozen=True)
class Simulated:
    trait: Trait
    causal: np.ndarray  # a mask of the genes
    shadowed: np.ndarray  # the genes whose rare variants lie on a strong common cause's haplotype


def draw(
    sequences: Sequences,
    rng: np.random.Generator,
    kind: str,
    n_causal: int,
    share_opposed: float = 0,
    size: float = 1,
) -> Simulated:
    """In a causal gene, every loss of function acts, and half of the missense variants by half.

    Effects shrink with the fourth root of a variant's copies, as selection makes them. The trait
    also follows the ancestry, in its mean and its spread, and the batch, which is no covariate.
    """
    (n_genes, n), (prevalence, effect) = sequences.common.shape, KINDS[kind]
    shadowed = rng.choice(np.arange(0, n_genes, ON_ONE_HAPLOTYPE), _N_STRONG, replace=False)
    causal = rng.choice(np.setdiff1d(np.arange(n_genes), shadowed), n_causal, replace=False)
    weak = rng.choice(n_genes, n_genes // 5, replace=False)
    slopes = rng.normal(0, (_POLYGENIC_VARIANCE / len(weak)) ** 0.5, len(weak))
    slopes = np.append(slopes, np.full(_N_STRONG, _STRONG_VARIANCE**0.5))
    common = sequences.common[np.append(weak, shadowed)].astype(np.float32)
    values = slopes / common.std(axis=1) @ common
    values += rng.normal(0, _FAMILY_VARIANCE**0.5, n)[sequences.family]
    values += rng.normal(0, 0.5**0.5, n) * (1 + 0.3 * sequences.ancestry)
    age = rng.normal(size=n)
    values += 0.3 * (sequences.ancestry + 1.0 * sequences.batch + age)
    is_causal = np.zeros(n_genes, bool)
    for gene in causal:
        sign = 1 if prevalence else rng.choice([-1, 1])
        for site in np.flatnonzero(sequences.site_genes == gene):
            held = sequences.carriers[site]
            share = (1, 0.5 * (rng.random() < 0.5), 0)[sequences.site_categories[site]]
            own = -sign if rng.random() < share_opposed else sign
            np.add.at(values, held, own * share * size * effect * (len(held) / 5 + 1) ** -0.25)
            is_causal[gene] |= share > 0
    name, covariates = f"{kind} {rng.integers(1 << 30)}", np.column_stack([age, sequences.ancestry])
    covariates = covariates[:, : 1 + sequences.ancestry.any()]
    return Simulated(_observed(name, kind, values, covariates, rng), is_causal, shadowed)


def _observed(
    name: str, kind: str, values: np.ndarray, covariates: np.ndarray, rng: np.random.Generator
) -> Trait:
    prevalence = KINDS[kind][0]
    if kind == "time to event":
        times, ends = np.exp(-values), rng.uniform(0.5, 1.5, len(values))
        ends *= np.quantile(times / ends, prevalence)
        follow_up = np.column_stack([np.full(len(times), -np.inf), np.minimum(times, ends)])
        return Trait(name, 1.0 * (times < ends), False, covariates, follow_up=follow_up)
    if kind == "ordinal":
        levels = np.searchsorted(np.quantile(values, [0.6, 0.9, 0.99]), values)
        return Trait(name, 1.0 * levels, False, covariates, ordinal=True)
    if prevalence:
        return Trait(name, 1.0 * (values > np.quantile(values, 1 - prevalence)), True, covariates)
    return Trait(name, np.exp(values) if kind == "skewed" else values, False, covariates)


def gene_scores(sequences: Sequences, traits: Sequence[Trait]) -> Iterator[GeneScores]:
    """With the default settings."""
    cohort, settings = sequences.cohort, Settings()
    for trait in traits:
        (screened,) = screen(cohort, [trait], settings)
        assert screened.fit and screened.result.screening
        (fitted,) = restore(cohort, [trait], settings, [screened.fit])
        given = fitted.prepared, (fitted, screened.result.screening), FREQUENCIES[-1]
        tester = GeneTester.of(cohort, sequences.exome, settings, *given)
        assert isinstance(tester, GeneTester)
        yield tester.scores()
