"""Rare variants in some of the demo's genes. They are drawn last, so they change no trait."""

from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.util.files import atomic_path, write_text

from .genome import bed_bytes

_EVERY_NTH_GENE, _SITES = 6, 14
_CATEGORIES = {"lof": 0.25, "missense": 0.45, "synonymous": 0.3}
# By a gene's place among those with variants: its trait, and how much likelier a sample is to carry
# a loss of function, as a logarithm, for each standard deviation of the trait.
_CAUSES = {20: ("ldl_cholesterol", -1.3), 90: ("bone_density", 1.3), 150: ("coronary_disease", 1.0)}
_COPIES_OF_A_CAUSE = 10


def write_rare_variants(
    folder: Path, rng: np.random.Generator, genes: str, phenotypes: pd.DataFrame, fam: str
) -> None:
    """Write rare.{bed,bim,fam} and rare.annotations. `genes` and `fam` are those files' text."""
    rows, bim, annotations, n_samples = [], [], [], len(phenotypes)
    for number, line in enumerate(genes.splitlines()[::_EVERY_NTH_GENE]):
        label, start, end, gene = line.split("\t")[:4]
        positions = np.unique(rng.integers(int(start) + 1, int(end) + 2, _SITES))
        categories = rng.choice(list(_CATEGORIES), len(positions), p=list(_CATEGORIES.values()))
        for position, category in zip(positions, categories, strict=True):
            chances, copies = np.ones(n_samples), min(int(1 / rng.uniform(0.04, 1)), n_samples)
            if number in _CAUSES and (category == "lof" or position in positions[:3]):
                trait, slope = _CAUSES[number]
                values = phenotypes[trait]
                chances = np.exp(slope * ((values - values.mean()) / values.std()).fillna(0))
                category, copies = "lof", _COPIES_OF_A_CAUSE
            calls = np.zeros(n_samples, np.uint8)
            calls[rng.choice(n_samples, copies, replace=False, p=chances / chances.sum())] = 1
            rows.append(calls)
            chromosome = label.removeprefix("chr")
            bim.append(f"{chromosome}\trare{chromosome}_{position}\t0\t{position}\tT\tC\n")
            annotations.append(f"rare{chromosome}_{position}\t{gene}\t{category}\n")
    with atomic_path(folder / "rare.bed") as partial:
        partial.write_bytes(bed_bytes(np.array(rows)))
    for suffix, lines in (("bim", bim), ("fam", [fam]), ("annotations", annotations)):
        write_text(folder / f"rare.{suffix}", "".join(lines))
