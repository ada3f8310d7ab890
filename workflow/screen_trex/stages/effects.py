"""The effects that the tables give for a locus's variants: alone, and given each other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from screen_trex.association.marginal import Z_95, neg_log_10_normal_p, neg_log_10_p_values
from screen_trex.qc.alleles import allele_frequencies
from screen_trex.records.discovery import Discovery
from screen_trex.records.notice import Notice
from screen_trex.records.result import SelectedVariant
from trex_core import Effects
from trex_core.stages import LogOdds, conditional_effects

from .ask import VariantTests, unconverged
from .fit import FittedTrait

Fields = dict[str, np.ndarray]  # fields of `Discovery`, with an entry per variant
Loci = Sequence[Sequence[SelectedVariant]]


def describe_variants(
    fitted: FittedTrait, own: Loci, listed: Loci, tests: VariantTests
) -> tuple[tuple[list[Discovery], list[Discovery]], list[Notice]]:
    """The rows of the trait's own loci and of its listed ones. `tests` has all their variants."""
    variants = np.unique([each.variant for locus in (*own, *listed) for each in locus])
    marginal = _marginal(fitted, variants, tests)
    groups = [np.sort([each.variant for each in locus]) for locus in (*own, *listed)]
    # Most loci are in both lists.
    several = {each.tobytes(): each for each in groups if len(each) > 1}
    given, notices = _given_each_other(fitted, [*several.values()])
    by_group = dict(zip(several, given, strict=True))
    names = [
        "beta",
        "standard_error",
        "neg_log_10_p_value",
        *filter(None, [fitted.prepared.kind.ratio]),
    ]

    def rows(locus: Sequence[SelectedVariant], group: np.ndarray) -> list[Discovery]:
        places = np.searchsorted(variants, group)
        fields = {name: values[places] for name, values in marginal.items()}
        # A variant that is alone in its locus keeps its marginal figures.
        conditional = by_group.get(group.tobytes(), fields)
        fields |= {f"conditional_{name}": conditional[name] for name in names}
        return [
            Discovery(**vars(each), **{name: values[at].item() for name, values in fields.items()})
            for each, at in zip(
                locus, np.searchsorted(group, [each.variant for each in locus]), strict=True
            )
        ]

    found = list(map(rows, (*own, *listed), groups))
    first, second = (
        [row for locus in some for row in locus] for some in (found[: len(own)], found[len(own) :])
    )
    return (first, second), notices


def _marginal(fitted: FittedTrait, variants: np.ndarray, tests: VariantTests) -> Fields:
    at, kind = np.searchsorted(tests.variants, variants), fitted.prepared.kind
    fields = {
        "effect_allele_frequency": tests.frequency[at],
        "beta": tests.beta[at],
        "standard_error": tests.standard_error[at],
        "neg_log_10_p_value": tests.neg_log_10_p_value[at],
        "info": tests.info[at],
    }
    if tests.ratios:
        beta, margin = fields["beta"], Z_95 * fields["standard_error"]
        fields |= {
            kind.ratio: np.exp(beta),
            "ci_lower": np.exp(beta - margin),
            "ci_upper": np.exp(beta + margin),
            "firth": tests.ratios.firth[at],
        }
    if kind.has_risk_difference:
        fields |= _slopes(fitted.model.filled_effects(variants)) | _by_status(fitted, variants)
    if fitted.in_own_units:
        fields |= {f"normal_score_{name}": fields[name] for name in ("beta", "standard_error")}
        fields |= _slopes(fitted.in_own_units.effects(variants))
    return fields


def _slopes(effects: Effects) -> Fields:
    return {"beta": effects.beta, "standard_error": effects.standard_error}


def _by_status(fitted: FittedTrait, variants: np.ndarray) -> Fields:
    """The allele's frequency in cases and in controls; NaN where a group has no call."""
    samples = fitted.prepared.samples
    is_case = np.asarray(fitted.prepared.trait.values)[samples] != 0
    with np.errstate(invalid="ignore"):
        return {
            f"effect_allele_frequency_{name}": allele_frequencies(fitted.cohort, group, variants)
            for name, group in (("cases", samples[is_case]), ("controls", samples[~is_case]))
        }


def _given_each_other(
    fitted: FittedTrait, groups: Sequence[np.ndarray]
) -> tuple[list[Fields], list[Notice]]:
    """For each group of increasing variants, each one's figures given the rest of the group."""
    if not groups:
        return [], []
    variants, kind = np.unique(np.concatenate(groups)), fitted.prepared.kind
    screened = fitted.model.filled_effects(variants)
    shown = fitted.in_own_units.filled_effects(variants) if fitted.in_own_units else screened
    found, fits = [], []
    for group, gram in zip(groups, fitted.model.grams(groups), strict=True):
        at = np.searchsorted(variants, group)
        linear = conditional_effects(screened.take(at), gram)
        fields = _slopes(conditional_effects(shown.take(at), gram))
        fields["neg_log_10_p_value"] = neg_log_10_p_values(
            linear.beta / linear.standard_error, linear.degrees
        )
        if fitted.ratios:
            fits.append(ratios := _ratios_together(fitted, group, linear))
            of_ratios = {
                "neg_log_10_p_value": neg_log_10_normal_p(ratios.z_scores),
                kind.ratio: np.exp(ratios.beta),
            }
            if not kind.has_risk_difference:
                of_ratios |= {"beta": ratios.beta, "standard_error": ratios.standard_error}
            # The others can leave nothing of a variant.
            fields |= {
                name: np.where(np.isnan(linear.beta), np.nan, values)
                for name, values in of_ratios.items()
            }
        found.append(fields)
    return found, unconverged(fitted, LogOdds.joined(fits)) if fits else []


def _ratios_together(fitted: FittedTrait, group: np.ndarray, linear: Effects) -> LogOdds:
    assert fitted.ratios is not None
    if fitted.model.models_relatives:
        return fitted.ratios.from_scores(group, linear)
    return LogOdds.joined([fitted.ratios.exact(each, group[group != each]) for each in group])
