"""The sentence that tells users why their cohort got its model."""

from screen_trex.policies.relatedness import ANCESTRY, PAIRS
from screen_trex.records.cohort import MOST_SAMPLES_FOR_DENSE

from .decision import Decision, Measurements, NeedForDense

_NEEDS = {
    NeedForDense.BIPARENTAL: "LD is that of a cross of two founders",
    NeedForDense.LONG_LINKAGE: "LD extends as far as in a cross",
    NeedForDense.LINKED_SCAFFOLDS: "LD extends across scaffolds",
    NeedForDense.MANY_AXES: "the structure has too many axes to fit them all",
    NeedForDense.ONE_FAMILY: "much of the cohort is one family",
    NeedForDense.INBRED: "the samples are inbred or haploid",
}


def reason_for(decision: Decision, measured: Measurements) -> str:
    findings = f"{_relatives(measured)}, and {_structure(measured)}"
    if decision.from_config:
        return f"set in the config; {findings}"
    if decision.need is NeedForDense.BIPARENTAL and decision.model == "dense":
        return _NEEDS[decision.need]  # all are siblings, so the other findings would only confuse
    if decision.need and decision.model == "dense":
        return f"{findings}; {_NEEDS[decision.need]}"
    if decision.need and decision.resemble:
        limit = f"dense is for up to {MOST_SAMPLES_FOR_DENSE:,} samples"
        return f"{findings}; {_NEEDS[decision.need]}, but {limit}"
    if measured.n_with_relative and not decision.resemble:
        return f"{findings}; so few pairs cannot inflate the tests"
    return findings


def _relatives(measured: Measurements) -> str:
    if measured.pairs_set_aside:
        return "too little of the genome to tell relatives by"
    if measured.n_with_relative:
        return (
            f"{measured.n_with_relative:,} of {measured.n_samples:,} samples have a close relative"
        )
    if measured.sure_from > PAIRS.first_degree:
        return "too few unlinked, heterozygous calls to tell relatives by"
    return f"no close relatives among {measured.n_samples:,} samples"


def _structure(measured: Measurements) -> str:
    n_axes, most = measured.n_axes, ANCESTRY.most_axes
    if not measured.has_halves:
        return "too little of the genome to look for population structure"
    if not n_axes and measured.n_unlinked < ANCESTRY.markers_to_rule_out:
        return "too few unlinked variants to rule out population structure"
    axes = {0: "no", 1: "one axis of", most: f"{most} or more axes of"}
    return f"{axes.get(n_axes, f'{n_axes} axes of')} population structure"
