"""The terminal's lines on the cis analysis."""

from collections.abc import Mapping
from typing import Any


def cis_lines(cis: Mapping[str, Any]) -> dict[str, str]:
    """By label, from what run.json holds under `cis`."""
    tests = "tests" if cis["groups"] else "phenotypes"
    prior = "with a prior on distance" if cis["distance_prior"] else "without a prior on distance"
    lines = {
        "Cis": f"{cis['tests_at_q_0_05']:,} of {cis['tests']:,} {tests} have cis_q_value ≤ 0.05 "
        f"(within {cis['window_kb']:,g} kb, {prior})"
    }
    if cis["groups"]:
        lines["Cis groups"] = (
            f"{cis['groups']:,}, each tested as one; {cis['phenotypes']:,} phenotypes were tested"
        )
    lines["Cis signals"] = (
        f"{cis['loci_at_q_0_05']:,} have q_value ≤ 0.05, of {cis['loci']:,} in cis_loci.tsv"
    )
    if cis["credible_sets"]:
        lines["Cis sets"] = (
            f"{cis['credible_sets']:,} credible sets, for {cis['loci_with_a_set']:,} of the "
            "signals; pairs that share a signal with a probability above 0.9: "
            f"{cis['shared_signals_above_0_9']:,}"
        )
    if cis["controls"]:
        lines["Cis controls"] = (
            f"{cis['controls_at_p_0_05']:,} of {cis['controls']:,} permuted copies have "
            f"cis_p_value ≤ 0.05 (expected: {0.05 * cis['controls']:.1f})"
        )
    return lines
