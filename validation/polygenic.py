"""Polygenic traits beside BOLT-LMM, at the same real FDP: python -m validation.polygenic

A third of the variants are untyped. Three of ten chromosomes have no cause, and the loci there,
scaled to the genome, count as the false ones. A variant tags the causes within 100 kb.
"""

import argparse
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from screen_trex.analysis.admission import new_batch
from screen_trex.analysis.phenotype import prepare_traits
from screen_trex.loci.grouping import squared_correlations
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.simulation.scoring import score_loci
from trex_core import Streams

from . import DATA
from .cohorts.linked import Shape, polygenic_trait, subset, write_genotypes, write_table
from .cohorts.unrelated import surveyed

SHAPE, N_WITH_CAUSES = Shape(10_000, 10, 16), 7
TRAITS = {"thousands": (2000, 0.7), "hundreds": (300, 0.5)}  # causal variants and heritability
CUTS = 0.05, 0.1
SETTINGS = Settings()
_DEPTH = 2.7  # of both rankings, in |z|


@dataclass(frozen=True)
class Found:
    """A list of loci, as typed variants."""

    leads: np.ndarray
    members: np.ndarray


def _draw_trait(cohort: Cohort, name: str) -> tuple[np.ndarray, np.ndarray]:
    # `polygenic_trait` spares the last two chromosomes that it is given.
    first = subset(cohort, np.flatnonzero(cohort.chromosome < N_WITH_CAUSES + 2))
    return polygenic_trait(first, *TRAITS[name], Streams(("polygenic", name)).generator())


def _bolt(work: Path, name: str, values: np.ndarray, typed: np.ndarray) -> np.ndarray:
    """Each typed variant's χ². BOLT-LMM runs unless `work` has its output for these values."""
    stats, table, new = (work / f"{name}.{suffix}" for suffix in ("stats", "tsv", "new"))
    write_table(new, {"y": values})
    if not (stats.exists() and table.exists() and table.read_bytes() == new.read_bytes()):
        (work / "untyped").write_text("".join(f"v{j}\n" for j in np.flatnonzero(~typed)))
        command = f"bolt --bfile=g --exclude=untyped --phenoFile={new.name} --phenoCol=y --lmm"
        command += f" --LDscoresUseChip --verboseStats --numThreads=1 --statsFile={stats.name}"
        with open(work / f"{name}.log", "w") as log:
            subprocess.run(command.split(), cwd=work, check=True, stdout=log)
    new.replace(table)
    found = pd.read_csv(stats, sep="\t", index_col="SNP")
    # The mixture model's column is absent where BOLT-LMM expects no gain from it.
    squares = found.get("CHISQ_BOLT_LMM", found["CHISQ_BOLT_LMM_INF"])
    return squares.reindex([f"v{j}" for j in np.flatnonzero(typed)]).fillna(0).to_numpy()


def _clumps(cohort: Cohort, squares: np.ndarray) -> Iterator[Found]:
    """Ever longer lists. A lead takes the variants that our own rule would join to it."""
    left = np.flatnonzero(squares > _DEPTH**2)
    left, leads = left[np.argsort(-squares[left])], []
    columns = cohort.genotypes.columns(np.arange(cohort.genotypes.n_samples))
    columns.append(np.arange(len(squares)))
    window = 1000 * cohort.linkage.window(SETTINGS.loci.window_kb)
    while len(left):
        leads.append(left[0])
        joined = squared_correlations(columns, left[:1], left)[0] >= SETTINGS.loci.r2
        joined |= np.abs(cohort.position[left] - cohort.position[left[0]]) <= window
        left = left[~(joined & (cohort.chromosome[left] == cohort.chromosome[left[0]]))]
        yield Found(np.array(leads), np.array(leads))


def _ours(cohort: Cohort, trait: Trait) -> tuple[Found, list[Found]]:
    """What the defaults select, and ever longer lists in order of entry."""
    batch = new_batch(cohort, SETTINGS)
    phenotype = prepare_traits(batch, cohort, [trait], SETTINGS)[1][0].phenotype
    (chosen,) = batch.select(SETTINGS.target_fdr, SETTINGS.fdr_bounds)
    ((entered, _),) = batch.entries({phenotype: _DEPTH})
    assert phenotype.loci is not None
    lists = []
    for count in range(1, len(entered) + 1):
        members, ranks = np.unique(entered[:count], return_inverse=True)
        firsts = np.unique(phenotype.loci(members)[ranks], return_index=True)[1]
        lists.append(Found(entered[firsts], members))
    return Found(chosen.selected[chosen.leads], chosen.selected), lists


def _on_null(cohort: Cohort, found: Found) -> int:
    return int(np.count_nonzero(cohort.chromosome[found.leads] >= N_WITH_CAUSES))


def _fdp(cohort: Cohort, found: Found) -> float:
    null_share = 1 - N_WITH_CAUSES / SHAPE.n_chromosomes
    return _on_null(cohort, found) / null_share / max(len(found.leads), 1)


def compare(work: Path, data: Path) -> Iterator[dict[str, object]]:
    whole = write_genotypes(work, data, SHAPE)
    is_typed = np.arange(len(whole.position)) % 3 > 0
    typed = np.flatnonzero(is_typed)
    cohort = surveyed(subset(whole, typed))
    for name in TRAITS:
        values, causal = _draw_trait(whole, name)
        selected, ours = _ours(cohort, Trait(name, values))
        theirs = list(_clumps(cohort, _bolt(work, name, values, is_typed)))
        lists = {("defaults", "Screen-T-Rex"): selected}
        for cut in CUTS:
            for method, ranking in ("Screen-T-Rex", ours), ("BOLT-LMM", theirs):
                within = [each for each in ranking if _fdp(cohort, each) <= cut]
                lists[f"FDP ≤ {cut:.0%}", method] = within[-1]
        for (label, method), found in lists.items():
            by_leads, by_all = (
                score_loci(typed[each], causal, whole.position, chromosome=whole.chromosome).found
                for each in (found.leads, found.members)
            )
            yield {
                "trait": name,
                "list": label,
                "method": method,
                "loci": len(found.leads),
                "on null chromosomes": _on_null(cohort, found),
                "FDP": _fdp(cohort, found),
                "causes": by_all,
                "by leads alone": by_leads,
            }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.polygenic", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/")
    parser.add_argument("--work", type=Path, help="keeps BOLT-LMM's output for the next run")
    options = parser.parse_args()
    if not shutil.which("bolt"):
        parser.error("bolt is not on the PATH; Debian's package is bolt-lmm")
    with tempfile.TemporaryDirectory() as spare, threadpool_limits(1):
        table = pd.DataFrame(compare(options.work or Path(spare), options.data))
    print(table.to_string(index=False, float_format="%.3f"))


if __name__ == "__main__":
    main()
