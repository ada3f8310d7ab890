"""Simulated genes in real LD: the FDR of genes and of signals, and the credible sets' coverage."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import stats

from screen_trex.cis.describe import describe_unit
from screen_trex.cis.fits import WindowFit
from screen_trex.cis.nulls import WindowColumns, shared_nulls
from screen_trex.cis.pool import UnitEvidence, UnitVerdict, signal_q_values
from screen_trex.cis.scores import WindowScores
from screen_trex.cis.signals import find_leads
from screen_trex.records.cis import CisSignal
from screen_trex.stages.running import workers

from .genes import N_SAMPLES, Gene, Population
from .running import Checks, listed, p_values, scanned, verdicts

_LEVELS, _GENES_PER_STUDY, _MOST_COST = (0.01, 0.05, 0.1), 300, 0.03
_STUDIES_FOR_SETS, _LINKED_R2 = 3, 0.2
_WINDOWS_FOR_TAIL, _FRESH_SEEDS = 50, 20
Study = dict[str, UnitVerdict]


@dataclass(frozen=True)
class Case:
    model: str
    zeros: bool
    genes: Mapping[str, int]  # how many to draw, by where their causes lie


CASES = {
    "unrelated": Case("none", False, {"none": 6000, "near": 2100, "anywhere": 2100}),
    "mostly_zero": Case("none", True, {"none": 3000, "near": 840}),
    "sparse": Case("sparse", False, {"none": 2100, "near": 630}),
    "dense": Case("dense", False, {"none": 900, "near": 420}),
}


def check(data: Path, names: Sequence[str]) -> Checks:
    """A row's studies share no gene. A case's rows draw on the same genes."""
    for name in names:
        case, rng = CASES[name], np.random.default_rng(list(CASES).index(name))
        population = Population(data, case.model, rng)
        drawn = {
            kind: list(population.genes(count, kind, case.zeros, rng))
            for kind, count in case.genes.items()
        }
        genes = {each.placed.trait.name: each for own in drawn.values() for each in own}
        evidence = scanned(population.fitter, [each.placed for each in genes.values()])
        units = {kind: [one for one in evidence if one.key.startswith(kind)] for kind in drawn}
        null = [verdicts(each) for each in _studies(units["none"], [], 0)]
        yield _calibration(name, np.concatenate([*map(p_values, null)]))
        yield _error_rates(f"{name} | 0%", null, None)
        for kind in [*drawn][1:]:
            for share in (0.1, 0.7):
                studies = list(_studies(units["none"], units[kind], share))
                weighted, flat = (
                    [verdicts(one, prior) for one in studies] for prior in (True, False)
                )
                yield _error_rates(f"{name} | {share:.0%} {kind}", weighted, flat)
            if name == "unrelated":
                with workers(1):
                    yield from _signals(kind, population, genes, weighted)
                    yield from _sets(kind, population, genes, weighted[:_STUDIES_FOR_SETS])
                    yield _far_tail(population, drawn[kind][:_WINDOWS_FOR_TAIL], weighted[0])


def _studies(
    null: list[UnitEvidence], causal: list[UnitEvidence], share: float
) -> Iterator[list[UnitEvidence]]:
    n_causal = round(share * _GENES_PER_STUDY)
    n_null = _GENES_PER_STUDY - n_causal
    # A few genes have no variant to test, so the last study may be a little smaller.
    count = round(min(len(null) / n_null, len(causal) / n_causal if n_causal else np.inf) - 0.4)
    for at in range(count):
        yield null[at * n_null :][:n_null] + causal[at * n_causal :][:n_causal]


def _calibration(case: str, p: np.ndarray) -> tuple[str, bool]:
    counts = {level: np.count_nonzero(p <= level) for level in (0.5, 0.05, 0.01, 0.001)}
    shares = ", ".join(f"{count / len(p):.2%} ≤ {level}" for level, count in counts.items())
    is_met = all(count <= stats.binom.isf(0.005, len(p), level) for level, count in counts.items())
    return f"{case}: of {len(p)} null genes' p-values, {shares}", is_met


def _error_rates(case: str, studies: list[Study], flat: list[Study] | None) -> tuple[str, bool]:
    """A rate is missed if it is two standard errors above its level."""
    cells, is_met = [], True
    for level in _LEVELS:
        lists = [listed(each, level) for each in studies]
        shares = [sum(key.startswith("none") for key in own) / max(len(own), 1) for own in lists]
        # The error if the false genes are a binomial draw at exactly the level.
        error = np.sqrt(level * (1 - level) * sum(1 / max(len(own), 1) for own in lists)) / len(
            lists
        )
        cells.append(f"{np.mean(shares):.1%} ± {error:.1%}")
        is_met &= bool(np.mean(shares) <= level + 2 * error)
    if flat:
        with_prior, without = _power(studies), _power(flat)
        cells += [f"{with_prior:.1%}", f"{without:.1%}"]
        is_met &= with_prior >= (1 - _MOST_COST) * without
    return f"| {case} | {len(studies)} | {' | '.join(cells)} |", is_met


def _power(studies: list[Study]) -> float:
    found = sum(not key.startswith("none") for each in studies for key in listed(each))
    return found / sum(not key.startswith("none") for each in studies for key in each)


def _signals(
    kind: str, population: Population, genes: Mapping[str, Gene], studies: list[Study]
) -> Checks:
    """A signal is false if its gene has as many stronger ones as it has causes."""
    fitter, rows = population.fitter, []
    for study in studies:
        families, found = [], []
        for key in listed(study, max(_LEVELS)):
            (fit,), verdict = fitter.fit_each([genes[key].placed]), study[key]
            assert isinstance(fit, WindowFit) and verdict.q_value is not None
            leads = find_leads([WindowScores(fit)], verdict.test)
            p = (verdict.test.p_value(each.log_statistic) for each in leads)
            families.append((verdict.q_value, [CisSignal(*each) for each in enumerate(p, 1)]))
            found.append((genes[key], [each.variant for each in leads]))
        for own, (gene, variants) in zip(signal_q_values(families), found, strict=True):
            dosages = fitter.cohort.genotypes.to_dense(variants).T
            for (number, q_value), lead in zip(own.items(), dosages, strict=True):
                is_false = number > len(gene.causes)
                rows.append((q_value, is_false, not _is_linked(lead, gene.causes), number > 1))
    q, false, unlinked, further = np.array(rows).T
    for level in _LEVELS:
        kept, later = q <= level, (q <= level) & (further > 0)
        error = np.sqrt(level * (1 - level) / kept.sum())
        line = (
            f"Signals, causes {kind}, q ≤ {level}: {kept.sum()}, of which {false[kept].mean():.1%} "
            f"are false, and {unlinked[kept].mean():.1%} have a lead that is linked to no cause; "
            f"further signals: {later.sum()}, of which {false[later].sum():.0f} are false"
        )
        yield line, false[kept].mean() <= level + 2 * error


def _sets(
    kind: str, population: Population, genes: Mapping[str, Gene], studies: list[Study]
) -> Checks:
    """Of the listed genes that have no untyped cause. Those without any cause count too."""
    tests = {key: study[key].test for study in studies for key in listed(study, max(_LEVELS))}
    for prior in (True, False):
        scored = []
        for gene, test in ((genes[key], test) for key, test in tests.items()):
            if len(gene.typed_causes) == len(gene.causes):
                (found,) = describe_unit(population.fitter, [gene.placed], test, prior)
                assert found.result.description
                scored += [
                    (not set(one.members).isdisjoint(gene.typed_causes), len(one.members))
                    for locus in found.result.description.mapped_loci
                    for one in locus.sets
                ]
        holds, sizes = np.array(scored).T
        line = (
            f"Sets, causes {kind}, {'with' if prior else 'without'} the prior: {len(holds)}, of "
            f"which {holds.mean():.1%} hold a cause; mean size {sizes.mean():.1f}"
        )
        # A run uses the prior. The other line is for comparison.
        yield line, not prior or holds.mean() >= 0.95 - 2 * np.sqrt(0.95 * 0.05 / len(holds))


def _far_tail(population: Population, genes: Sequence[Gene], study: Study) -> tuple[str, bool]:
    """The fitted p-values of fresh Gaussian responses, far beyond the range of the fit."""
    fitter, windows, tests = population.fitter, [], []
    for gene in genes:
        (fit,) = fitter.fit_each([gene.placed])
        if isinstance(fit, WindowFit) and fit.result.n == N_SAMPLES:
            scores = WindowScores(fit)
            windows.append(WindowColumns(scores.variants, fit.bins, scores.scales))
            tests.append(study[gene.placed.trait.name].test)
            design = scores.design
    levels, counts, total = np.array([1e-2, 1e-3, 1e-4, 1e-5]), np.zeros(4), 0
    for seed in range(1, 1 + _FRESH_SEEDS):
        nulls = shared_nulls(fitter.cohort.genotypes, design, windows, fitter.windows.n_bins, seed)
        for test, null in zip(tests, nulls, strict=True):
            least = np.sort(test.log_statistics(null, slice(None)).min(axis=1))
            counts += [bisect_right(least, level, key=test.p_value) for level in levels]
            total += len(least)
    ratios = ", ".join(
        f"{count / total / level:.2f} at {level:g}"
        for count, level in zip(counts, levels, strict=True)
    )
    is_met = bool((counts <= stats.poisson.isf(0.005, 1.1 * total * levels)).all())
    return f"Of {total:,} null responses, the share below a level over that level: {ratios}", is_met


def _is_linked(lead: np.ndarray, causes: np.ndarray) -> bool:
    called = ~np.isnan(lead)
    return any(np.corrcoef(lead[called], one[called])[0, 1] ** 2 >= _LINKED_R2 for one in causes)
