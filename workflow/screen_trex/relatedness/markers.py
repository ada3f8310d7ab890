"""The common, and the unlinked, autosomal variants that kinship and ancestry are read from."""

from dataclasses import replace

import numpy as np

from screen_trex.qc.alleles import Alleles
from screen_trex.qc.filters import filter_variants
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import QcSettings
from trex_core.util.arrays import spaced

_MIN_MAF = 0.05
_WELL_IMPUTED = 0.9
_THINNING_R2 = 0.2
_THINNING_WINDOW = 128
_THINNING_SAMPLES = 2000


def common_variants(cohort: Cohort, rows: np.ndarray, settings: QcSettings) -> np.ndarray:
    """Of imputed ones the well imputed, or else the better half."""
    genotypes, variants = cohort.genotypes, np.flatnonzero(cohort.autosomal)
    counts = genotypes.counts(rows, variants)
    # The variants that tell populations apart are the very ones that fail Hardy–Weinberg.
    qc = replace(settings, min_maf=max(settings.min_maf, _MIN_MAF), min_hwe_p=0)
    common = filter_variants(counts, np.zeros(len(variants), bool), qc)[0]
    info = Alleles.of_diploids(counts, genotypes.imputed[variants]).info
    if common.any():
        common &= info >= min(_WELL_IMPUTED, np.median(info[common]))
    return variants[common]


def thin(cohort: Cohort, samples: np.ndarray, variants: np.ndarray) -> np.ndarray:
    """Drop variants linked to a recently kept one, or components would follow LD blocks."""
    columns = cohort.genotypes.columns(spaced(samples, _THINNING_SAMPLES))
    columns.append(variants)
    kept = [np.empty(0, np.int64)]
    recent, recent_unit = kept[0], columns.decode_unit(kept[0])
    for start in range(0, len(variants), _THINNING_WINDOW):
        new = np.arange(start, min(start + _THINNING_WINDOW, len(variants)))
        places = np.concatenate([recent, new])
        unit = np.vstack([recent_unit, columns.decode_unit(new)])
        chromosome = cohort.chromosome[variants[places]]
        linked = (unit[len(recent) :] @ unit.T) ** 2 >= _THINNING_R2
        linked &= chromosome == chromosome[len(recent) :, None]
        blocked = linked[:, : len(recent)].any(axis=1)
        taken = np.arange(len(places)) < len(recent)
        for at in np.flatnonzero(~blocked).tolist():
            if not blocked[at]:
                taken[len(recent) + at] = True
                blocked |= linked[:, len(recent) + at]
        kept.append(places[taken][len(recent) :])
        recent, recent_unit = places[taken][-_THINNING_WINDOW:], unit[taken][-_THINNING_WINDOW:]
    return variants[np.concatenate(kept)]


def halves(cohort: Cohort, variants: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two parts of the genome that only ancestry and kinship can correlate."""
    ordered = variants[np.lexsort((cohort.position[variants], cohort.chromosome[variants]))]
    cut = len(ordered) // 2
    ends = np.flatnonzero(np.diff(cohort.chromosome[ordered])) + 1
    if len(ends) and np.abs(ends - cut).min() < cut / 2:
        cut = ends[np.abs(ends - cut).argmin()]
    return np.sort(ordered[:cut]), np.sort(ordered[cut:])
