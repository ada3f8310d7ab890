"""Ancestry components: a randomised SVD of thinned, standardised genotypes."""

import logging
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from trex_core.matrix import PassRequest, reciprocal_root
from trex_core.streams import Streams

from ..errors import UserError
from .model import Cohort, Settings
from .qc import filter_variants

logger = logging.getLogger(__name__)

_MIN_MAF = 0.05
_MOST_CANDIDATES = 100_000
_MOST_VARIANTS = 30_000
_THINNING_R2 = 0.2
_THINNING_WINDOW = 128
_THINNING_SAMPLES = 2000
_EXTRA_DIMENSIONS = 10
_ITERATIONS = 8
_VALUES_PER_BLOCK = 1 << 24


def _spaced(values: np.ndarray, most: int) -> np.ndarray:
    return values if len(values) <= most else values[np.arange(most) * len(values) // most]


def thin(cohort: Cohort, samples: np.ndarray, variants: np.ndarray) -> np.ndarray:
    """Drop variants linked to a recently kept one, or components would follow LD blocks."""
    columns = cohort.genotypes.columns(_spaced(samples, _THINNING_SAMPLES))
    columns.append(variants)
    scales = reciprocal_root(columns.squares)
    kept = np.empty(0, np.int64)
    for start in range(0, len(variants), _THINNING_WINDOW):
        recent = kept[-_THINNING_WINDOW:]
        places = np.concatenate([recent, np.arange(len(variants))[start:][:_THINNING_WINDOW]])
        unit = columns.decode(places) * scales[places, None]
        chromosome = cohort.chromosome[variants[places]]
        linked = ((unit @ unit.T) ** 2 >= _THINNING_R2) & (chromosome == chromosome[:, None])
        taken = np.arange(len(places)) < len(recent)
        for at in range(len(recent), len(places)):
            taken[at] = not linked[at, taken].any()
        kept = np.concatenate([kept, places[taken][len(recent) :]])
    return variants[kept]


def principal_components(
    cohort: Cohort, samples: np.ndarray, count: int, settings: Settings, threads: int = 1
) -> np.ndarray:
    """(n_samples, count), of unit variance in the masked samples and NaN outside them."""
    rows = np.flatnonzero(samples)
    if len(rows) < count + 2:
        raise UserError(f"principal_components is {count}, but there are only {len(rows)} samples")
    request = PassRequest(rows, np.empty((0, len(rows))), np.empty(0))
    counts = cohort.genotypes.run_pass([request], threads)[0].counts
    assert counts is not None
    # The variants that tell populations apart are the very ones that fail Hardy–Weinberg.
    qc = replace(settings.qc, min_maf=max(settings.qc.min_maf, _MIN_MAF), min_hwe_p=0)
    common = np.flatnonzero(filter_variants(counts, cohort.autosomal, qc)[0] & cohort.autosomal)
    variants = _spaced(thin(cohort, rows, _spaced(common, _MOST_CANDIDATES)), _MOST_VARIANTS)
    if len(variants) < count:
        raise UserError(
            f"principal_components is {count}, but only {len(variants)} common, unlinked autosomal "
            "variants pass QC. Lower it, or give components as covariates."
        )
    columns = cohort.genotypes.columns(rows)
    columns.append(variants)
    scales = reciprocal_root(columns.squares)
    blocks = np.array_split(
        np.arange(len(variants)), len(variants) * len(rows) // _VALUES_PER_BLOCK + 1
    )
    rng = Streams((settings.seed, "principal components")).generator()
    image = rng.standard_normal((len(rows), min(count + _EXTRA_DIMENSIONS, len(rows))))
    with threadpool_limits(threads, "blas"):
        for iteration in range(_ITERATIONS):
            logger.info(
                "iteration %d of %d, %d variants", iteration + 1, _ITERATIONS, len(variants)
            )
            basis = np.linalg.qr(image)[0]
            image = np.zeros_like(basis)
            for places in blocks:
                block = columns.decode(places)
                image += block.T @ (block @ basis * scales[places, None] ** 2)
        leading = np.linalg.svd(image, full_matrices=False)[0][:, :count]
    leading *= np.sign(leading[np.abs(leading).argmax(axis=0), np.arange(count)])
    components = np.full((len(samples), count), np.nan)
    components[rows] = leading * np.sqrt(len(rows))
    return components
