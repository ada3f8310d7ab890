"""The workflow's jobs as processes, and `plink2 --glm` on the same files."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from types import SimpleNamespace

from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.resources import Needs

from .cohorts import write_cohort
from .measuring import Row, Usage, run_process


def plink_seconds(
    folder: Path, traits: Sequence[str], n_variants: int, part: int, flag: str = "--bfile"
) -> float:
    """Timed on the first 1/part of the variants and on one variant, and scaled between them."""
    command = ["plink2", flag, folder / "g", "--glm", "hide-covar", "--threads", 1]
    command += [
        "--pheno",
        folder / "traits.tsv",
        "--pheno-name",
        *traits,
        "--out",
        folder / "plink",
    ]
    command += ["--covar", folder / "covariates.tsv", "--from", "v0", "--to"]
    fixed, sliced = (
        run_process([*command, f"v{last}"], 1).seconds for last in (0, n_variants // part - 1)
    )
    return fixed + part * (sliced - fixed)


class Run:
    """A prepared output folder, whose jobs are started as the rules start them, on one thread."""

    def __init__(
        self,
        out: Path,
        inputs: Sequence[object],
        traits: Sequence[str],
        *settings: str,
        until: str = "prepare_phenotypes",
    ) -> None:
        self.layout = Layout(out)
        command = [sys.executable, "-m", "screen_trex.cli", "run", "--out", out, *inputs]
        command += ["--traits", ",".join(traits), "--set", f"phenotypes_per_job={len(traits)}"]
        run_process([*command, *settings, "--", "--until", until], 1)
        self.plan = Plan.load(self.layout)
        self.pieces = list(self.plan.pieces["sizes"]) if self.plan.pieces else []

    @classmethod
    def of(
        cls,
        folder: Path,
        traits: Sequence[str],
        *settings: str,
        covariates: bool = True,
        until: str = "prepare_phenotypes",
    ) -> "Run":
        inputs: list[object] = ["--genotypes", folder / "g", "--phenotypes", folder / "traits.tsv"]
        inputs += ["--covariates", folder / "covariates.tsv"] * covariates
        return cls(
            folder / "-".join(["out", traits[0], *settings]), inputs, traits, *settings, until=until
        )

    def step(self, name: str, *options: str) -> Usage:
        return run_process(
            [sys.executable, "-m", "screen_trex.jobs", name, self.layout.out, *options], 1
        )

    def find_relatives(self) -> tuple[Usage, Usage, Usage]:
        """The markers, all blocks of pairs together, and the choice of the model."""
        markers = self.step("kinship_markers")
        blocks = [
            self.step("kinship", f"--block={each}") for each in range(self.plan.kinship_blocks)
        ]
        return markers, together(blocks), self.step("relatedness")

    def analyse(self) -> Usage:
        """The screen job, and the T-Rex job if there is a need for one."""
        jobs = [self.step("screen", f"--batch={batch}") for batch in self.plan.batches]
        self.step("triage")
        jobs += [self.step("trex", f"--batch={batch}") for batch in self.plan.batches_of("trex")]
        return together(jobs)

    def against_request(self, case: str, step: str, used: Usage) -> Iterator[Row]:
        needs, wildcards = (
            Needs(self.plan),
            SimpleNamespace(
                batch=next(iter(self.plan.batches)), piece=next(iter(self.pieces), None)
            ),
        )
        gigabytes, minutes = (
            needs.memory(step)(wildcards, 1) / 1000,
            needs.minutes(step)(wildcards, 1),
        )
        shares = used.gigabytes / gigabytes, used.seconds / 60 / minutes
        measured = (
            f"{used.gigabytes:.2f} of {gigabytes:.1f} GB, {used.seconds / 60:.1f} of {minutes} min"
        )
        yield Row(f"{case}: share of the job's request", measured, max(shares), 1)


def together(jobs: Sequence[Usage]) -> Usage:
    return Usage(sum(each.seconds for each in jobs), max(each.gigabytes for each in jobs))


def fixed_cost(work: Path) -> Iterator[Row]:
    write_cohort(work, 500, 1000, 0.005, {"small": (10, 0.7)})
    run = Run.of(work, ["small"], "relatedness=none")
    (batch,) = run.plan.batches
    taken = median(run.step("screen", f"--batch={batch}").seconds for _ in range(5))
    yield Row("Seconds for a screen job at 500 × 1,000", "", taken, None)
