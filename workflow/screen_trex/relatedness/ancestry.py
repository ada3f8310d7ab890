"""Ancestry components: a randomised SVD of thinned, standardised genotypes."""

import logging
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from screen_trex.policies.relatedness import ANCESTRY
from screen_trex.qc.filters import common_variants
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.util.errors import UserError
from trex_core import SparseKinship, Streams
from trex_core.numerics import spaced

from .markers import halves, thin

if TYPE_CHECKING:
    from trex_core import SparseKinship

logger = logging.getLogger(__name__)

PRINCIPAL_COMPONENT, ADDED_COMPONENT = "principal component", "added ancestry component"
MOST_AXES = ANCESTRY.most_axes
_VALUES_PER_BLOCK = 1 << 24
# A null variant's χ² has the standard error √2.
_INFLATION_NOISE = ANCESTRY.inflation_standard_errors * math.sqrt(2)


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
    image = rng.standard_normal((len(rows), min(count + ANCESTRY.extra_dimensions, len(rows))))
    with threadpool_limits(threads, "blas"):
        for iteration in range(ANCESTRY.iterations):
            logger.info(
                "iteration %d of %d, %d variants", iteration + 1, ANCESTRY.iterations, len(variants)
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
    for _ in range(ANCESTRY.most_rounds):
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
    starts = np.arange(0, len(variants), ANCESTRY.variants_per_region)
    sizes = np.diff(starts, append=len(variants))
    means = np.add.reduceat(_inflation(cohort, rows, variants, axes), starts, axis=1) / sizes
    outlying = (means > ANCESTRY.outlying_ratio * np.median(means, axis=1, keepdims=True)).any(
        axis=0
    )
    # Also leave out both neighbours of an outlying region, since its LD reaches into them.
    return np.repeat(np.convolve(outlying, np.ones(3))[1:-1] > 0, sizes)


def as_covariates(axes: np.ndarray, rows: np.ndarray, n_samples: int) -> np.ndarray:
    """The axes as covariates of all samples: of unit variance in `rows`, and NaN elsewhere."""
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
    variants = spaced(
        thin(cohort, rows, spaced(common, ANCESTRY.most_candidates)), ANCESTRY.most_markers
    )
    if len(variants) < count:
        raise UserError(
            f"principal_components is {count}, but only {len(variants)} common, unlinked autosomal "
            "variants pass QC. Lower it, or give components as covariates."
        )
    axes = ancestry_axes(cohort, rows, variants, lambda _: count, settings.seed, threads)
    return as_covariates(axes, rows, len(samples))


def most_axes(n_samples: int) -> int:
    return min(MOST_AXES, n_samples // ANCESTRY.samples_per_axis)


def count_axes(
    cohort: Cohort,
    rows: np.ndarray,
    variants: np.ndarray,
    pairs: SparseKinship,
    seed: int,
    tolerated: float = ANCESTRY.tolerated_inflation,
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


def is_component(covariate: str) -> bool:
    return covariate.startswith((PRINCIPAL_COMPONENT, ADDED_COMPONENT))


def takes_axes(model: str, n_axes: int, n_samples: int) -> bool:
    """Whether a cohort's ancestry components become covariates under this model.

    The dense model needs them where a trait's variance differs between populations. But if every
    component tried is real in a small cohort, they stand for families or lines. The dense model
    already has terms for those, so the components would only cost power.
    """
    if model == "dense":
        return n_axes < MOST_AXES or n_samples >= ANCESTRY.samples_for_most_axes
    return model == "sparse"
