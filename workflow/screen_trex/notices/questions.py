"""The totals of look-ups, replication, conditioning and subgroups, as labelled lines."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from screen_trex.policies.questions import REPLICATION
from screen_trex.util.names import counted, examples

Totals = Mapping[str, Any]
_UNTESTED = {
    "absent": "absent",
    "ambiguous_strand": "of unknown strand",
    "failed_qc": "failing QC",
    "no_trait": "without their trait",
}


def question_lines(totals: Totals) -> dict[str, str]:
    """`totals` is what run.json has under `questions`."""
    parts = (wording(totals[name]) for name, wording in WORDINGS.items() if name in totals)
    return {label: text for part in parts for label, text in part.items()}


def conditioning_lines(totals: Totals) -> dict[str, str]:
    return {
        "Conditioned": f"{counted(totals['phenotypes'], 'phenotype')}, on "
        f"{examples(totals['variants'])}; these and their near copies were not tested there"
    }


def look_up_lines(totals: Totals) -> dict[str, str]:
    untested = f"; {totals['untested']:,} not tested, each with its reason" * bool(
        totals["untested"]
    )
    lines = {
        "Look-ups": f"{counted(totals['variants'], 'variant')}; {totals['at_q_0_05']:,} of "
        f"{counted(totals['tests'], 'test')} have q_value ≤ 0.05{untested}"
    }
    if totals["leads"]:
        n_left_out = totals["leads_left_out"]
        lines["Leads"] = (
            f"{totals['leads']:,} of these variants were chosen in the same people, so they look "
            "too strong in their own trait and in traits that are correlated with it"
            + f"; {n_left_out:,} less sure leads were left out, to bound the table"
            * bool(n_left_out)
        )
    return lines


def replication_lines(totals: Totals) -> dict[str, str]:
    others = [f"{count:,} {_UNTESTED[status]}" for status, count in totals["untested"].items()]
    lines = {
        "Replication": f"{totals['tested']:,} of {counted(totals['leads'], 'earlier lead')} tested"
        + f", {totals['by_proxy']:,} of them by a proxy" * bool(totals["by_proxy"])
        + f" (not tested: {', '.join(others)})" * bool(others)
    }
    if not totals["tested"]:
        return lines
    lowest, highest = totals["fdr_from_signs_interval"]
    return lines | {
        "Same sign": f"{totals['same_sign']:,}, where {totals['expected_same_sign']:,.1f} are "
        "expected at this sample size",
        "Replicated": f"{totals['replicated']:,} at p ≤ {REPLICATION.level:g}, where "
        f"{totals['expected_replicated']:,.1f} are expected",
        "FDR by signs": f"{totals['fdr_from_signs']:.1%} (95% interval {lowest:.1%} to "
        f"{highest:.1%}), where the earlier run stated {totals['stated_fdr']:.1%}; weak true loci "
        "can reverse too, so this errs high",
    }


def heterogeneity_lines(totals: Totals) -> dict[str, str]:
    parts = [
        f"by {name}, {own['at_q_0_05']:,} of {counted(own['tested'], 'lead')}"
        + f" ({own['leads'] - own['tested']:,} more lack two usable groups)"
        * (own["leads"] > own["tested"])
        for name, own in totals.items()
    ]
    return {"Subgroups": f"effects differ with q_value ≤ 0.05: {'; '.join(parts)}"}


WORDINGS = {
    "conditioning": conditioning_lines,
    "look_ups": look_up_lines,
    "replication": replication_lines,
    "heterogeneity": heterogeneity_lines,
}
