"""Generate the demo's genotypes, phenotypes, covariates and truth."""

from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.util.files import atomic_path, write_text

from .genes import gene_bed
from .genome import Genome, bed_bytes, simulate_genome, with_missing_calls
from .rare_variants import write_rare_variants
from .traits import TRAITS, TraitDesign

N_SAMPLES = 3_000
CHROMOSOME_LENGTHS = tuple(1_000_000 * length for length in range(21, 10, -1))

# Far enough apart that two causal variants never share a locus.
CAUSAL_SPACING = 1_500_000
CAUSAL_MIN_FREQUENCY = 0.1
# Traits draw on one pool of causal variants, so that some loci are shared between them.
CAUSAL_POOL = 60
COVARIATE_VARIANCE = 0.1

# A selected variant this close to a causal one counts as true.
REGION_FLANK = 100_000

TRUTH_COLUMNS = [
    "phenotype",
    "variant_id",
    "chromosome",
    "base_pair_location",
    "effect_allele",
    "liability_beta",
    "region_start",
    "region_end",
]


def generate(
    folder: Path,
    seed: int = 0,
    n_samples: int = N_SAMPLES,
    chromosome_lengths: tuple[int, ...] = CHROMOSOME_LENGTHS,
) -> None:
    """Write cohort.{bed,bim,fam}, phenotypes.tsv, covariates.tsv, truth.tsv, genes.bed, rare.*."""
    folder = Path(folder)
    rng = np.random.default_rng(seed)
    genome = simulate_genome(rng, n_samples, chromosome_lengths)
    names = [f"sample{number:05}" for number in range(1, n_samples + 1)]
    ids = pd.DataFrame({"FID": names, "IID": names})
    covariates = pd.DataFrame(
        {"age": rng.integers(40, 70, n_samples), "sex": rng.integers(1, 3, n_samples)}
    )
    phenotypes, truth = _simulate_traits(rng, genome, covariates.to_numpy())

    fam = ids.assign(father=0, mother=0, sex=covariates["sex"], phenotype=-9)
    bim = genome.variants.copy()
    bim.insert(2, "centimorgans", 0)
    with atomic_path(folder / "cohort.bed") as partial:
        partial.write_bytes(bed_bytes(with_missing_calls(rng, genome.dosages)))
    _write_table(folder / "cohort.bim", bim, header=False)
    _write_table(folder / "cohort.fam", fam, header=False)
    _write_table(folder / "phenotypes.tsv", ids.join(phenotypes))
    _write_table(folder / "covariates.tsv", ids.join(covariates))
    _write_table(folder / "truth.tsv", truth)
    genes = gene_bed(rng, chromosome_lengths)
    write_text(folder / "genes.bed", genes)
    write_rare_variants(folder, rng, genes, phenotypes, (folder / "cohort.fam").read_text())


def _write_table(path: Path, table: pd.DataFrame, header: bool = True) -> None:
    text = table.to_csv(sep="\t", index=False, header=header, na_rep="NA", float_format="%.5g")
    write_text(path, text)


def _simulate_traits(
    rng: np.random.Generator, genome: Genome, covariates: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    pool = _spaced_common_variants(rng, genome)
    phenotypes, truth = {}, []
    for trait in TRAITS:
        causal = np.sort(rng.choice(pool, trait.n_loci, replace=False))
        dosages = genome.dosages[causal].T.astype(float)
        # Unequal effects, so that the weakest loci are near the limit of detection.
        effects = rng.choice([-1, 1], causal.size) * rng.uniform(0.5, 1.5, causal.size)
        effects *= np.sqrt(trait.heritability / (effects @ effects)) if causal.size else 0
        betas = effects / dosages.std(axis=0)
        phenotypes[trait.name] = _trait_values(rng, trait, dosages @ betas, covariates)
        for index, beta in zip(causal, betas, strict=True):
            chromosome, variant_id, position, allele, _ = genome.variants.iloc[index]
            region = max(1, position - REGION_FLANK), position + REGION_FLANK
            truth.append((trait.name, variant_id, chromosome, position, allele, beta, *region))
    return pd.DataFrame(phenotypes), pd.DataFrame(truth, columns=TRUTH_COLUMNS)


def _trait_values(
    rng: np.random.Generator, trait: TraitDesign, genetic: np.ndarray, covariates: np.ndarray
) -> np.ndarray:
    standardised = (covariates - covariates.mean(axis=0)) / covariates.std(axis=0)
    weights = rng.standard_normal((covariates.shape[1],))
    weights *= np.sqrt(COVARIATE_VARIANCE / (weights @ weights))
    noise = rng.normal(0, np.sqrt(1 - trait.heritability - COVARIATE_VARIANCE), genetic.size)
    values = genetic - genetic.mean() + standardised @ weights + noise
    if trait.prevalence is not None:
        values = (values > np.quantile(values, 1 - trait.prevalence)).astype(float)
    elif trait.skewed:
        values = np.exp(0.5 * values)
    values[rng.random(values.size) < trait.missing] = np.nan
    return values


def _spaced_common_variants(rng: np.random.Generator, genome: Genome) -> list[int]:
    frequency = genome.dosages.mean(axis=1) / 2
    chromosome = genome.variants["chromosome"].to_numpy()
    position = genome.variants["position"].to_numpy()
    eligible = np.minimum(frequency, 1 - frequency) >= CAUSAL_MIN_FREQUENCY
    pool: list[int] = []
    while len(pool) < CAUSAL_POOL:
        if not eligible.any():
            raise ValueError(f"the chromosomes are too short for {CAUSAL_POOL} distinct loci")
        chosen = int(rng.choice(np.flatnonzero(eligible)))
        pool.append(chosen)
        near = np.abs(position - position[chosen]) < CAUSAL_SPACING
        eligible &= ~(near & (chromosome == chromosome[chosen]))
    return pool
