"""What the terminal and the report say of a run's gene tests."""

from collections.abc import Mapping
from typing import Any

from screen_trex.util.names import counted


def gene_lines(found: Mapping[str, Any]) -> dict[str, str]:
    """By label, from run.json's entry. There are none if no gene tests were asked for."""
    if not found:
        return {}
    variants, threshold = found["variants"], found["p_value_for_q_0_05"]
    shadows = f"; {found['shadows']:,} more would pass but for common signals (gene_shadows.tsv)"
    lines = {
        "Gene tests": (
            f"{found['at_q_0_05']:,} of {counted(found['tests'], 'test')}, in "
            f"{counted(found['phenotypes'], 'phenotype')}, have q_value ≤ 0.05 in gene_tests.tsv"
            + shadows
            * bool(found["shadows"])
        ),
        "Rare variants": (
            f"{variants['rare']:,} in {counted(found['genes'], 'gene')} and "
            f"{counted(found['samples'], 'sample')}; {variants['too_common']:,} more are above "
            f"rare_variants.max_frequencies, and {variants['without_carrier']:,} have no carrier"
        ),
    }
    controls = [
        f"{found[f'{key}_passing']:,} of {tests:,} tests {name} pass at q_value 0.05 "
        f"({tests * threshold:.2f} by chance)"
        for key, name in (
            ("synonymous", "of synonymous masks"),
            ("null_control", "in null controls"),
        )
        if (tests := found[f"{key}_tests"])
    ]
    return lines | {"Gene controls": "; ".join(controls) or "none: no synonymous mask was tested"}
