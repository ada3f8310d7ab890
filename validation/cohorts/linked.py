"""Large cohorts with real linkage: mosaics of HapMap's CEU haplotypes, with missing calls."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.records.cohort import Cohort
from screen_trex.simulation.panel import hapmap_panel
from screen_trex.simulation.pedigree import Pedigree
from trex_core import PackedGenotypes

_SAMPLES_PER_DRAW = 2000


@dataclass(frozen=True)
class Shape:
    n_samples: int = 50_000
    n_chromosomes: int = 12
    step: int = 1  # every so-manyth common variant of chromosome 15 is kept
    missing: float = 0.005
    sibships: float = 0.0  # the share of the samples that are in sibships of four


@lru_cache(maxsize=1)
def _chromosome(data: Path, shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """.bed rows and positions. Siblings share a byte, and come first."""
    panel = hapmap_panel(data / "hapmap3", "CEU")
    panel = panel.take(np.flatnonzero(np.abs(panel.frequency - 0.5) < 0.49)[:: shape.step])
    blocks, rng = [], np.random.default_rng(1)
    for start in range(0, shape.n_samples, _SAMPLES_PER_DRAW):
        pedigree, people = Pedigree(), []
        for at in range(start, min(start + _SAMPLES_PER_DRAW, shape.n_samples), 4):
            related = at < shape.sibships * shape.n_samples
            people += pedigree.children(4) if related else [pedigree.founder() for _ in range(4)]
        codes = np.array([3, 2, 0], np.uint8)[pedigree.dosages(panel, rng)[people]]
        codes.reshape(-1)[rng.integers(codes.size, size=round(shape.missing * codes.size))] = 1
        blocks.append((codes[0::4] | codes[1::4] << 2 | codes[2::4] << 4 | codes[3::4] << 6).T)
    return np.ascontiguousarray(np.hstack(blocks)), panel.position


def _shuffled(rows: np.ndarray, shape: Shape, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Independent chromosomes at the speed of copying: each gives the bytes to other samples."""
    related = round(shape.sibships * rows.shape[1])
    for _ in range(shape.n_chromosomes):
        order = np.append(
            rng.permutation(related), related + rng.permutation(rows.shape[1] - related)
        )
        yield rows.take(order, axis=1)


def write_genotypes(folder: Path, data: Path, shape: Shape) -> Cohort:
    rng = np.random.default_rng(0)
    rows, positions = _chromosome(data, shape)
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "g.bed", "wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        for chromosome in _shuffled(rows, shape, rng):
            bed.write(chromosome)
    (folder / "g.fam").write_text("".join(f"s{i} s{i} 0 0 1 -9\n" for i in range(shape.n_samples)))
    (folder / "g.bim").write_text(
        "".join(
            f"{1 + j // len(rows)} v{j} 0 {positions[j % len(rows)]} A G\n"
            for j in range(shape.n_chromosomes * len(rows))
        )
    )
    return read_genotypes(folder)


def read_genotypes(folder: Path) -> Cohort:
    bim = pd.read_csv(folder / "g.bim", sep=" ", header=None)
    rows = np.memmap(folder / "g.bed", np.uint8, "r", 3).reshape(len(bim), -1)
    genotypes = PackedGenotypes(rows, 4 * rows.shape[1])
    return Cohort(genotypes, bim[0].to_numpy() - 1, bim[3].to_numpy(), np.ones(len(bim), bool))


def subset(cohort: Cohort, variants: np.ndarray) -> Cohort:
    arrays = cohort.chromosome, cohort.position, cohort.autosomal
    return Cohort(cohort.genotypes.take(variants), *(each[variants] for each in arrays))


def polygenic_trait(
    cohort: Cohort, n_causal: int, heritability: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Values, and the causal variants: Gaussian effects, on all but two of the chromosomes."""
    n = cohort.genotypes.n_samples
    allowed = np.flatnonzero(cohort.chromosome < cohort.chromosome.max() - 1)
    causal = np.sort(rng.choice(allowed, n_causal, replace=False))
    columns = cohort.genotypes.columns(np.arange(n))
    columns.append(causal)
    sizes = rng.standard_normal(n_causal) / np.sqrt(columns.squares)
    genetic = columns.combine(np.arange(n_causal), sizes)
    noise = np.sqrt(1 - heritability) * rng.standard_normal(n)
    return np.sqrt(heritability) * genetic / genetic.std() + noise, causal


def write_table(path: Path, columns: Mapping[str, np.ndarray]) -> None:
    ids = [f"s{index}" for index in range(len(next(iter(columns.values()))))]
    table = pd.DataFrame({"FID": ids, "IID": ids, **columns})
    table.to_csv(path, sep="\t", index=False, float_format="%.6f", na_rep="NA")
