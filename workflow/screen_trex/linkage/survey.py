"""Measures a cohort's linkage."""

from dataclasses import replace

import numpy as np

from screen_trex.policies.linkage import DECAY, SURVEY, WHITENING
from screen_trex.policies.relatedness import MODEL_CHOICE
from screen_trex.qc.filters import common_variants, usable_variants
from screen_trex.records.cohort import Cohort, Linkage
from screen_trex.records.settings import Settings
from trex_core.numerics import spaced

from .breeding import heterozygosity, is_biparental
from .decay import has_map, reach
from .null_loci import null_loci, null_loci_of
from .sampling import stretches, unit_rows
from .scaffolds import linkage_groups
from .whitening import whitened_stretches


def with_linkage(cohort: Cohort, kept: np.ndarray, settings: Settings) -> Cohort:
    """The cohort, with its linkage measured in the samples that the mask `kept` marks."""
    rows, p = spaced(np.flatnonzero(kept), SURVEY.most_samples), len(cohort.position)
    sampled = np.concatenate(stretches(p, *SURVEY.stretches_for_decay))
    variants = common_variants(cohort, rows, settings.qc, sampled)
    linkage = Linkage(has_map=has_map(cohort))
    if len(variants):
        units = unit_rows(cohort, rows, variants)
        linkage = replace(linkage, groups=linkage_groups(cohort, variants, units))
        cohort = replace(cohort, linkage=linkage)
        linkage = replace(
            linkage,
            reach_kb=reach(cohort, variants, units) / 1000,
            biparental=is_biparental(cohort, variants, units),
        )
    least = linkage.window_kb if linkage.has_map else 0
    window_kb = min(max(linkage.reach_kb, least), DECAY.widest_window_kb)

    # QC uses all kept samples, as the screens do, though LD is measured in fewer.
    runs, everyone = stretches(p, *SURVEY.stretches_for_null_loci), np.flatnonzero(kept)
    tested = usable_variants(cohort, everyone, settings.qc, np.concatenate(runs))
    runs = [np.intersect1d(each, tested) for each in runs]
    theta = null_loci(cohort, rows, runs, settings.loci.r2)
    linkage = replace(linkage, window_kb=window_kb, null_loci=theta)
    if len(variants) and _is_bred(linkage, heterozygosity(cohort, rows, variants)):
        pieces = whitened_stretches(cohort, rows, runs, variants, units, len(everyone))
        whitened = null_loci_of(cohort, pieces, sum(map(len, runs)), settings.loci.r2)
        if sum(whitened) <= WHITENING.most_rise * sum(theta):
            linkage = replace(linkage, dense_null_loci=tuple(map(max, theta, whitened)))
    return replace(cohort, linkage=linkage)


def _is_bred(linkage: Linkage, heterozygous: float) -> bool:
    """Whether this is a cross or a panel of lines. θ under the dense model is validated there."""
    return (
        linkage.biparental
        or linkage.reach_kb > MODEL_CHOICE.long_linkage_kb
        or bool(linkage.groups)
        or heterozygous < MODEL_CHOICE.inbred_heterozygosity
    )
