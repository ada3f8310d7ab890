"""A trait's leads in each group of samples: the trait's own model, fitted on that group alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from screen_trex.association.marginal import Z_95
from screen_trex.notices.wording import sentence
from screen_trex.qc.alleles import count_alleles
from screen_trex.qc.filters import first_failures
from screen_trex.records.notice import Notice
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import QcSettings, Settings
from screen_trex.stages.fit import FittedTrait
from screen_trex.stages.prepare import PreparedTrait, prepare
from trex_core.stages import Screener

from .difference import neg_log_10_p_of_difference
from .effects import Columns, Rows, effect_rows, joined
from .qc_reasons import reason_for
from .requests import Lead


@dataclass(frozen=True)
class Grouping:
    """A column of `compare_by`."""

    name: str
    labels: Sequence[str]
    codes: np.ndarray  # for each genotyped sample: its place in `labels`, or NaN


def compare_groups(
    fitted: FittedTrait,
    screener: Screener,
    leads: Sequence[Lead],
    grouping: Grouping,
    settings: Settings,
) -> Rows:
    """A row per group and lead. The leads are in increasing order of their variants."""
    variants = np.array([each.variant for each in leads])
    groups = [
        _in_group(fitted, screener, variants, grouping.codes == code, settings)
        for code in range(len(grouping.labels))
    ]
    columns = joined([each.columns for each in groups])
    by_lead = {name: values.reshape(len(groups), -1).T for name, values in columns.items()}
    differences = [
        _difference({name: values[at] for name, values in by_lead.items()}, fitted, lead.margin)
        for at, lead in enumerate(leads)
    ]
    columns |= {
        "locus": np.tile([each.locus for each in leads], len(groups)),
        "column": np.full(len(groups) * len(leads), grouping.name, object),
        "group": np.repeat(np.array(grouping.labels, object), len(leads)),
        "difference_neg_log_10_p_value": np.tile(differences, len(groups)),
    }
    return Rows(columns, tuple(notice for each in groups for notice in each.notices))


def _in_group(
    fitted: FittedTrait,
    screener: Screener,
    variants: np.ndarray,
    members: np.ndarray,
    settings: Settings,
) -> Rows:
    prepared = _prepare_group(fitted, members, settings)
    if isinstance(prepared, TraitResult):
        assert isinstance(prepared.skipped, Notice)
        reasons = np.full(len(variants), sentence(prepared.skipped), object)
        return Rows(
            {"variant": variants, "n": np.full(len(variants), prepared.n), "reason": reasons}
        )
    parameters = fitted.model.parameters_for_some_samples()
    model = screener.restore(prepared.response, fitted.eligible, parameters)
    # A ratio gets its full fit for the variants that are said to be on the path.
    group = FittedTrait(fitted.cohort, prepared, model, replace(fitted.saved, entered=variants))
    scan = model.data.scan_of(variants)
    assert scan.counts is not None
    alleles = count_alleles(fitted.cohort, prepared.samples, scan.counts, variants)
    # Only too few copies spoil a test. A group with poor calls is what a user may be looking for.
    enough = QcSettings(min_maf=0, min_mac=settings.qc.min_mac, min_call_rate=0, min_info=0)
    reasons = np.array(list(map(reason_for, first_failures(alleles, enough))), object)
    rows = effect_rows(group, variants, scan, reasons)
    degrees = prepared.response.design.dimensions - 1 - scan.counts[3]
    return replace(rows, columns=rows.columns | {"degrees": np.maximum(degrees, 1)})


def _prepare_group(
    fitted: FittedTrait, members: np.ndarray, settings: Settings
) -> PreparedTrait | TraitResult:
    """Normal scores are those of the whole trait, so that all groups are on one scale."""
    whole, members = (
        fitted.prepared,
        members & np.isin(np.arange(len(members)), fitted.prepared.samples),
    )

    def of(values: np.ndarray) -> PreparedTrait | TraitResult:
        trait = replace(whole.trait, values=np.where(members, values, np.nan), inverse_normal=False)
        return prepare(fitted.cohort, trait, settings)

    screened = of(whole.trait.values if whole.kind.ratio else whole.values)
    if not whole.untransformed or isinstance(screened, TraitResult):
        return screened
    measured = of(whole.trait.values)
    if isinstance(measured, TraitResult):
        return measured
    return replace(screened, untransformed=measured.response)


def _difference(groups: Columns, fitted: FittedTrait, margin: float) -> float:
    """Of one lead, from its row in each group."""
    own = {name: values[groups["reason"] == ""] for name, values in groups.items()}
    if len(own["variant"]) < 2:
        return np.nan
    if ratio := fitted.prepared.kind.ratio:
        errors = np.log(own["ci_upper"] / own[ratio]) / Z_95
        return neg_log_10_p_of_difference(np.log(own[ratio]), errors, own["degrees"])
    frequency = own["effect_allele_frequency"]
    weights = own["n"] * frequency * (1 - frequency)
    # Effects that are equal on one scale differ on the other, if the groups' distributions do.
    # So a difference counts only as far as both scales show it.
    return min(
        neg_log_10_p_of_difference(
            own[f"{scale}beta"], own[f"{scale}standard_error"], own["degrees"], weights, margin
        )
        for scale in ("", "normal_score_")
        if f"{scale}beta" in own
    )
