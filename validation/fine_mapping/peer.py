"""`fine_map` beside susieR, both with their defaults."""

import shutil
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from screen_trex.simulation.li_stephens import sample_population
from screen_trex.simulation.panel import hapmap_panel
from trex_core import Streams
from trex_core.fine_mapping.credible_sets import fine_map

_N_SAMPLES, _N_VARIANTS = 574, 1001  # those of N3finemapping
# A locus's file holds y, and then X by column.
_EXPORT = """
data(N3finemapping, package = "susieR")
for (k in 1:2) writeBin(with(N3finemapping, c(Y[, k], X)), paste0("N3finemapping_", k))
"""
_FIT = f"""
library(susieR)
for (file in commandArgs(TRUE)) {{
  values <- matrix(readBin(file, "double", file.size(file) / 8), {_N_SAMPLES})
  X <- values[, -1]
  taken <- system.time(fit <- susie(X, values[, 1]))
  cat(taken[1] + taken[2], sapply(fit$sets$cs, function(set) paste(set - 1, collapse = ",")) |>
    unlist(), "\\n")
}}
"""


@dataclass(frozen=True)
class Compared:
    name: str
    identical: bool
    same: bool  # but for copies of a variant, of which susieR may take some and leave others
    n_sets: int  # susieR's
    our_seconds: float
    their_seconds: float


def has_susier() -> bool:
    command = ["Rscript", "-e", "library(susieR)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def _r(work: Path, code: str, *arguments: str) -> list[str]:
    (work / "script.R").write_text(code)
    done = subprocess.run(["Rscript", "script.R", *arguments], cwd=work, capture_output=True)
    if done.returncode:
        raise subprocess.SubprocessError(f"R with susieR failed:\n{done.stderr.decode()[-2000:]}")
    return done.stdout.decode().splitlines()


def _write_loci(work: Path, data: Path, count: int) -> Iterator[str]:
    """Stretches of HapMap, with one to three causes that explain a fifth of the variance."""
    panel = hapmap_panel(data / "hapmap3", "CEU")
    common = np.flatnonzero(np.abs(panel.frequency - 0.5) < 0.47)
    for number in range(count):
        rng = Streams(("susieR", number)).generator()
        start = rng.integers(len(common) - _N_VARIANTS)
        X = sample_population(panel.take(common[start : start + _N_VARIANTS]), _N_SAMPLES, rng)
        causes = X[:, rng.choice(_N_VARIANTS, 1 + number % 3, replace=False)]
        genetic = causes @ (rng.standard_normal(causes.shape[1]) / causes.std(axis=0))
        y = genetic / genetic.std() + 2 * rng.standard_normal(_N_SAMPLES)
        np.vstack([y, X.T]).tofile(work / f"locus_{number}")
        yield f"locus_{number}"


def compare(work: Path, data: Path, n_simulated: int) -> Iterator[Compared]:
    _r(work, _EXPORT)
    names = ["N3finemapping_1", "N3finemapping_2", *_write_loci(work, data, n_simulated)]
    fine_map(np.eye(5, order="F"), np.arange(5))  # loads the kernels
    for name, line in zip(names, _r(work, _FIT, *names), strict=True):
        values = np.fromfile(work / name).reshape(-1, _N_SAMPLES)
        started = time.process_time()
        found = fine_map(values[1:].T, values[0])
        taken = time.process_time() - started
        their_seconds, *sets = line.split()
        theirs = {frozenset(map(int, each.split(","))) for each in sets}
        ours = {frozenset(each.credible_set.tolist()) for each in found.signals}
        original = (np.abs(np.corrcoef(values[1:])) > 1 - 1e-9).argmax(axis=1)
        same = [{frozenset(original[list(each)]) for each in side} for side in (ours, theirs)]
        agreement = ours == theirs, same[0] == same[1]
        yield Compared(name, *agreement, len(theirs), taken, float(their_seconds))
