"""Genotypes as a study has them, and the complete ones that traits are made from."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from screen_trex.records.cohort import Cohort
from screen_trex.simulation.imputation import impute
from trex_core import DosageGenotypes, PackedGenotypes, SparseKinship, Streams
from trex_core.kernels.dosage_coding import encode

from ..cohorts.linked import Shape, read_genotypes, write_genotypes
from ..cohorts.related import RELATED
from ..cohorts.unrelated import surveyed

_LARGE = Shape(missing=0)
_THINNED, _EVERY_VARIANT = Shape(12_000, 5, step=3, missing=0), Shape(8000, 3, missing=0)
_QUALITY, _VARIANTS_PER_BLOCK = 0.9, 2000
_FEW_MISSING, _MANY_MISSING = 0.005, 0.02  # the mean share of a variant's calls


@dataclass(frozen=True)
class Population:
    cohort: Cohort  # as it is analysed
    truth: Cohort  # a cause acts through its true genotype, whether or not that was called
    covariates: np.ndarray | None = None  # those that the workflow adds


def imputed(calls: PackedGenotypes, rng: np.random.Generator) -> DosageGenotypes:
    coded = []
    for start in range(0, calls.n_variants, _VARIANTS_PER_BLOCK):
        block = calls.to_dense(np.arange(calls.n_variants)[start : start + _VARIANTS_PER_BLOCK])
        coded.append(encode(impute(np.nan_to_num(block.T, False).astype(np.int8), _QUALITY, rng)))
    mask, rows, dosages = map(np.concatenate, zip(*coded, strict=True))
    return DosageGenotypes(PackedGenotypes(rows, calls.n_samples), [dosages], mask)


def _lose_calls(rows: np.ndarray, n_samples: int, mean: float, rng: np.random.Generator) -> None:
    """In place, in .bed rows. Each variant has its own rate, from 0 to twice the mean."""
    counts = rng.poisson(rng.uniform(0, 2 * mean * n_samples, len(rows)))
    for start in range(0, len(rows), _VARIANTS_PER_BLOCK):
        own = counts[start : start + _VARIANTS_PER_BLOCK]
        variants = start + np.repeat(np.arange(len(own)), own)
        samples = rng.integers(n_samples, size=len(variants))
        shifts = (2 * (samples % 4)).astype(np.uint8)
        places = variants, samples // 4
        rows[places] = rows[places] & ~(3 << shifts) | 1 << shifts


def _mosaics(folder: Path, data: Path, shape: Shape, missing: float) -> Population:
    truth = write_genotypes(folder / "complete", data, shape)
    called = shutil.copytree(folder / "complete", folder / "called")
    rows = np.memmap(called / "g.bed", np.uint8, "r+", 3).reshape(len(truth.position), -1)
    _lose_calls(np.asarray(rows), shape.n_samples, missing, Streams((folder.name,)).generator())
    return Population(surveyed(read_genotypes(called)), truth)


def make_population(name: str, work: Path, data: Path) -> Population:
    rng, folder = Streams((name,)).generator(), work / name
    if name == "unrelated":
        return _mosaics(folder, data, _LARGE, _FEW_MISSING)
    if name == "missing calls":
        return _mosaics(folder, data, _EVERY_VARIANT, _MANY_MISSING)
    if name == "imputed":
        truth = write_genotypes(folder, data, _THINNED)
        return Population(surveyed(replace(truth, genotypes=imputed(truth.genotypes, rng))), truth)
    if name == "siblings":
        found = _mosaics(folder, data, replace(_THINNED, sibships=1), _FEW_MISSING)
        starts = np.arange(0, _THINNED.n_samples, 4)[:, None]
        first, second = ((starts + each).ravel() for each in np.triu_indices(4, 1))
        kinship = SparseKinship(_THINNED.n_samples, first, second, np.full(len(first), 0.25))
        return replace(found, cohort=replace(found.cohort, relatedness="sparse", kinship=kinship))
    mice = RELATED["mice"](data, rng)
    cohort, n = mice.cohort, mice.complete.n_samples
    if name == "mice with missing calls":
        rows = mice.complete.packed.copy()
        _lose_calls(rows, n, _MANY_MISSING, rng)
        cohort = replace(cohort, genotypes=PackedGenotypes(rows, n))
    return Population(cohort, mice.cohort, mice.covariates)
