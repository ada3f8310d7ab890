"""What the tables say of each selected variant."""

import numpy as np

import trex_core
from screen_trex.association.binary import Z_95, BinaryTrait, neg_log_10_normal_p
from screen_trex.association.marginal import Associations, neg_log_10_p_values
from screen_trex.association.ratios import RatioTrait
from screen_trex.association.trait_types import ratios_of
from screen_trex.loci.grouping import Loci
from screen_trex.qc.alleles import alleles_at
from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Discovery
from screen_trex.records.outcome import Outcome, Region
from screen_trex.records.trait import Trait
from trex_core import Phenotype, Selection
from trex_core.regression.conditional import conditional_effects
from trex_core.regression.logistic import LogOdds
from trex_core.util.distributions import p_of

Fields = dict[str, np.ndarray]  # fields of `Discovery`, with an entry per selected variant


def describe(
    cohort: Cohort, trait: Trait, outcome: Outcome, phenotype: Phenotype, chosen: Selection | None
) -> None:
    """Give the outcome its marginal statistics, and what is reported of the chosen variants."""
    ratios = ratios_of(cohort, trait, phenotype)
    outcome.z_scores = ratios.z_scores() if ratios else phenotype.z_scores()
    if chosen and chosen.n_loci:
        outcome.discoveries, outcome.regions = describe_selection(cohort, phenotype, chosen, ratios)


def describe_selection(
    cohort: Cohort, phenotype: Phenotype, chosen: Selection, binary: RatioTrait | None
) -> tuple[list[Discovery], list[Region]]:
    """The variants by locus, each lead first, and each locus's region.

    `binary` is any trait whose effects are ratios.
    """
    selected, loci, keep = chosen.selected, phenotype.loci, phenotype.eligible
    assert isinstance(loci, Loci)
    linear = phenotype.effects(selected)
    alleles = alleles_at(cohort, phenotype.samples, selected)
    found = Associations.of(alleles.first / alleles.total, linear)
    tails = [p_of(score) for score in phenotype.entry_scores(selected)]
    columns = {
        "variant": selected,
        "locus": chosen.loci + 1,
        "lead": chosen.leads,
        "effect_allele_frequency": found.frequency,
        "beta": found.beta,
        "standard_error": found.standard_error,
        "neg_log_10_p_value": found.neg_log_10_p_value,
        "votes": chosen.votes,
        "info": alleles.info,
        "entry_level": np.count_nonzero(keep) * np.array(tails),
    }
    if binary:
        columns |= _ratios(binary, selected, linear)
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
        found["beta"][at], found["standard_error"][at] = joint.beta, joint.standard_error
        found["neg_log_10_p_value"][at] = p_values
        if ratios:
            together = ratios.of_selected(variants, joint, together=True)
            for name, values in _estimates(ratios, together).items():
                found[name][at] = np.where(np.isnan(joint.beta), np.nan, values)
    return {f"conditional_{name}": values for name, values in found.items()}
