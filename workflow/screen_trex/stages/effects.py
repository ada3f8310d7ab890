"""The effects that the tables give for a locus's variants: alone, and given other variants."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from screen_trex.association.marginal import Z_95, neg_log_10_normal_p, neg_log_10_p_values
from screen_trex.association.spread import spread_groups, with_robust_errors
from screen_trex.qc.alleles import allele_frequencies
from screen_trex.records.discovery import Discovery
from screen_trex.records.notice import Notice
from trex_core import Effects
from trex_core.stages import FittedModel, LogOdds, conditional_effects

from .ask import VariantTests, estimated, unconverged
from .fit import FittedTrait
from .joint import JointEffects, Loci, joint_effects

Fields = dict[str, np.ndarray]  # fields of `Discovery`, with an entry per variant
_FIGURES = "beta", "standard_error", "neg_log_10_p_value"


def describe_variants(
    fitted: FittedTrait, own: Loci, listed: Loci, tests: VariantTests
) -> tuple[tuple[list[Discovery], list[Discovery]], list[Notice]]:
    """The rows of the trait's own loci and of its listed ones. `tests` has all their variants."""
    loci, ratio = [*own, *listed], fitted.prepared.kind.ratio
    groups = [np.sort([each.variant for each in locus]) for locus in loci]
    variants = np.unique(np.concatenate(groups))
    marginal, joint = marginal_fields(fitted, variants, tests), joint_effects(fitted, own, listed)
    # Most loci are in both lists.
    several = {each.tobytes(): each for each in groups if len(each) > 1}
    given, notices = _given_each_other(fitted, [*several.values()])
    by_group, rows = dict(zip(several, given, strict=True)), list[Discovery]()
    for locus, group, share, given_others in zip(
        loci,
        groups,
        (each.variance_explained for each in joint),
        _given_other_loci(fitted, groups, joint),
        strict=True,
    ):
        fields = {
            name: values[np.searchsorted(variants, group)] for name, values in marginal.items()
        }
        # A variant that has nothing to be given keeps its marginal figures.
        conditional, of_others = by_group.get(group.tobytes(), fields), given_others or fields
        fields |= {
            f"conditional_{name}": conditional[name] for name in filter(None, [*_FIGURES, ratio])
        }
        fields |= {f"joint_{name}": of_others[name] for name in _FIGURES}
        for each, at in zip(
            locus, np.searchsorted(group, [each.variant for each in locus]), strict=True
        ):
            figures = {name: values[at].item() for name, values in fields.items()}
            rows.append(Discovery(**vars(each), **figures, variance_explained=share))
    n_own = sum(map(len, own))
    return (rows[:n_own], rows[n_own:]), notices


def marginal_fields(fitted: FittedTrait, variants: np.ndarray, tests: VariantTests) -> Fields:
    """Each variant's own figures, as every table of effects gives them."""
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
        fields |= _slopes(_in_own_units(fitted, fitted.in_own_units.effects(variants), variants))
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


def _in_own_units(fitted: FittedTrait, effects: Effects, variants: np.ndarray) -> Effects:
    """With robust errors, if the trait as measured needs them. Its normal scores may not."""
    assert fitted.in_own_units is not None
    data = fitted.in_own_units.data
    return with_robust_errors(effects, spread_groups(data.response), data, variants)


def _given_each_other(
    fitted: FittedTrait, groups: Sequence[np.ndarray]
) -> tuple[list[Fields], list[Notice]]:
    """For each group of increasing variants, each one's figures given the rest of the group."""
    if not groups:
        return [], []
    variants, grams = np.unique(np.concatenate(groups)), fitted.model.grams(groups)

    def conditional(model: FittedModel) -> Effects:
        marginal = model.filled_effects(variants)
        places = (np.searchsorted(variants, each) for each in groups)
        return _joined(list(map(conditional_effects, map(marginal.take, places), grams)))

    tested, ratios = conditional(fitted.model), None
    shown = conditional(fitted.in_own_units) if fitted.in_own_units else tested
    if fitted.ratios and not fitted.model.models_relatives:
        exact = fitted.ratios.exact
        ratios = LogOdds.joined(
            [exact(each, group[group != each]) for group in groups for each in group]
        )
    fields = _figures(fitted, np.concatenate(groups), tested, shown, ratios)
    return _split(fields, groups), unconverged(fitted, ratios) if ratios else []


def _given_other_loci(
    fitted: FittedTrait, groups: Sequence[np.ndarray], joint: Sequence[JointEffects]
) -> list[Fields | None]:
    """None for a locus whose marginal figures already are those."""
    given = [at for at, each in enumerate(joint) if not each.is_alone]
    found: dict[int, Fields] = {}
    if given:
        own = [groups[at] for at in given]
        tested, shown = (
            _joined([joint[at].tested for at in given]),
            _joined([joint[at].shown for at in given]),
        )
        found |= zip(
            given, _split(_figures(fitted, np.concatenate(own), tested, shown), own), strict=True
        )
    return [found.get(at) for at in range(len(groups))]


def _figures(
    fitted: FittedTrait,
    variants: np.ndarray,
    tested: Effects,
    shown: Effects,
    ratios: LogOdds | None = None,
) -> Fields:
    """From linear effects given other variants, on the screened scale and on the one shown.

    The variants may repeat, in any order. `ratios` are their full fits, if the caller has any.
    """
    kind, model = fitted.prepared.kind, fitted.model
    if not fitted.ratios:
        tested = with_robust_errors(tested, fitted.spread, model.data, variants)
        fields = _slopes(_in_own_units(fitted, shown, variants) if fitted.in_own_units else tested)
        t = tested.beta / tested.standard_error
        return fields | {"neg_log_10_p_value": neg_log_10_p_values(t, tested.degrees)}
    known, found = estimated(tested), LogOdds.unknown(len(variants))
    if ratios:
        unknown = np.setdiff1d(np.arange(len(variants)), known)
        found = ratios.with_rows(unknown, LogOdds.unknown(len(unknown)))
    elif len(known):
        found = found.with_rows(known, fitted.ratios.refined(variants[known], tested.take(known)))
    fields = (
        _slopes(shown)
        if kind.has_risk_difference
        else {"beta": found.beta, "standard_error": found.standard_error}
    )
    return fields | {
        "neg_log_10_p_value": neg_log_10_normal_p(found.z_scores),
        kind.ratio: np.exp(found.beta),
    }


def _joined(parts: Sequence[Effects]) -> Effects:
    return Effects(*map(np.concatenate, zip(*(vars(each).values() for each in parts), strict=True)))


def _split(fields: Fields, groups: Sequence[np.ndarray]) -> list[Fields]:
    stops = np.cumsum([len(each) for each in groups])
    return [
        {name: values[stop - len(group) : stop] for name, values in fields.items()}
        for group, stop in zip(groups, stops, strict=True)
    ]
