"""The one operation behind every question: given variants' effects in a fitted trait."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from screen_trex.qc.alleles import count_alleles
from screen_trex.records.notice import Notice
from screen_trex.stages.ask import ask
from screen_trex.stages.effects import marginal_fields
from screen_trex.stages.fit import FittedTrait
from trex_core import Scan

from .qc_reasons import EXPLAINED

Columns = dict[str, np.ndarray]  # of a table, by name
_NOT_KEPT = "info", "firth", "effect_allele_frequency_cases", "effect_allele_frequency_controls"


@dataclass(frozen=True)
class Rows:
    columns: Columns
    notices: tuple[Notice, ...] = ()


def effect_rows(fitted: FittedTrait, variants: np.ndarray, scan: Scan, reasons: np.ndarray) -> Rows:
    """A row for each increasing variant, as in `loci`. One that has a reason is not tested."""
    assert scan.counts is not None
    samples, tested = fitted.prepared.samples, np.flatnonzero(reasons == "")
    alleles = count_alleles(fitted.cohort, samples, scan.counts, variants)
    columns: Columns = {}
    notices: tuple[Notice, ...] = ()
    if len(tested):
        tests = ask(fitted, variants[tested], scan.take(tested))
        known, notices = np.isfinite(tests.neg_log_10_p_value), tests.notices
        for name, values in marginal_fields(fitted, tests.variants, tests).items():
            if name not in _NOT_KEPT:
                columns[name] = np.full(len(variants), np.nan)
                columns[name][tested[known]] = values[known]
        reasons = reasons.copy()
        reasons[tested[~known]] = EXPLAINED
    columns["effect_allele_frequency"] = alleles.first / np.where(
        alleles.total, alleles.total, np.nan
    )
    columns["n"] = len(samples) - scan.counts[3].astype(np.int64)
    return Rows(columns | {"variant": variants, "reason": reasons}, notices)


def joined(parts: list[Columns]) -> Columns:
    """One below the other. A column that a part lacks is NaN there."""
    sizes = [len(each["variant"]) for each in parts]
    return {
        name: np.concatenate(
            [
                each[name] if name in each else np.full(size, np.nan)
                for each, size in zip(parts, sizes, strict=True)
            ]
        )
        for name in dict.fromkeys(name for each in parts for name in each)
    }
