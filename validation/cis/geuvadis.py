"""GEUVADIS's chromosome 22: beside tensorQTL, with no signal left, and in held-out people."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

from screen_trex.analysis.study import Study
from screen_trex.association.transform import inverse_normal
from screen_trex.cis.fits import PlacedTrait, WindowFit, WindowFitter
from screen_trex.cis.p_values import WindowTest, null_share, q_values
from screen_trex.cis.scores import WindowScores
from screen_trex.jobs.cis.batches import window_fitter
from screen_trex.jobs.cis.checkpoints import place_of
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.stages.ask import ask
from trex_core import Design

from .running import Checks, listed, p_values, scanned, verdicts

_FEWEST_GENES, _TOLERANCE, _PERMUTATIONS, _LEVEL = 400, 0.05, 3, 0.05


def check(results: Path, peer: Path, peer_in_part: Path) -> Checks:
    theirs, theirs_in_part = _genes_of_peer(peer), _genes_of_peer(peer_in_part)
    with contextlib.chdir(results):
        plan = Plan.load(Layout("."))
        study, tasks = Study(plan), [task for task in plan.tasks.values() if not task.copy]
        fitter, traits = window_fitter(plan, study), study.traits(tasks)
        places = [place_of(plan, task) for task in tasks]
    genes = [
        PlacedTrait(trait, place) for trait, place in zip(traits, places, strict=True) if place
    ]

    units = scanned(fitter, genes)
    ours, flat = (set(listed(verdicts(units, prior))) for prior in (True, False))
    yield f"tensorQTL: {len(theirs)} genes", True
    yield f"Defaults: {len(ours)}, with {len(ours & theirs)} of those", len(ours) >= _FEWEST_GENES
    is_close = abs(len(flat) / len(theirs) - 1) <= _TOLERANCE
    yield f"Without the prior: {len(flat)}, with {len(flat & theirs)} of those", is_close

    yield from _without_signal("Moved half a chromosome", fitter, [_moved(genes)])
    copies = [_permuted(genes, seed) for seed in range(_PERMUTATIONS)]
    yield from _without_signal("Permuted", fitter, copies)
    yield from _replication(fitter, genes, theirs_in_part)


def _genes_of_peer(path: Path) -> set[str]:
    """By our own procedure for q-values."""
    found = pd.read_csv(path, sep="\t", index_col=0)["pval_beta"]
    p = found.to_numpy()
    return set(found.index[q_values(p, null_share(p)) <= _LEVEL])


def _moved(genes: Sequence[PlacedTrait]) -> list[PlacedTrait]:
    """Each gets the position of the gene that is half the list away."""
    ordered = sorted(genes, key=lambda each: each.place.start)
    others = [*ordered[len(genes) // 2 :], *ordered[: len(genes) // 2]]
    return [replace(one, place=other.place) for one, other in zip(ordered, others, strict=True)]


def _permuted(genes: Sequence[PlacedTrait], seed: int) -> list[PlacedTrait]:
    """Each person's expression and covariates, with another's genotypes."""
    first = genes[0].trait
    assert first.covariates is not None
    rows = np.random.default_rng(seed).permutation(len(first.values))
    covariates = first.covariates[rows]
    return [
        replace(each, trait=replace(each.trait.reordered(rows), covariates=covariates))
        for each in genes
    ]


def _without_signal(case: str, fitter: WindowFitter, runs: list[list[PlacedTrait]]) -> Checks:
    found = [verdicts(scanned(fitter, each)) for each in runs]
    counts, p = [len(listed(each)) for each in found], np.concatenate([*map(p_values, found)])
    shares = ", ".join(f"{np.mean(p <= level):.1%} ≤ {level}" for level in (0.5, 0.05, 0.01))
    fit = stats.kstest(p, "uniform").pvalue
    line = f"{case}: genes {counts}; of {len(p)} p-values, {shares}; Kolmogorov–Smirnov p {fit:.2g}"
    yield line, fit > 0.01 and 2 * np.count_nonzero(counts) < len(counts)


def _replication(fitter: WindowFitter, genes: Sequence[PlacedTrait], theirs: set[str]) -> Checks:
    """Every third person is held out."""
    held_out = np.arange(len(genes[0].trait.values)) % 3 == 0
    whole = {each.trait.name: each for each in genes}
    part = {
        name: replace(
            one, trait=replace(one.trait, values=np.where(held_out, np.nan, one.trait.values))
        )
        for name, one in whole.items()
    }
    found = verdicts(scanned(fitter, [*part.values()]))
    names = listed(found)
    highest = max(found[name].p_value for name in names)
    rows = [
        _held_out(fitter, part[name], whole[name], found[name].test, highest, held_out)
        for name in names
    ]
    table = pd.DataFrame(rows, names, ["agrees", "if_true"])
    # A false gene's sign agrees half the time. At worst, all are among those that the peer misses.
    n_false = _LEVEL * len(names)
    for case, some in (("All", table), ("Missed by tensorQTL", table[~table.index.isin(theirs)])):
        false_share = min(n_false / len(some), 1)
        implied = (1 - false_share) * some["if_true"].mean() + false_share / 2
        agree, error = some["agrees"].mean(), np.sqrt(implied * (1 - implied) / len(some))
        line = f"Held out. {case}: {len(some)} genes, of which {agree:.1%} agree in sign"
        yield f"{line}; implied {implied:.1%} ± {error:.1%}", agree >= implied - 2 * error


def _held_out(
    fitter: WindowFitter,
    part: PlacedTrait,
    whole: PlacedTrait,
    test: WindowTest,
    highest: float,
    held_out: np.ndarray,
) -> tuple[bool, float]:
    """Whether the lead's sign agrees, and the chance of that if its effect is real."""
    (fit,) = fitter.fit_each([part])
    assert isinstance(fit, WindowFit) and whole.trait.covariates is not None
    scores = WindowScores(fit).given(np.empty(0, np.int64))
    best = test.log_statistics(scores, fit.bins).argmin()
    sign = np.sign(ask(fit.fitted, fit.tested[[best]]).beta[0])
    # Too few are held out to fit 54 covariates. This fit is independent of the lead's score.
    design = Design(np.arange(len(held_out)), whole.trait.covariates)
    residuals = design.project(inverse_normal(whole.trait.values))[held_out]
    dosages = fitter.cohort.genotypes.to_dense(fit.in_whole_cohort(fit.tested[[best]]))[held_out, 0]
    agrees = sign * np.corrcoef(dosages, residuals)[0, 1] > 0

    def excess(z: float) -> float:
        return (
            test.p_value(float(test.log_statistics(np.array([z]), fit.bins[[best]])[0])) - highest
        )

    # The winner's curse: the true score is the likeliest, given that it had to pass this bar.
    bar = optimize.brentq(excess, 0, 40)
    means = np.linspace(0, scores[best], 200)
    passing = stats.norm.sf(bar - means) + stats.norm.sf(bar + means)
    mean = means[(stats.norm.logpdf(scores[best] - means) - np.log(passing)).argmax()]
    room = held_out.mean() * design.dimensions / fit.fitted.prepared.response.design.dimensions
    return bool(agrees), float(stats.norm.cdf(mean * np.sqrt(room)))
