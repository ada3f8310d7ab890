"""Simulated exomes: rare variants on common haplotypes, in two ancestries and in sibships."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from screen_trex.rare_variants.annotated import Annotated, Gene
from screen_trex.rare_variants.masks import Exome, build_masks, mask_labels
from screen_trex.records.cohort import Cohort
from trex_core import DenseKinship, PackedGenotypes, SparseKinship

CATEGORIES = ["lof", "missense", "synonymous"]
MASKS = {"lof": ["lof"], "lof_missense": ["lof", "missense"], "synonymous": ["synonymous"]}
FREQUENCIES = [0.001, 0.01]
_SHARES = [0.15, 0.55, 0.3]
_N_CHROMOSOMES, _MEDIAN_SITES = 10, 35
# Of the number of copies. It makes half of the sites singletons, as in sequenced exomes.
_SPECTRUM_EXPONENT = 1.7
_MINORITY, _PRIVATE = 0.2, 0.7  # shares of the samples, and of the variants
_IN_SIBSHIPS, _IN_BATCH, _SITES_LOST = 0.3, 0.25, 0.1
ON_ONE_HAPLOTYPE = 10  # every tenth gene has all its rare variants on its common variant's allele


@dataclass(frozen=True)
class Sequences:
    """Each gene has one common variant, and a marker in LD with it. Genes are unlinked."""

    cohort: Cohort  # the common variants and their markers
    exome: Exome
    rare: PackedGenotypes  # with the missing calls
    common: np.ndarray  # (gene, sample)
    carriers: list[np.ndarray]  # of each rare site, once for each copy, whether called or not
    site_genes: np.ndarray
    site_categories: np.ndarray
    ancestry: np.ndarray
    family: np.ndarray
    batch: np.ndarray


def is_typed(genes: np.ndarray) -> np.ndarray:
    """Whether the cohort has a gene's common variant, or only its marker."""
    return genes % (2 * ON_ONE_HAPLOTYPE) != ON_ONE_HAPLOTYPE


def site_counts(rng: np.random.Generator, n_sites: int, most: int) -> np.ndarray:
    chances = np.arange(1, most + 1) ** -_SPECTRUM_EXPONENT
    return 1 + rng.choice(most, n_sites, p=chances / chances.sum())


def packed_row(carriers: np.ndarray, n_samples: int) -> np.ndarray:
    """A .bed row, from the samples that carry each copy."""
    row = np.full((n_samples + 3) // 4, 0xFF, np.uint8)
    samples, copies = np.unique(carriers, return_counts=True)
    np.subtract.at(
        row, samples // 4, ((2 * copies.clip(max=2) - 1) << 2 * (samples % 4)).astype("u1")
    )
    return row


def annotations(site_genes: np.ndarray, categories: np.ndarray, n_samples: int) -> Annotated:
    n_genes, sites = int(site_genes[-1]) + 1, np.arange(len(site_genes))
    genes = [
        Gene(f"G{at}", str(at * _N_CHROMOSOMES // n_genes + 1), 3_000_000 * at, 3_000_000 * at + 1)
        for at in range(n_genes)
    ]
    entries = np.array([site_genes, sites, categories, 0 * sites])
    return Annotated(genes, CATEGORIES, MASKS, False, entries, np.arange(n_samples), [], {}, [])


def simulate(seed: int, n_samples: int, n_genes: int, model: str) -> Sequences:
    """With the model "none", the samples are unrelated, of one ancestry, and lack no call."""
    rng, is_plain = np.random.default_rng(seed), model == "none"
    sibships = rng.integers(2, 5, 0 if is_plain else int(_IN_SIBSHIPS * n_samples / 3))
    sizes = np.append(sibships, np.ones(n_samples - sibships.sum(), int))
    family = np.repeat(np.arange(len(sizes)), sizes)
    of_family = rng.random(len(sizes)) < (0 if is_plain else _MINORITY)
    batch = rng.random(n_samples) < (0 if is_plain else _IN_BATCH)
    # Each family has four founding haplotypes, and a child gets one of each pair.
    origin, lost = np.repeat(of_family, 4), packed_row(np.flatnonzero(batch), n_samples)
    lost = ~lost & 0b01010101
    common, columns, carriers, rows, site_genes = [], [], [], [], list[int]()
    for gene in range(n_genes):
        mean = rng.uniform(0.1, 0.3)
        allele = (
            rng.random(len(origin))
            < rng.beta(9 * mean, 9 * (1 - mean), 2).clip(0.05, 0.6)[1 * origin]
        )
        marker = np.where(rng.random(len(origin)) < 0.05, rng.random(len(origin)) < mean, allele)
        inherited = 4 * family[:, None] + [0, 2] + rng.integers(2, size=(n_samples, 2))
        common.append(allele[inherited].sum(axis=1, dtype=np.int8))
        columns += [common[-1]] * bool(is_typed(np.array(gene))) + [marker[inherited].sum(axis=1)]
        order = np.argsort(inherited.ravel(), kind="stable")
        starts = np.searchsorted(inherited.ravel()[order], np.arange(len(origin) + 1))
        present, lacks_all = np.diff(starts) > 0, rng.random() < _SITES_LOST
        pools = {
            (background, group): np.flatnonzero(
                present & (allele == background) & ((origin == group) | (group == 2) | is_plain)
            )
            for background in (False, True)
            for group in range(3)
        }
        n_sites = int(rng.lognormal(np.log(_MEDIAN_SITES), 0.5)) + 3
        for count in site_counts(rng, n_sites, n_samples // 50):
            group = int(rng.random() < 2 * _MINORITY) if rng.random() < _PRIVATE else 2
            pool = pools[gene % ON_ONE_HAPLOTYPE == 0 or rng.random() < mean, group]
            chosen = np.unique(pool[rng.integers(len(pool), size=count)])
            held = np.concatenate([order[starts[each] : starts[each + 1]] for each in chosen]) // 2
            row = packed_row(held, n_samples)
            if lacks_all or rng.random() < _SITES_LOST:
                row = row & ~(lost << 1) | lost
            carriers.append(held)
            rows.append(row)
            site_genes.append(gene)
    categories = rng.choice(len(CATEGORIES), len(rows), p=_SHARES)
    annotated = annotations(np.array(site_genes), categories, n_samples)
    rare, everyone = PackedGenotypes(np.array(rows), n_samples), np.ones(n_samples, bool)
    built = build_masks(annotated, annotated.entries, rare, everyone, FREQUENCIES)[0]
    exome = Exome(annotated.genes, mask_labels(annotated, FREQUENCIES), [built], everyone)
    cohort = _with_model(_cohort(columns, annotated), family, model)
    return Sequences(
        cohort,
        exome,
        rare,
        np.array(common),
        carriers,
        np.array(site_genes),
        categories,
        of_family[family],
        family,
        batch,
    )


def _cohort(columns: list[np.ndarray], annotated: Annotated) -> Cohort:
    genes = np.arange(len(annotated.genes))
    owners = [annotated.genes[at] for at in np.repeat(genes, 1 + is_typed(genes))]
    rows = [PackedGenotypes.from_dosages(1.0 * each[:, None]).packed for each in columns]
    return Cohort(
        PackedGenotypes(np.vstack(rows), len(columns[0])),
        np.array([int(each.chromosome) - 1 for each in owners]),
        np.array([each.start for each in owners]),
        np.ones(len(owners), bool),
        tuple(str(number + 1) for number in range(_N_CHROMOSOMES)),
    )


def _with_model(cohort: Cohort, family: np.ndarray, model: str) -> Cohort:
    genotypes = cohort.genotypes
    if model == "dense":
        every = np.arange(genotypes.n_variants), np.arange(len(family))
        return replace(
            cohort, relatedness=model, kinship=DenseKinship.from_genotypes(genotypes, *every)
        )
    if model == "sparse":
        sibships = np.split(np.arange(len(family)), np.flatnonzero(np.diff(family)) + 1)
        first, second = np.array([pair for each in sibships for pair in combinations(each, 2)]).T
        kinship = SparseKinship(len(family), first, second, np.full(len(first), 0.25))
        return replace(cohort, relatedness=model, kinship=kinship)
    return cohort
