"""Ancestry components: a randomised SVD of thinned, standardised genotypes."""

import logging
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from screen_trex.qc.filters import common_variants
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.util.errors import UserError
from trex_core import SparseKinship, Streams
from trex_core.util.arrays import spaced

from .markers import halves, thin

if TYPE_CHECKING:
    from trex_core import SparseKinship

logger = logging.getLogger(__name__)

PRINCIPAL_COMPONENT, ADDED_COMPONENT = "principal component", "added ancestry component"
_MOST_CANDIDATES = 100_000
_MOST_VARIANTS = 30_000
_SAMPLES_PER_AXIS = 10
_EXTRA_DIMENSIONS = 10
_ITERATIONS = 8
_VALUES_PER_BLOCK = 1 << 24
# A region's mean loading on an axis is outlying at so many times the median region's.
_VARIANTS_PER_REGION, _OUTLYING, _MOST_ROUNDS = 25, 8, 3
_TOLERATED_INFLATION = 1.1
# Six standard errors of one variant's χ², which allows for the linkage that thinning leaves.
_INFLATION_NOISE = 6 * math.sqrt(2)


def leading_axes(
    cohort: Cohort, rows: np.ndarray, variants: np.ndarray, count: int, seed: int, threads: int = 1
) -> np.ndarray:
    """The first left singular vectors, as (row, count)."""
    columns = cohort.genotypes.columns(rows)
    columns.append(variants)
    blocks = np.array_split(
        np.arange(len(variants)), len(variants) * len(rows) // _VALUES_PER_BLOCK + 1
    )
    only_block = [columns.decode_unit(blocks[0])] if len(blocks) == 1 else []
    rng = Streams((seed, "principal components")).generator()
    image = rng.standard_normal((len(rows), min(count + _EXTRA_DIMENSIONS, len(rows))))
    with threadpool_limits(threads, "blas"):
        for iteration in range(_ITERATIONS):
            logger.info(
                "iteration %d of %d, %d variants", iteration + 1, _ITERATIONS, len(variants)
            )
            basis = np.linalg.qr(image)[0]
            image = np.zeros_like(basis)
            for block in only_block or map(columns.decode_unit, blocks):
                image += block.T @ (block @ basis)
        leading = np.linalg.svd(image, full_matrices=False)[0][:, :count]
    return leading * np.sign(leading[np.abs(leading).argmax(axis=0), np.arange(count)])


def ancestry_axes(
    cohort: Cohort,
    rows: np.ndarray,
    variants: np.ndarray,
    count_on: Callable[[np.ndarray], int],
    seed: int,
    threads: int = 1,
) -> np.ndarray:
    """The leading axes, once the regions that have an axis to themselves are left out.

    As a covariate, the axis of an inversion or of the MHC would take that region's signal away.
    `count_on` says how many axes are wanted of some variants.
    """
    fewest = len(variants) // 2
    for _ in range(_MOST_ROUNDS):
        if not (count := count_on(variants)):
            return np.empty((len(rows), 0))
        axes = leading_axes(cohort, rows, variants, count, seed, threads)
        rest = variants[~_in_outlying_regions(cohort, rows, variants, axes)]
        if not max(fewest, count) <= len(rest) < len(variants):
            break
        logger.info("leaving out %d variants with outlying loadings", len(variants) - len(rest))
        variants = rest
    return axes


def _inflation(
    cohort: Cohort, rows: np.ndarray, variants: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    """(axis, variant): the χ² of each, with the axis as a trait."""
    columns = cohort.genotypes.columns(rows)
    columns.append(variants)
    return len(rows) * columns.dot(axes.T, slice(None)) ** 2 / columns.squares


def _in_outlying_regions(
    cohort: Cohort, rows: np.ndarray, variants: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    starts = np.arange(0, len(variants), _VARIANTS_PER_REGION)
    sizes = np.diff(starts, append=len(variants))
    means = np.add.reduceat(_inflation(cohort, rows, variants, axes), starts, axis=1) / sizes
    outlying = (means > _OUTLYING * np.median(means, axis=1, keepdims=True)).any(axis=0)
    # A region's ends reach into its neighbours.
    return np.repeat(np.convolve(outlying, np.ones(3))[1:-1] > 0, sizes)


def as_covariates(axes: np.ndarray, rows: np.ndarray, n_samples: int) -> np.ndarray:
    """Of unit variance in these rows, and NaN outside them."""
    components = np.full((n_samples, axes.shape[1]), np.nan)
    components[rows] = axes * np.sqrt(len(rows))
    return components


def principal_components(
    cohort: Cohort, samples: np.ndarray, count: int, settings: Settings, threads: int = 1
) -> np.ndarray:
    """(n_samples, count), of unit variance in the masked samples and NaN outside them."""
    rows = np.flatnonzero(samples)
    if len(rows) < count + 2:
        raise UserError(f"principal_components is {count}, but there are only {len(rows)} samples")
    common = common_variants(cohort, rows, settings.qc)
    variants = spaced(thin(cohort, rows, spaced(common, _MOST_CANDIDATES)), _MOST_VARIANTS)
    if len(variants) < count:
        raise UserError(
            f"principal_components is {count}, but only {len(variants)} common, unlinked autosomal "
            "variants pass QC. Lower it, or give components as covariates."
        )
    axes = ancestry_axes(cohort, rows, variants, lambda _: count, settings.seed, threads)
    return as_covariates(axes, rows, len(samples))


def most_axes(n_samples: int) -> int:
    return min(MOST_AXES, n_samples // _SAMPLES_PER_AXIS)


def count_axes(
    cohort: Cohort,
    rows: np.ndarray,
    variants: np.ndarray,
    pairs: SparseKinship,
    seed: int,
    tolerated: float = _TOLERATED_INFLATION,
) -> int:
    """How many components are real structure, beyond the pairs of relatives among `rows`.

    An axis of one half of the genome is taken as a trait, and tested on the other half. Linkage
    cannot inflate those tests, as it does an eigenvalue.
    """
    first, second = halves(cohort, variants)
    if not (count := min(most_axes(len(rows)), len(first), len(second))):
        return 0
    axes = leading_axes(cohort, rows, first, count, seed)
    inflation = _inflation(cohort, rows, second, axes).mean(axis=1)
    inflation /= [max(1 + axis @ pairs.of_relatives(axis), 1) for axis in axes.T]
    logger.info("inflation by each axis: %s", np.round(inflation, 2).tolist())
    real = inflation > tolerated + _INFLATION_NOISE / math.sqrt(len(second))
    return int(np.flatnonzero(real).max(initial=-1)) + 1


MOST_AXES = 20
_SAMPLES_FOR_ALL_AXES = 2000


def is_component(covariate: str) -> bool:
    return covariate.startswith((PRINCIPAL_COMPONENT, ADDED_COMPONENT))


def takes_axes(model: str, n_axes: int, n_samples: int) -> bool:
    """Whether a cohort's axes of structure are covariates under this model.

    The dense model needs them where a trait's spread differs between populations. In a small cohort
    with the most axes they are families or lines, which it has terms for, and would cost power.
    """
    if model == "dense":
        return n_axes < MOST_AXES or n_samples >= _SAMPLES_FOR_ALL_AXES
    return model == "sparse"
