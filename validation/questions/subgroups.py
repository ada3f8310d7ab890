"""The level and the power of the test of difference, on the leads that a screen selects."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from screen_trex.questions.difference import leads_with_margins
from screen_trex.questions.requests import Lead
from screen_trex.questions.subgroups import Grouping, compare_groups
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.fit import restore
from screen_trex.stages.resolve import resolve
from screen_trex.stages.screen import screen
from screen_trex.stages.search import new_screener

from ..cohorts.linked import Shape, write_genotypes
from ..cohorts.related import RELATED, examine
from ..cohorts.unrelated import surveyed
from .running import Cells

_N_RANDOM = 40  # variants for each trait, which are tested though they were not selected


@dataclass(frozen=True)
class Scenario:
    name: str
    cohort: str = "unrelated"
    shares: tuple[float, ...] = (0.5, 0.5)  # of the samples
    spreads: tuple[float, ...] = (1, 1)  # the noise's standard deviations, repeated as needed
    shifts: tuple[float, ...] = (0, 0)  # in the mean, or the log odds; likewise
    kind: str = "quantitative"
    by_family: bool = False  # whether relatives are in the same group
    n_traits: int = 60
    n_causal: int = 20
    effect: float = 0.09  # the causes' typical effect, per standard deviation of the genotype


_BINARY = Scenario("", shifts=(-3, -0.5), kind="binary", effect=0.22)
_MICE = Scenario("", "mice", spreads=(1, 2), n_traits=12, n_causal=12, effect=0.35)
SCENARIOS = (
    Scenario("Equal groups"),
    Scenario("Variances of 1 and 4", spreads=(1, 2), effect=0.14),
    Scenario(
        "10% of the samples, with 9 times the variance",
        shares=(0.9, 0.1),
        spreads=(1, 3),
        effect=0.12,
    ),
    Scenario("A group of 80", shares=(0.98, 0.02)),
    Scenario(
        "Six centres of unequal size and variance",
        shares=(0.4, 0.25, 0.15, 0.1, 0.06, 0.04),
        spreads=(1, 1.5, 0.7),
        n_traits=40,
    ),
    Scenario("Log-normal, with shifted means", shifts=(0, 1), kind="skewed"),
    replace(_BINARY, name="A disease of 7% and 40%"),
    replace(_BINARY, name="The same, in 15% and 85% of the samples", shares=(0.15, 0.85)),
    Scenario(
        "Hazards that differ fourfold", shifts=(-1.4, 0), kind="time", effect=0.14, n_traits=30
    ),
    Scenario(
        "Siblings across groups; variances of 1 and 4",
        "siblings",
        spreads=(1, 2),
        effect=0.17,
        n_traits=30,
    ),
    Scenario(
        "Siblings in the same group, of 15% and 85%",
        "siblings",
        (0.15, 0.85),
        by_family=True,
        effect=0.13,
        n_traits=30,
    ),
    replace(
        _BINARY,
        name="Siblings; a disease of 7% and 40%",
        cohort="siblings",
        effect=0.3,
        n_traits=30,
    ),
    replace(_MICE, name="Mice across groups; variances of 1 and 4"),
    replace(
        _MICE, name="Mice by family, of 30% and 70%; likewise", shares=(0.3, 0.7), by_family=True
    ),
)


def table(work: Path, data: Path, seed: int) -> Iterator[Cells]:
    yield "Groups", "Leads", "p ≤ 0.05", "p ≤ 0.01", "Random variants, p ≤ 0.05", "Power"
    cohort_of = _cohorts(work, data)
    for number, scenario in enumerate(SCENARIOS):
        rng = np.random.default_rng([seed, number])
        cohort, families = cohort_of(scenario.cohort)
        leads, random, differing = (
            np.concatenate(each)
            for each in zip(
                *(_p_values(cohort, families, scenario, rng) for _ in range(scenario.n_traits)),
                strict=True,
            )
        )
        rates = (leads <= 0.05).mean(), (leads <= 0.01).mean(), (random <= 0.05).mean()
        power = f"{(differing <= 0.05).mean():.0%} of {len(differing)}"
        yield scenario.name, f"{len(leads):,}", *(f"{each:.1%}" for each in rates), power


def _cohorts(work: Path, data: Path) -> Callable[[str], tuple[Cohort, np.ndarray | None]]:
    @cache
    def cohort_of(name: str) -> tuple[Cohort, np.ndarray | None]:
        """With each sample's family."""
        if name == "mice":
            mice = RELATED["mice"](data, np.random.default_rng(0))
            return mice.cohort, np.unique(mice.environments[0], return_inverse=True)[1]
        shape = Shape(4000, 12, step=24, sibships=1.0 * (name == "siblings"))
        cohort = write_genotypes(work / name, data, shape)
        if name == "unrelated":
            return surveyed(cohort), None
        families = np.arange(shape.n_samples) // 4
        return examine(cohort, cohort.genotypes, [families], "sparse").cohort, families  # type: ignore[arg-type]

    return cohort_of


def _p_values(
    cohort: Cohort, families: np.ndarray | None, scenario: Scenario, rng: np.random.Generator
) -> list[np.ndarray]:
    """Of one trait's leads with equal effects, of random variants, and of leads that differ."""
    n, settings = cohort.genotypes.n_samples, Settings()
    groups = rng.choice(len(scenario.shares), n, p=scenario.shares)
    groups = groups[families] if scenario.by_family else groups
    trait = _draw(cohort, families, groups, scenario, rng)
    (screened,) = screen(cohort, [trait], settings)
    result = screened.result
    if not result.selected:
        result = result.then(resolve(cohort, [trait], settings, [screened.progress])[0])
    assert screened.fit is not None
    (fitted,) = restore(cohort, [trait], settings, [screened.fit])
    leads = {each.variant: each for each in leads_with_margins(result, settings.target_fdr)}
    others = np.flatnonzero(fitted.eligible & (cohort.chromosome > 0))
    asked = {each: Lead(each, 0, np.inf) for each in rng.choice(others, _N_RANDOM).tolist()} | leads
    variants = np.array(sorted(asked))
    grouping = Grouping("group", list(map(str, range(len(scenario.shares)))), groups)
    rows = compare_groups(
        fitted,
        new_screener(cohort, settings),
        [asked[each] for each in variants],
        grouping,
        settings,
    )
    found = 10 ** -rows.columns["difference_neg_log_10_p_value"][: len(variants)]
    is_lead, differs = np.isin(variants, list(leads)), cohort.chromosome[variants] == 0
    return [found[each & ~np.isnan(found)] for each in (is_lead & ~differs, ~is_lead, differs)]


def _draw(
    cohort: Cohort,
    families: np.ndarray | None,
    groups: np.ndarray,
    scenario: Scenario,
    rng: np.random.Generator,
) -> Trait:
    """One cause, on the first chromosome, acts in the largest group alone. The others act alike."""
    n = len(groups)
    causes = np.sort(rng.choice(np.flatnonzero(cohort.chromosome > 0), scenario.n_causal, False))
    columns = cohort.genotypes.columns(np.arange(n))
    columns.append(np.append(rng.choice(np.flatnonzero(cohort.chromosome == 0)), causes))
    differing, *alike = columns.decode_unit(np.arange(1 + len(causes))) * np.sqrt(n)
    signal = rng.standard_normal(len(causes)) @ np.array(alike)
    signal += 2 * differing * (groups == np.argmax(scenario.shares))
    count = len(scenario.shares)
    level = scenario.effect * signal + np.resize(scenario.shifts, count)[groups]
    spreads = np.resize(scenario.spreads, count)[groups]
    if families is not None:
        level += 0.7 * spreads * rng.standard_normal(families.max() + 1)[families]
    covariates = 1.0 * (groups[:, None] == np.arange(1, count))
    trait = Trait(f"t{rng.integers(1 << 60)}", level, covariates=covariates)
    if scenario.kind == "binary":
        return replace(trait, values=1.0 * (level + rng.logistic(size=n) > 0), binary=True)
    if scenario.kind == "time":
        times = rng.exponential(np.exp(-level))
        follow_up = np.column_stack([np.full(n, -np.inf), times.clip(max=1)])
        return replace(trait, values=1.0 * (times < 1), follow_up=follow_up)
    values = level + spreads * rng.standard_normal(n)
    return replace(trait, values=np.exp(values) if scenario.kind == "skewed" else values)
