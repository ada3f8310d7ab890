"""A stand-in for HapMap 3 that needs no download."""

from __future__ import annotations

import msprime
import numpy as np

from .li_stephens import EFFECTIVE_SIZE
from .panel import Panel

_SPACING = 2_000  # base pairs per SNP, about HapMap 3's
_RECOMBINATION_RATE = 1.5e-8
_MUTATION_RATE = 1.25e-8
_SEGMENT_VARIANTS = 1_000


def msprime_panel(n_variants: int, seed: int = 0, n_haplotypes: int = 234) -> Panel:
    """A neutral coalescent sample, thinned to a genotyping array's density and common SNPs.

    The coalescent's cost is quadratic in length, so independent 2 Mb segments are joined.
    """
    rng = np.random.default_rng(seed)
    segments = [
        _segment(min(_SEGMENT_VARIANTS, n_variants - first), n_haplotypes, first * _SPACING, rng)
        for first in range(0, n_variants, _SEGMENT_VARIANTS)
    ]
    position = np.concatenate([position for _, position in segments])
    return Panel(
        name=f"msprime (seed {seed})",
        haplotypes=np.concatenate([haplotypes for haplotypes, _ in segments]),
        position=position,
        centimorgans=100 * _RECOMBINATION_RATE * position,
        variant_id=np.array([f"snp{index + 1}" for index in range(n_variants)]),
        alleles=np.tile(["A", "G"], (n_variants, 1)),
    )


def _segment(
    n_variants: int, n_haplotypes: int, start: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    trees = msprime.sim_ancestry(
        [msprime.SampleSet(n_haplotypes, ploidy=1)],
        population_size=EFFECTIVE_SIZE,
        sequence_length=n_variants * _SPACING,
        recombination_rate=_RECOMBINATION_RATE,
        random_seed=rng.integers(1, 2**31),
    )
    while True:  # one round nearly always gives enough sites
        trees = msprime.sim_mutations(
            trees,
            rate=_MUTATION_RATE,
            model=msprime.BinaryMutationModel(),
            random_seed=rng.integers(1, 2**31),
        )
        haplotypes = trees.genotype_matrix().astype(np.uint8)
        frequency = haplotypes.mean(axis=1)
        heterozygosity = frequency * (1 - frequency)
        if np.count_nonzero(heterozygosity) >= n_variants:
            break
    weights = heterozygosity / heterozygosity.sum()
    kept = np.sort(rng.choice(len(weights), n_variants, replace=False, p=weights))
    return haplotypes[kept], start + 1 + trees.sites_position[kept].astype(np.int64)
