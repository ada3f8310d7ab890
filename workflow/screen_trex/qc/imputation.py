"""Dosages whose certainty follows the trait, as when groups of samples were imputed apart.

A dosage's distance from a whole number shows how unsure it is. A true effect acts through the
dosage, so given that, the distance says nothing of the trait.
"""

import numpy as np

from screen_trex.policies.variant_qc import SELECTABLE
from trex_core import Genotypes, Response
from trex_core.numerics import spaced, z_of

from .score_tails import calibrated, could_be_selected

_LEVELS = np.linspace(-1, 1, 65)


def unevenly_imputed(
    genotypes: Genotypes,
    response: Response,
    z_scores: np.ndarray,
    kept: np.ndarray,
    threshold: float,
) -> np.ndarray:
    """The kept variants whose certainty predicts the trait, and better than their dosage does."""
    strong = np.flatnonzero(
        kept & genotypes.imputed & could_be_selected(z_scores) & (threshold > 0)
    )

    def failing(variants: np.ndarray) -> np.ndarray:
        least = np.maximum(np.abs(z_scores[variants]), z_of(threshold))
        each = zip(variants.tolist(), least.tolist(), strict=True)
        return variants[[_follows(genotypes, response, *pair) for pair in each]]

    found = failing(spaced(strong, SELECTABLE.tested_first))
    return failing(strong) if len(found) and len(strong) > SELECTABLE.tested_first else found


def _follows(genotypes: Genotypes, response: Response, variant: int, least: float) -> bool:
    design = response.design
    dosages = genotypes.to_dense([variant])[design.samples, 0]
    dosages[np.isnan(dosages)] = np.nanmean(dosages)
    column, doubt = design.project(dosages), design.project(np.abs(dosages - np.rint(dosages)))
    doubt -= column * (column @ doubt / (column @ column))
    if (length := np.linalg.norm(doubt)) < 1e-6:
        return False
    z = doubt @ response.direction / length * np.sqrt(design.dimensions)
    if abs(z) <= least:
        return False
    nearest = np.rint((doubt / np.abs(doubt).max() + 1) * (len(_LEVELS) // 2)).astype(np.int64)
    counts = np.bincount(nearest, minlength=len(_LEVELS))[:, None]
    return bool(calibrated(np.array([z]), counts, _LEVELS, response.direction)[0] > least)
