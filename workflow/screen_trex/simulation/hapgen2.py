"""HAPGEN2 2.2.0 as a simulator. Its licence is non-commercial, so users bring their own copy."""

from __future__ import annotations

import logging
import os
import re
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from screen_trex.util.errors import UserError
from screen_trex.util.locks import exclusive

from .disease import Disease, Seed
from .panel import Panel, write_panel

logger = logging.getLogger(__name__)

# From here on, each further causal SNP makes HAPGEN2 take about four times as long.
MOST_CAUSAL_SNPS = 6
_SUCCESS = "Have a nice day!"
_ATTEMPTS = 20


def find_program(program: str) -> str:
    found = shutil.which(os.path.expanduser(program))
    if found is None:
        raise UserError(
            f'HAPGEN2 is configured as "{program}", but that is no executable file. Correct '
            "paper.gwas.hapgen2, or set it to null for the built-in simulator."
        )
    return os.path.abspath(found)


@dataclass(frozen=True)
class Hapgen2:
    """A `Simulator` that ignores its seed, because HAPGEN2 takes one from the clock.

    Runs that start in the same second get the same one. So jobs that share the folder `seeds`
    start a second apart, each claims its seed there, and one that finds it taken runs again.
    """

    program: str
    seeds: Path

    def __call__(
        self, panel: Panel, disease: Disease, n_cases: int, n_controls: int, seed: Seed = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        command = [find_program(self.program), *_arguments(panel, disease, n_cases, n_controls)]
        self.seeds.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="hapgen2-") as scratch:
            folder = Path(scratch)
            write_panel(panel, folder / "panel.hap", folder / "panel.legend", folder / "panel.map")
            self._run_with_new_seed(command, folder)
            groups = []
            for group, size in [("cases", n_cases), ("controls", n_controls)]:
                position, dosages = read_gen(folder / f"out.{group}.gen")
                if len(dosages) != size or not np.array_equal(position, panel.position):
                    raise UserError(
                        f"HAPGEN2 wrote {len(dosages)} {group} at {len(position)} SNPs, not "
                        f"{size} at the panel's {panel.n_variants}."
                    )
                groups.append(dosages)
        return np.concatenate(groups), np.repeat([1.0, 0.0], [n_cases, n_controls])

    def _run_with_new_seed(self, command: list[str], folder: Path) -> None:
        for _ in range(_ATTEMPTS):
            with exclusive(self.seeds / "start.lock"):
                # A little past the next whole second, because HAPGEN2's clock lags by some ms.
                time.sleep(1.05 - time.time() % 1)
            seed = _run(command, folder)
            try:
                (self.seeds / seed).touch(exist_ok=False)
            except FileExistsError:
                logger.warning("Another HAPGEN2 run had the seed %s; running again.", seed)
            else:
                return
        raise UserError(f"HAPGEN2 gave a seed already in {self.seeds} {_ATTEMPTS} times in a row.")


def read_gen(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The positions, and dosages of the second allele as int8 (people, variants)."""
    position, digits = [], []
    try:
        with path.open("rb") as handle:
            for line in handle:
                _, _, place, _, _, *rest = line.split(None, 5)
                position.append(int(place))
                digits.append(np.frombuffer(b"".join(rest).translate(None, b" \t\r\n"), np.uint8))
        indicators = np.stack(digits) - ord("0")
        none, one, two = indicators.reshape(len(position), indicators.shape[1] // 3, 3).T
        if (indicators > 1).any() or (none + one + two != 1).any():
            raise ValueError("its genotypes are not all hard calls")
        return np.array(position), np.ascontiguousarray(one + 2 * two, np.int8)
    except (OSError, ValueError) as error:
        raise UserError(f"Cannot read HAPGEN2's {path.name}: {error}") from error


def read_seed(summary: str) -> str | None:
    """The seed, or None after a failure, which HAPGEN2's exit code need not show."""
    seed = re.search(r"Random seed set to (\d[\d.e+-]*)", summary)
    return seed[1] if seed and summary.rstrip().endswith(_SUCCESS) else None


def _arguments(panel: Panel, disease: Disease, n_cases: int, n_controls: int) -> list[str]:
    loci = []
    for locus, variant in enumerate(disease.variants):
        name, position = panel.variant_id[variant], panel.position[variant]
        if panel.frequency[variant] in (0, 1):
            raise UserError(f"The causal SNP {name} is monomorphic, so HAPGEN2 would drop it.")
        if np.count_nonzero(panel.position == position) > 1:
            raise UserError(
                f"The causal SNP {name} shares its position, by which HAPGEN2 finds it."
            )
        risks = disease.heterozygote_risk[locus], disease.homozygote_risk[locus]
        loci += [position, disease.risk_allele[locus], *risks]
    # The prefix differs from the panel's, since HAPGEN2 writes PREFIX.legend.
    files = ["-m", "panel.map", "-l", "panel.legend", "-h", "panel.hap", "-o", "out"]
    return [
        str(word) for word in [*files, "-dl", *loci, "-n", n_controls, n_cases, "-no_haps_output"]
    ]


def _run(command: list[str], folder: Path) -> str:
    for earlier in folder.glob("out.*"):
        earlier.unlink()
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise UserError(f"Cannot start HAPGEN2 ({command[0]}): {error}") from error
    summary = folder / "out.summary"
    text = summary.read_text(errors="replace") if summary.exists() else ""
    logger.info("%s", text)
    seed = read_seed(text)
    if seed is None or done.returncode != 0:
        said = (done.stdout + done.stderr).strip() or text
        raise UserError(f"HAPGEN2 did not finish (exit code {done.returncode}):\n{said[-2000:]}")
    return seed
