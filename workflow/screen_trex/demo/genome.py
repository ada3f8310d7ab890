"""Array-like genotypes from the coalescent with recombination, and their PLINK 1 files."""

from dataclasses import dataclass

import msprime
import numpy as np
import pandas as pd

POPULATION_SIZE = 5_000
RECOMBINATION_RATE = 1e-8
# A tenth of the human rate, which leaves a variant every 8 kb or so, as on a genotyping array.
MUTATION_RATE = 1.2e-9
# Below the default filter, so that QC has variants to remove.
MIN_FREQUENCY = 0.005
MISSING = 3


@dataclass(frozen=True)
class Genome:
    variants: pd.DataFrame  # chromosome, variant_id, position, allele_1, allele_2
    dosages: np.ndarray  # uint8 (variants, samples): copies of allele_1


def simulate_genome(rng: np.random.Generator, n_samples: int, lengths: tuple[int, ...]) -> Genome:
    """One unstructured population, with a chromosome of each length in base pairs."""
    parts = [
        _simulate_chromosome(rng, n_samples, number, length)
        for number, length in enumerate(lengths, start=1)
    ]
    return Genome(
        pd.concat([part.variants for part in parts], ignore_index=True),
        np.concatenate([part.dosages for part in parts]),
    )


def _simulate_chromosome(
    rng: np.random.Generator, n_samples: int, number: int, length: int
) -> Genome:
    ancestry_seed, mutation_seed = rng.integers(1, 2**31, size=2)
    ancestry = msprime.sim_ancestry(
        n_samples,
        population_size=POPULATION_SIZE,
        sequence_length=length,
        recombination_rate=RECOMBINATION_RATE,
        random_seed=ancestry_seed,
    )
    trees = msprime.sim_mutations(ancestry, rate=MUTATION_RATE, random_seed=mutation_seed)
    rows, dosages = [], []
    for variant in trees.variants(copy=False):
        frequency = variant.genotypes.mean()
        if len(variant.alleles) != 2 or min(frequency, 1 - frequency) < MIN_FREQUENCY:
            continue
        position = int(variant.site.position) + 1
        ancestral, derived = variant.alleles
        rows.append((number, f"snp{number}_{position}", position, derived, ancestral))
        dosages.append((variant.genotypes[0::2] + variant.genotypes[1::2]).astype(np.uint8))
    columns = ["chromosome", "variant_id", "position", "allele_1", "allele_2"]
    return Genome(pd.DataFrame(rows, columns=columns), np.array(dosages))


def with_missing_calls(rng: np.random.Generator, dosages: np.ndarray) -> np.ndarray:
    """A copy that lacks 0.2% of most variants' calls, and 10% at one variant in a hundred."""
    calls = dosages.copy()
    n_variants, n_samples = calls.shape
    rates = np.where(rng.random(n_variants) < 0.01, 0.1, 0.002)
    variants = np.repeat(np.arange(n_variants), rng.binomial(n_samples, rates))
    calls[variants, rng.integers(n_samples, size=variants.size)] = MISSING
    return calls


def bed_bytes(calls: np.ndarray) -> bytes:
    """A variant-major .bed file of (variants, samples) calls: 0, 1, 2 or MISSING."""
    codes = np.array([0b11, 0b10, 0b00, 0b01], dtype=np.uint8)[calls]
    codes = np.pad(codes, ((0, 0), (0, -calls.shape[1] % 4)))
    packed = codes[:, 0::4] | codes[:, 1::4] << 2 | codes[:, 2::4] << 4 | codes[:, 3::4] << 6
    return b"\x6c\x1b\x01" + packed.tobytes()
