"""What the tables say of each selected variant."""

import numpy as np

import trex_core
from screen_trex.association.binary import Z_95, BinaryTrait, neg_log_10_normal_p
from screen_trex.association.marginal import Associations, neg_log_10_p_values
from screen_trex.loci.grouping import Loci
from screen_trex.qc.alleles import alleles_at
from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Discovery
from screen_trex.records.outcome import Outcome, Region
from screen_trex.records.trait import Trait
from trex_core import Phenotype, Selection
from trex_core.regression.conditional import conditional_effects
from trex_core.util.distributions import p_of

Fields = dict[str, np.ndarray]  # fields of `Discovery`, with an entry per selected variant


def describe(
    cohort: Cohort, trait: Trait, outcome: Outcome, phenotype: Phenotype, chosen: Selection | None
) -> None:
    """Give the outcome its marginal statistics, and what is reported of the chosen variants."""
    binary = BinaryTrait(cohort, trait, phenotype) if trait.binary else None
    outcome.z_scores = binary.z_scores() if binary else phenotype.z_scores()
    if chosen and chosen.n_loci:
        outcome.discoveries, outcome.regions = describe_selection(cohort, phenotype, chosen, binary)


def describe_selection(
    cohort: Cohort, phenotype: Phenotype, chosen: Selection, binary: BinaryTrait | None
) -> tuple[list[Discovery], list[Region]]:
    """The variants by locus, each lead first, and each locus's region."""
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
        columns |= _odds(binary, selected, linear)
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


def _odds(binary: BinaryTrait, selected: np.ndarray, linear: trex_core.Effects) -> Fields:
    odds = binary.of_selected(selected, linear, together=False)
    in_cases, in_controls = binary.frequencies(selected)
    return {
        "neg_log_10_p_value": neg_log_10_normal_p(odds.z_scores),
        "odds_ratio": np.exp(odds.beta),
        "ci_lower": np.exp(odds.beta - Z_95 * odds.standard_error),
        "ci_upper": np.exp(odds.beta + Z_95 * odds.standard_error),
        "firth": odds.firth,
        "effect_allele_frequency_cases": in_cases,
        "effect_allele_frequency_controls": in_controls,
    }


def _conditional(
    phenotype: Phenotype,
    binary: BinaryTrait | None,
    linear: trex_core.Effects,
    marginal: Fields,
    members: list[np.ndarray],
) -> Fields:
    """A variant that is alone in its locus keeps its marginal figures."""
    names = ["beta", "standard_error", "neg_log_10_p_value", *["odds_ratio"] * bool(binary)]
    found = {name: marginal[name].copy() for name in names}
    several = [places for places in members if len(places) > 1]
    groups = [marginal["variant"][places] for places in several]
    for at, variants, gram in zip(several, groups, phenotype.grams(groups), strict=True):
        joint = conditional_effects(linear.take(at), gram)
        found["beta"][at], found["standard_error"][at] = joint.beta, joint.standard_error
        p_values = neg_log_10_p_values(joint.beta / joint.standard_error, joint.degrees)
        if binary:
            odds, spanned = binary.of_selected(variants, joint, together=True), np.isnan(joint.beta)
            found["odds_ratio"][at] = np.where(spanned, np.nan, np.exp(odds.beta))
            p_values = np.where(spanned, np.nan, neg_log_10_normal_p(odds.z_scores))
        found["neg_log_10_p_value"][at] = p_values
    return {f"conditional_{name}": values for name, values in found.items()}
