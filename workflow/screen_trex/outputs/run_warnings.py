"""What a user is told about the run as a whole, and the table of every trait's notices."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from screen_trex.qc.filters import STRICT_CALL_RATE
from screen_trex.records.cis import CisSettings
from screen_trex.records.notice import Notice
from screen_trex.records.settings import Settings, bounds_for
from screen_trex.results.notices import notice_table

from .findings import Finding


def notices_of(traits: Sequence[Finding]) -> pd.DataFrame:
    def rows() -> Iterator[tuple[str, str, Notice]]:
        for each in traits:
            name, skipped = each.result.phenotype, each.result.skipped
            yield from [(name, "skipped", skipped)] if skipped else []
            yield from ((name, "warning", notice) for notice in each.warnings)
            yield from ((name, "set_up", notice) for notice in each.of_the_set_up)

    return notice_table(rows())


def commonest_warning(notices: pd.DataFrame) -> dict[str, Any] | None:
    """How many phenotypes have the commonest code, and an example."""
    warnings = notices[notices["kind"] == "warning"].drop_duplicates(["phenotype", "code"])
    if warnings.empty:
        return None
    counts = warnings.groupby("code", sort=False).size()
    first = warnings[warnings["code"] == counts.idxmax()].iloc[0]
    return {"phenotypes": int(counts.max()), "example": f"{first['phenotype']}: {first['message']}"}


def choices_made(traits: Sequence[Finding], config: Mapping[str, Any]) -> list[str]:
    """What `auto` chose for some traits, where that is not the usual."""
    notes = []
    rates = [each.result.qc.min_call_rate for each in traits if each.result.qc]
    lenient = [each for each in rates if each is not None and each < STRICT_CALL_RATE]
    if lenient and config["qc"]["min_call_rate"] == "auto":
        notes.append(
            f"So many variants lack over {1 - STRICT_CALL_RATE:.0%} of their calls that this was "
            f"taken to be by design: for {len(lenient):,} of the phenotypes, qc.min_call_rate is "
            f"{lenient[0]:g}."
        )
    if not CisSettings.from_config(config).only:  # which runs no screen
        notes += _on_the_target(traits, Settings.from_config(config))
    if uneven := sum(
        bool(each.result.screening and each.result.screening.uneven_spread) for each in traits
    ):
        notes.append(
            f"For {uneven:,} of the phenotypes, the spread depends on the covariates, as when it "
            "differs by sex or ancestry. Their standard errors allow for that, and so can differ "
            "from PLINK's."
        )
    if ranked := sum(each.result.inverse_normal == "selection" for each in traits):
        notes.append(
            f"For {ranked:,} of the phenotypes, which are skewed or have heavy tails, the "
            "selection and the p-values use normal scores. In the tables of loci, beta is in the "
            "trait's own units, and normal_score_beta is the effect that was tested."
        )
    return notes


def _on_the_target(traits: Sequence[Finding], settings: Settings) -> list[str]:
    """For a user who chose another target than the default."""
    target, (lower, upper) = settings.target_fdr, settings.fdr_bounds
    if target == Settings.target_fdr:
        return []
    selections = [each.result.selected for each in traits if each.result.selected]
    if above := sum(each.fdr > target for each in selections):
        return [
            f"For {above:,} of the phenotypes, fdr is above target_fdr, because fdr_bounds accept "
            f"a screen up to {upper:g}. To prevent that, set them to end at {target:g}."
        ]
    if settings.fdr_bounds == bounds_for(target):
        return [f"fdr_bounds follow target_fdr: a screen is accepted from {lower:g} to {upper:g}."]
    return []
