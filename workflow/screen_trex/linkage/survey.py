"""Measures a cohort's linkage, and says what follows from it."""

from dataclasses import replace

import numpy as np

from screen_trex.qc.filters import common_variants
from screen_trex.records.cohort import Cohort, Linkage
from screen_trex.records.settings import Settings
from screen_trex.util.names import counted
from trex_core.util.arrays import spaced

from .decay import has_map, reach
from .scaffolds import linkage_groups

_MOST_SAMPLES = 2000
_STRETCHES, _VARIANTS_PER_STRETCH = 2000, 30
# A wider window would join more true neighbours than it would stray markers of one cause.
_WIDEST_WINDOW_KB = 10_000


def with_linkage(cohort: Cohort, kept: np.ndarray, settings: Settings) -> Cohort:
    """`kept` masks the samples."""
    rows, p = spaced(np.flatnonzero(kept), _MOST_SAMPLES), len(cohort.position)
    # In stretches, so that there are pairs at every distance.
    starts = spaced(np.arange(0, p, _VARIANTS_PER_STRETCH), _STRETCHES)
    sampled = (starts[:, None] + np.arange(_VARIANTS_PER_STRETCH)).ravel()
    variants = common_variants(cohort, rows, settings.qc, sampled[sampled < p])
    cohort = replace(cohort, linkage=Linkage(has_map=has_map(cohort)))
    reach_kb = 0.0
    if len(variants):
        columns = cohort.genotypes.columns(rows)
        columns.append(variants)
        groups = linkage_groups(cohort, variants, columns)
        cohort = replace(cohort, linkage=replace(cohort.linkage, groups=groups))
        reach_kb = reach(cohort, variants, columns) / 1000
    least = Linkage.window_kb if cohort.linkage.has_map else 0
    window_kb = min(max(reach_kb, least), _WIDEST_WINDOW_KB)
    return replace(cohort, linkage=replace(cohort.linkage, window_kb=window_kb, reach_kb=reach_kb))


def _distance(kb: float) -> str:
    return f"{kb / 1000:g} Mb" if kb >= 1000 else f"{kb:g} kb"


def describe_window(linkage: Linkage, settings: Settings) -> str:
    """How variants are joined into loci, and why."""
    setting, by_r2 = settings.loci.window_kb, f"r² ≥ {settings.loci.r2:g}"
    if not isinstance(setting, str):
        return f"variants within {_distance(setting)} (set in the config), or with {by_r2}"
    if not linkage.has_map:
        near = f"within {1000 * linkage.window_kb:g} positions, or " * bool(linkage.window_kb)
        return f"variants {near}with {by_r2}"
    why = "the least that is used"
    if linkage.reach_kb >= linkage.window_kb:
        why = f"r² fades over about {_distance(linkage.reach_kb)} in this cohort"
    return f"variants within {_distance(linkage.window_kb)} ({why}), or with {by_r2}"


def linkage_notes(linkage: Linkage, settings: Settings) -> list[str]:
    notes = []
    if not linkage.has_map:
        remedy = "Loci are joined by linkage alone."
        if not isinstance(settings.loci.window_kb, str):
            remedy = "loci.window_kb is applied to them all the same: set it to auto."
        notes.append(
            "The variants' positions are placeholders or centimorgans, not distances in base "
            f"pairs. {remedy}"
        )
    if linkage.groups:
        sizes = np.bincount(linkage.groups)
        notes.append(
            f"{sizes[sizes > 1].sum():,} scaffolds or chromosomes are linked to others, and were "
            f"taken as {counted(int((sizes > 1).sum()), 'linkage group')}. A locus can span "
            "several of them."
        )
    return notes
