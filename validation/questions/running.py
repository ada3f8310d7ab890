"""Runs the command, as a user would."""

import subprocess
import sys
from pathlib import Path

from screen_trex.results import Results, load_results

Cells = tuple[str, ...]  # a row of a printed table


def run(genotypes: Path, phenotypes: Path, out: Path, *settings: str) -> Results:
    command = [sys.executable, "-m", "screen_trex.cli", "run", "--out", str(out), "--cores", "1"]
    command += ["--genotypes", str(genotypes), "--phenotypes", str(phenotypes)]
    command += ["--set", "phenotypes_per_job=auto", "fine_mapping=false", *settings]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise subprocess.SubprocessError(done.stderr)
    return load_results(out)
