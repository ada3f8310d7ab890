"""From the stages' records to the flat `Outcome`."""

from __future__ import annotations

from dataclasses import fields, replace

from screen_trex.notices.wording import reason_of, sentence
from screen_trex.records.outcome import Outcome, PathLocus
from screen_trex.records.result import Screening, TraitResult


def outcome_of(result: TraitResult) -> Outcome:
    """Without the arrays, which the caller adds if it has them."""
    outcome = Outcome(
        result.phenotype,
        result.status,
        result.trait_type,
        reason_of(result),
        n=result.n,
        n_cases=result.n_cases,
        n_loci=result.n_loci,
        seconds=result.seconds,
        passes=result.passes,
        warnings=list(map(sentence, result.notices)),
        inverse_normal=result.inverse_normal,
    )
    if qc := result.qc:
        outcome = replace(outcome, qc_removed=dict(qc.removed), min_call_rate=qc.min_call_rate)
    if screening := result.screening:
        names = (each.name for each in fields(Screening) if each.name != "path")
        outcome = replace(outcome, **{name: getattr(screening, name) for name in names})
    if selected := result.selected:
        false = selected.fdr * selected.n_loci
        outcome = replace(
            outcome, method=selected.method, fdr=selected.fdr, expected_false_loci=false
        )
    if screening and (found := result.description):
        leads = enumerate((each for each in found.listed if each.lead), 1)
        path = [
            PathLocus(replace(lead, locus=number), locus.variants)
            for (number, lead), locus in zip(leads, screening.path, strict=False)
        ]
        outcome = replace(
            outcome,
            discoveries=[*found.discoveries],
            mapped_loci=[*found.mapped_loci],
            path_loci=path,
        )
    return outcome
