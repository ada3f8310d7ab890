"""What T-Rex gains by allowing for LD, and its real FDR: python -m validation.linkage

The genome is long enough that few null loci fall near a cause by chance. A third of the variants
are untyped, and a locus is true if it has a variant within 100 kb of a cause. Exits with 1 if the
FDR is clearly above its target, or if the allowance finds no more.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from screen_trex.analysis.admission import new_batch
from screen_trex.analysis.phenotype import prepare_traits
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.simulation.scoring import score_loci
from trex_core import Streams

from . import DATA
from .cohorts.linked import Shape, polygenic_trait, subset, write_genotypes
from .cohorts.unrelated import surveyed

_SHAPE = Shape(8000, 22, step=2)
_HERITABILITY = {100: 0.4, 300: 0.7}  # by the number of causal variants


def simulate(work: Path, data: Path, n_runs: int) -> Iterator[dict[str, object]]:
    whole = write_genotypes(work, data, _SHAPE)
    typed = np.flatnonzero(np.arange(len(whole.position)) % 3)
    cohort = surveyed(subset(whole, typed))
    for n_causal, heritability in _HERITABILITY.items():
        rngs = [Streams(("linkage", n_causal, run)).generator() for run in range(n_runs)]
        drawn = [polygenic_trait(whole, n_causal, heritability, rng) for rng in rngs]
        traits = [Trait(str(run), values) for run, (values, _) in enumerate(drawn)]
        for variants in ("auto", "all"):
            settings = Settings(effective_variants=variants)
            batch = new_batch(cohort, settings)
            prepare_traits(batch, cohort, traits, settings)
            for (_, causal), chosen in zip(drawn, batch.trex(settings.target_fdr), strict=True):
                places = typed[chosen.selected], causal, whole.position
                score = score_loci(*places, chromosome=whole.chromosome, loci=chosen.loci)
                yield {
                    "causal": n_causal,
                    "effective_variants": variants,
                    "true loci": score.discoveries - score.false,
                    "FDP": score.false / max(score.discoveries, 1),
                }


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.linkage", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/")
    parser.add_argument("--runs", type=int, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work, threadpool_limits(1):
        runs = pd.DataFrame(simulate(Path(work), options.data, options.runs))
    groups = runs.groupby(["effective_variants", "causal"])
    table = groups.mean().assign(margin=1.96 * groups["FDP"].sem())
    print(table.to_string(float_format="%.3f"))
    too_high = table["FDP"] - table["margin"] > Settings().target_fdr
    no_gain = table["true loci"]["auto"] <= table["true loci"]["all"]
    return int(too_high.any() or no_gain.any())


if __name__ == "__main__":
    sys.exit(main())
