"""What the report shows of look-ups, replication and subgroups."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from screen_trex.notices.questions import WORDINGS
from screen_trex.results import columns
from screen_trex.results.tables import typed_table

from .payload import RowsByPhenotype, to_records, to_rows

# The sections' own tables end here. A locus's panel still has its rows.
MOST_ROWS = 5000
_LOOK_UPS_PER_CHUNK = 10_000
_EFFECT = "n", "beta", "standard_error", "odds_ratio", "hazard_ratio", "ci_lower", "ci_upper"
_EFFECT_AND_TEST = *_EFFECT, "scale", "neg_log_10_p_value", "q_value", "reason"
_LOOK_UP = "phenotype", *_EFFECT_AND_TEST, "normal_score_beta", "chosen_here"
_REPLICATION = (
    *("variant_id", "chromosome", "base_pair_location", "effect_allele", "other_allele", "status"),
    *("discovery_beta", "discovery_neg_log_10_p_value", "discovery_scale", *_EFFECT_AND_TEST),
    *("tested_variant_id", "tested_chromosome", "tested_position", "proxy_r2"),
    "chance_of_replicating",
)
_DIFFERENCE = "locus", "column", "difference_neg_log_10_p_value"
_GROUP = *_DIFFERENCE, "group", *_EFFECT_AND_TEST


@dataclass(frozen=True)
class Questions:
    """The three tables. One that was not asked for is empty."""

    look_ups: pd.DataFrame
    replication: pd.DataFrame
    heterogeneity: pd.DataFrame

    @classmethod
    def none(cls) -> Questions:
        return cls(**{name: typed_table([], types) for name, types in columns.QUESTIONS.items()})

    @property
    def n_rows(self) -> int:
        return len(self.look_ups) + len(self.replication) + len(self.heterogeneity)

    def of_phenotypes(self) -> dict[str, RowsByPhenotype]:
        """The rows that are loaded with a phenotype's plots."""
        tables = {"replication": self.replication, "groups": self.heterogeneity}
        return {
            name: RowsByPhenotype(tables[name], own) for name, own in self.detail_columns().items()
        }

    def detail_columns(self) -> dict[str, tuple[str, ...]]:
        found = {"replication": _REPLICATION} if len(self.replication) else {}
        return found | ({"groups": _GROUP} if len(self.heterogeneity) else {})

    def look_up_chunks(self, phenotypes: list[str]) -> Iterator[list[list[tuple]]]:
        """Each has the rows of some variants, which name their phenotypes by number."""
        numbers = {name: at for at, name in enumerate(phenotypes)}
        size, step = len(phenotypes), _variants_per_chunk(len(phenotypes))
        for start in range(0, len(self.look_ups), max(size * step, 1)):
            some = self.look_ups[start : start + size * step]
            rows = to_rows(some.assign(phenotype=some["phenotype"].map(numbers)), _LOOK_UP)
            yield [rows[at : at + size] for at in range(0, len(rows), size)]

    def data(self, n_phenotypes: int) -> dict[str, Any]:
        """For the page's script. `look_ups` has a block of rows per variant, strongest first."""
        size = max(n_phenotypes, 1)
        found = (self.look_ups["q_value"] <= 0.05).to_numpy().reshape(-1, size).sum(axis=1)
        variants = self.look_ups[::size].assign(n_found=found)
        tests = self.heterogeneity.drop_duplicates(["phenotype", "locus", "column"])
        tests = tests.sort_values("difference_neg_log_10_p_value", ascending=False, kind="stable")
        return {
            "variants": to_records(
                variants, [*columns.VARIANT, "phenotype", "neg_log_10_p_value", "n_found"]
            ),
            "variantsPerChunk": _variants_per_chunk(size),
            "lookUpColumns": _LOOK_UP,
            "replication": to_records(self.replication[:MOST_ROWS], ["phenotype", *_REPLICATION]),
            "differences": to_records(
                tests[:MOST_ROWS], ["phenotype", "variant_id", *_DIFFERENCE, "q_value"]
            ),
        }


def _variants_per_chunk(n_phenotypes: int) -> int:
    return max(_LOOK_UPS_PER_CHUNK // max(n_phenotypes, 1), 1)


def question_sections(run: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """For each question that the run asked, the lines that the terminal gave."""
    totals = run.get("questions", {})
    return {name: wording(totals[name]) for name, wording in WORDINGS.items() if name in totals}
