"""Unrelated samples in real linkage: few loci and thousands, and batches of traits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np

from screen_trex.analysis.phenotype import resolve_with_trex, screen_traits
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.simulation.scoring import score_loci
from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes, write_table
from validation.cohorts.unrelated import surveyed

from .jobs import Run, plink_seconds
from .measuring import Row, ratio, seconds

_FEW = 20, 0.05  # causal variants, and their heritability
_BATCH = 16


@dataclass(frozen=True)
class Solved:
    seconds: float
    outcome: Outcome
    true_loci: int
    widths: np.ndarray  # of the loci, in kb

    def rows(self, case: str) -> Iterator[Row]:
        loci = self.outcome.n_loci
        counts = f"{loci - self.true_loci:,} of {loci:,}"
        yield Row(
            f"{case}: share of false loci", counts, 1 - self.true_loci / loci, self.outcome.fdr
        )
        middle, most = np.quantile(self.widths, [0.5, 0.99])
        spread = f"median {middle:,.0f}, 99% below {most:,.0f}"
        yield Row(f"{case}: the widest locus, in kb", spread, self.widths.max())


def _solve(cohort: Cohort, values: np.ndarray, causal: np.ndarray, paths: str = "auto") -> Solved:
    """The screen and, from what it leaves, T-Rex. A locus is true within 100 kb of a cause."""
    trait, settings, outcomes = Trait("trait", values), Settings(paths=paths), list[Outcome]()
    taken = seconds(lambda: outcomes.extend(screen_traits(cohort, [trait], settings)))
    reusable = outcomes[0].reusable
    taken += seconds(lambda: outcomes.append(resolve_with_trex(cohort, trait, settings, reusable)))
    selected, loci = np.array([(each.variant, each.locus) for each in outcomes[1].discoveries]).T
    score = score_loci(selected, causal, cohort.position, chromosome=cohort.chromosome, loci=loci)
    widths = [np.ptp(cohort.position[selected[loci == each]]) / 1000 for each in set(loci)]
    return Solved(taken, outcomes[1], score.discoveries - score.false, np.array(widths))


def _few_loci(cohort: Cohort, count: int) -> list[Trait]:
    rng = np.random.default_rng(0)
    return [Trait(str(each), polygenic_trait(cohort, *_FEW, rng)[0]) for each in range(count)]


def _unit(cohort: Cohort, threads: int = 1) -> float:
    traits = _few_loci(cohort, 6)
    return median(
        [seconds(screen_traits, cohort, [each], Settings(), threads) for each in traits][1:]
    )


def _size(cohort: Cohort) -> str:
    return "{:,} × {:,}".format(*cohort.genotypes.shape)


def unit(work: Path, data: Path) -> Iterator[Row]:
    cohort = surveyed(write_genotypes(work, data, Shape()))
    words = cohort.genotypes.packed.reshape(-1).view(np.uint64)
    # Each screen has its own read beside it, as a shared machine's pace drifts.
    pairs = [
        (seconds(screen_traits, cohort, [trait], Settings()), seconds(np.bitwise_xor.reduce, words))
        for trait in _few_loci(cohort, 10)
    ][1:]
    taken, read = map(median, zip(*pairs, strict=True))
    yield ratio(f"{_size(cohort)}, 20 causal (the unit) / one read", taken, read, 6)
    yield ratio("The same: one thread / two", taken, _unit(cohort, 2), None)


def polygenic(work: Path, data: Path) -> Iterator[Row]:
    cohort, rng = surveyed(write_genotypes(work, data, Shape())), np.random.default_rng(1)
    one, hundreds = _unit(cohort), polygenic_trait(cohort, 300, 0.4, rng)
    ours, joint = _solve(cohort, *hundreds), _solve(cohort, *hundreds, "joint")
    yield ratio("300 causal, h² 0.4: screen and T-Rex / the unit", ours.seconds, one, 4)
    counts = f"{ours.true_loci} / {joint.true_loci}, which takes {joint.seconds:.3g} s"
    yield Row(
        "The same: true loci / the joint path's",
        counts,
        ours.true_loci / joint.true_loci,
        0.98,
        True,
    )

    thousands = polygenic_trait(cohort, 3000, 0.7, rng)
    ours = _solve(cohort, *thousands)
    yield ratio("3,000 causal, h² 0.7: screen and T-Rex / the unit", ours.seconds, one, 10)
    yield from ours.rows("The same")
    write_table(work / "traits.tsv", {"thousands": thousands[0]})
    run = Run.of(work, ["thousands"], "relatedness=none", covariates=False)
    used = run.analyse()
    yield Row("The same: GB beyond the mapped file", "", used.gigabytes, 2)
    yield from run.against_request("The same", "screen", used)


def many_loci(work: Path, data: Path) -> Iterator[Row]:
    cohort = surveyed(write_genotypes(work, data, Shape(88_000, 22)))  # 17 GB, which 24 can cache
    rng = np.random.default_rng(2)
    fewer, more = (_solve(cohort, *polygenic_trait(cohort, k, 0.7, rng)) for k in (1000, 10_000))
    yield ratio(f"{_size(cohort)}, h² 0.7: 10,000 causal / 1,000", more.seconds, fewer.seconds, 15)
    yield from fewer.rows("1,000 causal")
    yield from more.rows("10,000 causal")


def _batch_rows(work: Path, cohort: Cohort, calls: str, check_request: bool) -> Iterator[Row]:
    rng, (n, p) = np.random.default_rng(3), cohort.genotypes.shape
    covariates = rng.standard_normal((n, 10))
    values = [
        polygenic_trait(cohort, *_FEW, rng)[0] + 0.3 * covariates[:, 0] for _ in range(_BATCH)
    ]
    complete = [Trait(f"complete{k}", each, False, covariates) for k, each in enumerate(values)]
    own = [
        Trait(f"own{k}", np.where(rng.random(n) < 0.1, np.nan, each), False, covariates)
        for k, each in enumerate(values)
    ]
    write_table(work / "covariates.tsv", {f"c{k}": each for k, each in enumerate(covariates.T)})
    write_table(work / "traits.tsv", {each.name: each.values for each in complete + own})

    def ours(traits: Sequence[Trait]) -> float:
        return seconds(screen_traits, cohort, traits, Settings()) / len(traits)

    def plink(traits: Sequence[Trait], part: int) -> float:
        return plink_seconds(work, [each.name for each in traits], p, part) / len(traits)

    case = f"16 complete traits, 10 covariates, {calls}: per trait / plink2"
    yield ratio(case, ours(complete), plink(complete, 100), 1 / 25)
    together, case = ours(own), f"16 traits that each lack 10% of the samples, {calls}: per trait"
    yield ratio(f"{case} / plink2", together, plink(own[:4], 200), 1 / 40)
    yield ratio("The same / one alone", together, median(ours([each]) for each in own[:3]), 1 / 3)
    if check_request:
        run = Run.of(work, [each.name for each in own], "relatedness=none")
        yield from run.against_request("The same", "screen", run.analyse())


def batches(work: Path, data: Path) -> Iterator[Row]:
    """plink2 is far quicker where no call is missing, so that case is the stricter one."""
    for calls, shape in (
        ("0.5% missing calls", Shape()),
        ("no missing calls", replace(Shape(), missing=0)),
    ):
        yield from _batch_rows(
            work, surveyed(write_genotypes(work, data, shape)), calls, bool(shape.missing)
        )
