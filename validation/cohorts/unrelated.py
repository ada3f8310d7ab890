"""The genotypes that the scenarios draw their traits on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse

from screen_trex.linkage.survey import with_linkage
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.relatedness.ancestry import principal_components
from screen_trex.simulation.clusters import ld_clusters, unit_columns
from screen_trex.simulation.li_stephens import sample_population
from screen_trex.simulation.panel import hapmap_panel
from trex_core import PackedGenotypes

_CLUMP_R2, _CLUMP_KB = 0.2, 250
_SAMPLES_FOR_LD = 2000
_MIN_CAUSAL_MAF = 0.01


@dataclass(frozen=True)
class Population:
    cohort: Cohort
    complete: PackedGenotypes  # before any call went missing; traits are made from these
    common: np.ndarray  # the variants that may be causal
    clusters: np.ndarray  # single linkage at |r| > 0.75, as in the paper
    neighbours: sparse.csr_array  # the variants that a lead takes into its clump
    group: np.ndarray  # each sample's population
    best_guesses: Cohort | None = None  # if the cohort holds dosages

    @cached_property
    def components(self) -> np.ndarray:
        return principal_components(self.cohort, np.ones(len(self.group), bool), 5, Settings())

    def with_missing_calls(self, share: float, rng: np.random.Generator) -> "Population":
        genotypes = with_missing_calls(self.complete, share, rng)
        return replace(self, cohort=replace(self.cohort, genotypes=genotypes))


def surveyed(cohort: Cohort) -> Cohort:
    """With its linkage, as a run measures it."""
    return with_linkage(cohort, np.ones(cohort.genotypes.n_samples, bool), Settings())


def with_missing_calls(
    complete: PackedGenotypes, share: float, rng: np.random.Generator
) -> PackedGenotypes:
    packed = complete.packed.copy()
    flat = packed.reshape(-1)
    for shift in range(0, 8, 2):
        at = rng.integers(len(flat), size=round(-np.log1p(-share) * len(flat)))
        flat[at] = flat[at] & (0xFF ^ 3 << shift) | 1 << shift
    return PackedGenotypes(packed, complete.n_samples)


def _neighbours(dosages: np.ndarray, position: np.ndarray) -> sparse.csr_array:
    columns, pairs = unit_columns(dosages), []
    for start in range(0, len(position), 256):
        some = slice(start, start + 256)
        stop = np.searchsorted(position, position[some][-1] + 1000 * _CLUMP_KB, side="right")
        linked = (columns[:, some].T @ columns[:, start:stop]) ** 2 >= _CLUMP_R2
        linked &= np.abs(position[some, None] - position[start:stop]) <= 1000 * _CLUMP_KB
        pairs.append(np.argwhere(linked) + start)
    first, second = np.concatenate(pairs).T
    upper = sparse.csr_array((np.ones(len(first), bool), (first, second)), (len(position),) * 2)
    return upper + upper.T


def _assemble(
    chromosomes: Iterable[tuple[np.ndarray, np.ndarray]], group: np.ndarray
) -> Population:
    parts, codes, positions, frequencies, clusters, neighbours = [], [], [], [], [], []
    for code, (dosages, position) in enumerate(chromosomes):
        some = dosages[:: -(-len(dosages) // _SAMPLES_FOR_LD)]
        clusters.append(sum(map(len, codes)) + ld_clusters(some))
        neighbours.append(_neighbours(some, position))
        parts.append(PackedGenotypes.from_dosages(dosages).packed)
        codes.append(np.full(len(position), code))
        positions.append(position)
        frequencies.append(dosages.mean(axis=0) / 2)
    genotypes = PackedGenotypes(np.concatenate(parts), len(group))
    autosomal = np.ones(genotypes.n_variants, bool)
    return Population(
        surveyed(Cohort(genotypes, np.concatenate(codes), np.concatenate(positions), autosomal)),
        genotypes,
        np.flatnonzero(np.abs(np.concatenate(frequencies) - 0.5) <= 0.5 - _MIN_CAUSAL_MAF),
        np.concatenate(clusters),
        sparse.csr_array(sparse.block_diag(neighbours)),
        group,
    )


def independent(n: int, p: int, rng: np.random.Generator) -> Population:
    """Frequencies log-uniform on 1–50%, and variants so far apart that each is its own locus."""

    def chromosome(size: int) -> tuple[np.ndarray, np.ndarray]:
        frequency = np.exp(rng.uniform(np.log(0.01), np.log(0.5), size))
        alleles = rng.random((2, n, size), np.float32) < frequency
        return alleles.sum(axis=0, dtype=np.int8), 1_000_000 * np.arange(1, size + 1)

    return _assemble((chromosome(p // 10) for _ in range(10)), np.zeros(n))


def from_hapmap(
    folder: Path, names: Sequence[str], n: int, n_chromosomes: int, rng: np.random.Generator
) -> Population:
    """Equal shares of the named populations; each chromosome is a new draw of chromosome 15."""
    panels = [hapmap_panel(folder, name) for name in names]
    each = n // len(panels)
    chromosomes = (
        (np.vstack([sample_population(panel, each, rng) for panel in panels]), panels[0].position)
        for _ in range(n_chromosomes)
    )
    return _assemble(chromosomes, np.repeat(np.arange(len(panels)), each))
