"""What the tables say of each selected variant."""

import numpy as np

import trex_core
from screen_trex.association.binary import Z_95, BinaryTrait, neg_log_10_normal_p
from screen_trex.association.marginal import Associations, neg_log_10_p_values
from screen_trex.association.ratios import RatioTrait
from screen_trex.loci.grouping import Loci
from screen_trex.qc.alleles import alleles_at
from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Discovery
from screen_trex.records.outcome import Region
from trex_core import Phenotype, Selection
from trex_core.regression.conditional import conditional_effects
from trex_core.regression.logistic import LogOdds
from trex_core.util.distributions import p_of

Fields = dict[str, np.ndarray]  # fields of `Discovery`, with an entry per selected variant


def describe_variants(
    cohort: Cohort,
    phenotype: Phenotype,
    variants: np.ndarray,
    scores: np.ndarray,
    ratios: RatioTrait | None,
) -> tuple[Fields, trex_core.Effects]:
    """The marginal figures of increasing variants that entered at these scores, and their tests."""
    linear = phenotype.effects(variants)
    alleles = alleles_at(cohort, phenotype.samples, variants)
    found = Associations.of(alleles.first / alleles.total, linear)
    shown = phenotype.untransformed_effects(variants) if phenotype.untransformed else linear
    columns = {
        "variant": variants,
        "effect_allele_frequency": found.frequency,
        "beta": shown.beta,
        "standard_error": shown.standard_error,
        "neg_log_10_p_value": found.neg_log_10_p_value,
        "info": alleles.info,
        "entry_level": np.count_nonzero(phenotype.eligible) * np.array(list(map(p_of, scores))),
    }
    return columns | (_ratios(ratios, variants, linear) if ratios else {}), linear


def describe_selection(
    cohort: Cohort, phenotype: Phenotype, chosen: Selection, binary: RatioTrait | None
) -> tuple[list[Discovery], list[Region]]:
    """The variants by locus, each lead first, and each locus's region.

    `binary` is any trait whose effects are ratios.
    """
    selected, loci, keep = chosen.selected, phenotype.loci, phenotype.eligible
    assert isinstance(loci, Loci)
    columns, linear = describe_variants(
        cohort, phenotype, selected, phenotype.entry_scores(selected), binary
    )
    columns |= {"locus": chosen.loci + 1, "lead": chosen.leads, "votes": chosen.votes}
    members = [np.flatnonzero(chosen.loci == locus) for locus in range(chosen.n_loci)]
    columns |= _conditional(phenotype, binary, linear, columns, members)

    discoveries, regions = [], []
    for places in members:
        for at in places[np.argsort(~chosen.leads[places], kind="stable")]:
            fields = {name: values[at].item() for name, values in columns.items()}
            if chosen.leads[at]:
                fields["proxies"], region = loci.surroundings(selected[at], selected[places], keep)
                regions.append(region)
            discoveries.append(Discovery(**fields))
    return discoveries, regions


def _estimates(ratios: RatioTrait, found: LogOdds) -> Fields:
    """A binary trait's beta stays a difference in risk. A residual's slope would mean nothing."""
    fields = {
        "neg_log_10_p_value": neg_log_10_normal_p(found.z_scores),
        ratios.ratio: np.exp(found.beta),
    }
    if not isinstance(ratios, BinaryTrait):
        fields |= {"beta": found.beta, "standard_error": found.standard_error}
    return fields


def _ratios(ratios: RatioTrait, selected: np.ndarray, linear: trex_core.Effects) -> Fields:
    found = ratios.of_selected(selected, linear, together=False)
    fields = _estimates(ratios, found) | {
        "ci_lower": np.exp(found.beta - Z_95 * found.standard_error),
        "ci_upper": np.exp(found.beta + Z_95 * found.standard_error),
        "firth": found.firth,
    }
    if isinstance(ratios, BinaryTrait):
        in_cases, in_controls = ratios.frequencies(selected)
        fields["effect_allele_frequency_cases"] = in_cases
        fields["effect_allele_frequency_controls"] = in_controls
    return fields


def _conditional(
    phenotype: Phenotype,
    ratios: RatioTrait | None,
    linear: trex_core.Effects,
    marginal: Fields,
    members: list[np.ndarray],
) -> Fields:
    """A variant that is alone in its locus keeps its marginal figures."""
    names = ["beta", "standard_error", "neg_log_10_p_value", *([ratios.ratio] if ratios else [])]
    found = {name: marginal[name].copy() for name in names}
    several = [places for places in members if len(places) > 1]
    groups = [marginal["variant"][places] for places in several]
    for at, variants, gram in zip(several, groups, phenotype.grams(groups), strict=True):
        joint = conditional_effects(linear.take(at), gram)
        p_values = neg_log_10_p_values(joint.beta / joint.standard_error, joint.degrees)
        shown = joint
        if phenotype.untransformed:
            own = trex_core.Effects(
                marginal["beta"][at], marginal["standard_error"][at], linear.degrees[at]
            )
            shown = conditional_effects(own, gram)
        found["beta"][at], found["standard_error"][at] = shown.beta, shown.standard_error
        found["neg_log_10_p_value"][at] = p_values
        if ratios:
            together = ratios.of_selected(variants, joint, together=True)
            for name, values in _estimates(ratios, together).items():
                found[name][at] = np.where(np.isnan(joint.beta), np.nan, values)
    return {f"conditional_{name}": values for name, values in found.items()}
