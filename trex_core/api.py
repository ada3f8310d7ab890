"""The selectors for one phenotype."""

import numpy as np
from numpy.typing import ArrayLike

from .batch.batch import Batch
from .kernels.self_check import check_kernels
from .matrices.dosages import DosageGenotypes
from .matrices.genotypes import Genotypes
from .matrices.packed import PackedGenotypes
from .relatives.estimates import DenseKinship, SparseKinship
from .relatives.king import MarkerBits
from .selectors.selection import Grouping, ScreenResult, Selection


def screen(
    X: Genotypes | ArrayLike,
    y: ArrayLike,
    covariates: ArrayLike | None = None,
    seed: int = 0,
    *,
    n_experiments: int = 20,
    tail_weights: bool | None = None,
    loci: Grouping | None = None,
    threads: int | None = None,
    working_set_size: int | None = None,
    chromosomes: ArrayLike | None = None,
    kinship: SparseKinship | DenseKinship | None = None,
    paths: str = "auto",
) -> ScreenResult:
    """Run the ordinary and the confidence-based Screen-T-Rex selector.

    Args:
        X: Packed hard calls or dosages, or a real (n, p) array. Missing values are mean-filled.
        y: The phenotype. NaN, here or in a covariate, leaves the sample out.
        covariates: An (n, q) array without the intercept, which is always fitted.
        loci: A function from increasing column indices to labels. Error rates then count labels.
        seed: Fixes every random draw.
        n_experiments: The random experiments that vote on each column.
        tail_weights: Whether to allow for null scores with heavy tails. On by default for packed
            genotypes. Off is the published method.
        threads: Changes the speed only. The default is numba's thread count.
        working_set_size: The number of columns that a path starts with. Changes the speed only.
        chromosomes: A label per column. Without them there is one, joint path.
        kinship: The model for relatives, or None for unrelated samples.
        paths: `joint`, `by_chromosome`, or `auto`, which goes by chromosome with a kinship or for a
            polygenic trait.
    """
    batch = Batch(
        X, seed, chromosomes=chromosomes, kinship=kinship, paths=paths, n_experiments=n_experiments,
        tail_weights=tail_weights, threads=threads, working_set_size=working_set_size,
    )  # fmt: skip
    batch.add(y, covariates, loci=loci)
    return batch.screen()[0]


def trex(
    X: Genotypes | ArrayLike,
    y: ArrayLike,
    target_fdr: float = 0.1,
    seed: int = 0,
    *,
    covariates: ArrayLike | None = None,
    n_experiments: int = 20,
    tail_weights: bool | None = None,
    loci: Grouping | None = None,
    threads: int | None = None,
    working_set_size: int | None = None,
    chromosomes: ArrayLike | None = None,
    kinship: SparseKinship | DenseKinship | None = None,
    paths: str = "auto",
) -> Selection:
    """Run the full T-Rex selector at a target FDR.

    Args:
        X: Packed hard calls or dosages, or a real (n, p) array. Missing values are mean-filled.
        y: The phenotype. NaN, here or in a covariate, leaves the sample out.
        target_fdr: The false discovery rate that T-Rex is to stay within, from 0 to 1.
        seed: As for `screen`.
        covariates: As for `screen`.
        n_experiments: As for `screen`.
        tail_weights: As for `screen`.
        loci: As for `screen`.
        threads: As for `screen`.
        working_set_size: As for `screen`.
        chromosomes: As for `screen`.
        kinship: As for `screen`.
        paths: As for `screen`.
    """
    batch = Batch(
        X, seed, chromosomes=chromosomes, kinship=kinship, paths=paths, n_experiments=n_experiments,
        tail_weights=tail_weights, threads=threads, working_set_size=working_set_size,
    )  # fmt: skip
    batch.add(y, covariates, loci=loci)
    return batch.trex(target_fdr)[0]


def select(
    X: Genotypes | ArrayLike,
    y: ArrayLike,
    target_fdr: float = 0.1,
    fdr_bounds: tuple[float, float] = (0.05, 0.2),
    seed: int = 0,
    *,
    covariates: ArrayLike | None = None,
    n_experiments: int = 20,
    tail_weights: bool | None = None,
    loci: Grouping | None = None,
    threads: int | None = None,
    working_set_size: int | None = None,
    chromosomes: ArrayLike | None = None,
    kinship: SparseKinship | DenseKinship | None = None,
    paths: str = "auto",
) -> Selection:
    """Algorithm 1: a screen whose estimate lies within `fdr_bounds`, or else T-Rex.

    Args:
        X: Packed hard calls or dosages, or a real (n, p) array. Missing values are mean-filled.
        y: The phenotype. NaN, here or in a covariate, leaves the sample out.
        target_fdr: The target FDR of T-Rex, if it runs. It does not apply to the screens.
        fdr_bounds: The lowest and the highest estimated FDR at which a screen is accepted.
        seed: As for `screen`.
        covariates: As for `screen`.
        n_experiments: As for `screen`.
        tail_weights: As for `screen`.
        loci: As for `screen`.
        threads: As for `screen`.
        working_set_size: As for `screen`.
        chromosomes: As for `screen`.
        kinship: As for `screen`.
        paths: As for `screen`.
    """
    batch = Batch(
        X, seed, chromosomes=chromosomes, kinship=kinship, paths=paths, n_experiments=n_experiments,
        tail_weights=tail_weights, threads=threads, working_set_size=working_set_size,
    )  # fmt: skip
    batch.add(y, covariates, loci=loci)
    return batch.select(target_fdr, fdr_bounds)[0]


def warm_up(imputed: bool = False) -> None:
    """Compile the kernels for packed genotypes into the cache, so that jobs start quickly.

    On a new kind of CPU it checks them. If they are wrong it raises a RuntimeError, and later
    processes take a slower kernel, with a warning.

    Args:
        imputed: Whether to compile and check the kernels for dosages too.
    """
    check_kernels(imputed)
    rng = np.random.default_rng(0)
    dosages = rng.integers(3, size=(200, 600))
    y = dosages[:, :10].sum(axis=1) + rng.standard_normal(200)
    genotypes = PackedGenotypes.from_dosages(dosages)
    screen(genotypes, y, working_set_size=1)
    MarkerBits.from_genotypes(genotypes).related_pairs()
    screen(np.asfortranarray(dosages, np.float32), y)  # as the dense model's whitened columns are
    if imputed:
        screen(DosageGenotypes.from_dosages(0.9 * dosages), y, working_set_size=1)
