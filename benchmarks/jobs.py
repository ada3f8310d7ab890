"""The workflow's jobs as processes, against `plink2 --glm` on the same files."""

import shutil
import statistics
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from screen_trex.analysis.model import Settings
from screen_trex.analysis.phenotype import screen_traits
from screen_trex.inputs.store import load_cohort, load_traits
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan

from .cohorts import write_cohort
from .measuring import Row, Usage, median_usage, ratio, run_process, seconds

THREADS = 2
_BATCH = [f"causal{index}" for index in range(32)]
_TRAITS = {name: (20, 0.05) for name in _BATCH} | {"null": (0, 0.0)}


@contextmanager
def _cohort(work: Path, *arguments: object) -> Iterator[Path]:
    folder = work / "cohort"
    write_cohort(folder, *arguments)
    yield folder
    shutil.rmtree(folder)


def plink_seconds(folder: Path, trait: str, n_variants: int, part: int) -> float:
    """Timed on the first 1/part of the variants and on one variant, and scaled between them."""
    command = ["plink2", "--bfile", folder / "g", "--glm", "hide-covar", "--threads", THREADS]
    command += ["--pheno", folder / "traits.tsv", "--pheno-name", trait, "--out", folder / "plink"]
    command += ["--covar", folder / "covariates.tsv", "--from", "v0", "--to"]
    fixed, sliced = (
        run_process([*command, f"v{last}"], THREADS).seconds for last in (0, n_variants // part - 1)
    )
    return fixed + part * (sliced - fixed)


class Run:
    """A prepared output folder, whose jobs are started as the rules start them."""

    def __init__(self, folder: Path, traits: Sequence[str], *settings: str) -> None:
        self.layout = Layout(folder / "-".join(["out", traits[0], str(len(traits)), *settings]))
        command = [sys.executable, "-m", "screen_trex.cli", "run", "--out", self.layout.out]
        command += ["--genotypes", folder / "g", "--phenotypes", folder / "traits.tsv"]
        command += ["--covariates", folder / "covariates.tsv", "--traits", ",".join(traits)]
        for setting in (f"phenotypes_per_job={len(traits)}", *settings):
            command += ["--set", setting]
        run_process([*command, "--", "--until", "prepare_phenotypes"], THREADS)
        self.plan = Plan.load(self.layout)

    def _command(self, step: str, threads: int) -> list[object]:
        (batch,) = self.plan.batches_of(step)
        module = [sys.executable, "-m", "screen_trex.jobs"]
        return [*module, step, self.layout.out, f"--batch={batch}", "--threads", threads]

    def screen(self, repeats: int = 3) -> Usage:
        return median_usage(self._command("screen", THREADS), THREADS, repeats)

    def trex(self, repeats: int = 3) -> Usage:
        """Each time after a screen, whose state the job uses up."""
        runs = []
        for _ in range(repeats):
            self.screen(1)
            run_process([sys.executable, "-m", "screen_trex.jobs", "triage", self.layout.out], 1)
            runs.append(run_process(self._command("trex", THREADS), THREADS))
        return sorted(runs, key=lambda each: each.seconds)[repeats // 2]


def _in_process(run: Run) -> Iterator[Row]:
    cohort, traits = load_cohort(run.plan.genotypes), load_traits(run.plan.phenotypes, _BATCH)
    together = screen_traits(cohort, traits, Settings(), THREADS)
    for trait, outcome in list(zip(traits, together, strict=True))[::8]:
        (alone,) = screen_traits(cohort, [trait], Settings(), THREADS)
        assert alone.discoveries == outcome.discoveries, "a batch changed a result"
        assert np.array_equal(alone.z_scores, outcome.z_scores, equal_nan=True)
    one, two = (
        statistics.median(
            seconds(screen_traits, cohort, [each], Settings(), threads) for each in traits[:7]
        )
        for threads in (1, 2)
    )
    yield ratio("The same: analysis on one thread / two", one, two, 1.7, at_least=True)


def biobank(work: Path, missing: float) -> Iterator[Row]:
    with _cohort(work, 100_000, 400_000, missing, _TRAITS) as folder:
        plink = plink_seconds(folder, _BATCH[0], 400_000, 20)
        single = Run(folder, _BATCH[:1]).screen()
        case = f"100,000 × 400,000, {missing:.1%} missing calls: screen job / plink2"
        yield ratio(case, single.seconds, plink, 1 / 20 if missing else 1 / 4)
        yield Row("The same: GB beyond the mapped file", "", single.gigabytes, 2)
        for name, label in (("null", "null trait"), (_BATCH[0], "20 causal")):
            # No estimate lies within these bounds, so the trait goes to the fallback.
            run = Run(folder, [name], "fdr_bounds=[0,0]")
            case = f"The same, {label}: T-Rex job / screen job"
            yield ratio(case, run.trex().seconds, run.screen().seconds, 3)
        run = Run(folder, _BATCH)
        batch = run.screen(1)
        case = "The same: per phenotype in a job of 32 / alone"
        yield ratio(case, batch.seconds / len(_BATCH), single.seconds, 1 / 4)
        yield Row("The same: GB for a job of 32", "", batch.gigabytes)
        yield from _in_process(run)


def polygenic(work: Path) -> Iterator[Row]:
    with _cohort(work, 50_000, 100_000, 0.005, {"polygenic": (500, 0.5)}) as folder:
        run = Run(folder, ["polygenic"])
        first, second = run.screen(1), run.trex(1)
        case = "50,000 × 100,000, 500 causal: screen and T-Rex jobs / plink2"
        plink = plink_seconds(folder, "polygenic", 100_000, 20)
        yield ratio(case, first.seconds + second.seconds, plink, 2)
        yield Row("The same: GB", "", max(first.gigabytes, second.gigabytes), 4)


def fixed_cost(work: Path) -> Iterator[Row]:
    with _cohort(work, 500, 1000, 0.005, {"small": (10, 0.7)}) as folder:
        usage = Run(folder, ["small"]).screen(5)
        yield Row("Seconds for a screen job at 500 × 1,000", "", usage.seconds, 1.5)
