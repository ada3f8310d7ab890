"""Measures a cohort's linkage."""

from dataclasses import replace

import numpy as np

from screen_trex.policies.linkage import DECAY, SURVEY
from screen_trex.qc.filters import common_variants, usable_variants
from screen_trex.records.cohort import Cohort, Linkage
from screen_trex.records.settings import Settings
from trex_core.numerics import spaced

from .decay import has_map, reach
from .null_loci import null_loci
from .sampling import stretches, unit_rows
from .scaffolds import linkage_groups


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
        linkage = replace(linkage, reach_kb=reach(cohort, variants, units) / 1000)
    least = linkage.window_kb if linkage.has_map else 0
    window_kb = min(max(linkage.reach_kb, least), DECAY.widest_window_kb)

    # QC uses all kept samples, as the screens do, though LD is measured in fewer.
    runs, everyone = stretches(p, *SURVEY.stretches_for_null_loci), np.flatnonzero(kept)
    tested = usable_variants(cohort, everyone, settings.qc, np.concatenate(runs))
    runs = [np.intersect1d(each, tested) for each in runs]
    theta = null_loci(cohort, rows, runs, settings.loci.r2)
    return replace(cohort, linkage=replace(linkage, window_kb=window_kb, null_loci=theta))
