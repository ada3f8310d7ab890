"""What users are told of their cohort's linkage."""

import numpy as np

from screen_trex.loci.grouping import separates_loci
from screen_trex.records.cohort import Linkage
from screen_trex.records.settings import Settings
from screen_trex.util.names import counted


def _distance(kb: float) -> str:
    return f"{kb / 1000:g} Mb" if kb >= 1000 else f"{kb:g} kb"


def describe_window(linkage: Linkage, settings: Settings) -> str:
    """How variants are joined into loci, and why."""
    rule = _joining_rule(linkage, settings)
    if separates_loci(linkage, settings.loci):
        return f"{rule}; in this cross, neighbours with less r² stay apart if each has a signal"
    return rule


def _joining_rule(linkage: Linkage, settings: Settings) -> str:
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
        remedy = "Loci are joined by LD alone."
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
