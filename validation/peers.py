"""BOLT-LMM beside the defaults, on the first runs of a scenario: python -m validation.peers"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401  (the limit on threads reaches only what is loaded)
from threadpoolctl import threadpool_limits

from trex_core import Streams
from trex_core.util.arrays import spaced

from . import DATA
from .cohorts.related import RELATED, RelatedPopulation
from .error_rates.mixed_model import MixedModel
from .error_rates.related_methods import clump, run_related, score
from .error_rates.related_scenarios import draw_related_trait, related_scenarios

_MODEL_VARIANTS = 10_000


def _write_cohort(folder: Path, population: RelatedPopulation) -> None:
    cohort = population.cohort
    (folder / "g.bed").write_bytes(b"\x6c\x1b\x01" + cohort.genotypes.packed.tobytes())
    samples = range(cohort.genotypes.n_samples)
    (folder / "g.fam").write_text("".join(f"s{i} s{i} 0 0 1 -9\n" for i in samples))
    places = enumerate(zip(cohort.chromosome + 1, cohort.position, strict=True))
    (folder / "g.bim").write_text("".join(f"{c} v{j} 0 {at} A G\n" for j, (c, at) in places))
    used = spaced(population.markers.common, _MODEL_VARIANTS)
    (folder / "model").write_text("".join(f"v{j}\n" for j in used))


def _bolt(folder: Path, values: np.ndarray, n_variants: int) -> np.ndarray:
    """Each variant's |z| in the infinitesimal model, which leaves its chromosome out."""
    lines = "".join(f"s{i} s{i} {value}\n" for i, value in enumerate(values))
    (folder / "y").write_text(f"FID IID y\n{lines}")
    command = "bolt --bfile=g --phenoFile=y --phenoCol=y --modelSnps=model --lmmInfOnly"
    command += " --verboseStats --numThreads=1 --statsFile=stats"
    subprocess.run(command.split(), cwd=folder, check=True, stdout=subprocess.DEVNULL)
    table = pd.read_csv(folder / "stats", sep="\t", index_col="SNP")
    squares = table["CHISQ_BOLT_LMM_INF"].reindex([f"v{j}" for j in range(n_variants)])
    return np.sqrt(squares.fillna(0).clip(lower=0).to_numpy())


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.peers", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/, mice/ and rice/")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--cohorts", nargs="+", choices=list(RELATED), default=["mice", "sibships"])
    options = parser.parse_args()
    if not shutil.which("bolt"):
        parser.error("bolt is not on the PATH; Debian's package is bolt-lmm")
    rows = []
    for name in options.cohorts:
        scenario = next(s for s in related_scenarios() if s.genotypes == name and s.has_signal)
        population = RELATED[name](options.data, Streams((name,)).generator())
        peer, everything = MixedModel(population), np.ones(len(population.null), bool)
        with tempfile.TemporaryDirectory() as work:
            _write_cohort(Path(work), population)
            for run in range(options.runs):
                rng = Streams((scenario.name, run)).generator()
                values, causal = draw_related_trait(scenario, population, rng)
                z_scores = _bolt(Path(work), values, len(everything))
                leads = clump(population, z_scores, everything & (z_scores > 0))
                bolt = {"scenario": scenario.name, "run": run, "method": "BOLT-LMM"}
                rows.append(bolt | score(scenario, population, causal, leads, leads))
                rows += run_related(scenario, population, peer, run)
    table = pd.DataFrame(rows).query("method in ['T-Rex', 'Bonferroni', 'BOLT-LMM']")
    print(
        table.pivot(index=["scenario", "run"], columns="method", values=["tpp", "false"]).to_csv()
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
