"""What the three tables share: the answers as one frame, their scales, and q-values."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from screen_trex.inputs.common.store import Folder
from screen_trex.inputs.formats.variants import load_variants
from screen_trex.records.result import TraitResult
from screen_trex.results.columns import ANSWER
from screen_trex.results.loading import completed

from .effects import Columns, joined

_SCALES = {
    "binary": "risk difference",
    "time_to_event": "log hazard ratio",
    "ordinal": "log odds ratio",
}


def scale_of(trait_type: str, inverse_normal: str) -> str:
    """What `beta` measures, as in `loci`."""
    return _SCALES.get(trait_type, "normal scores" if inverse_normal == "all" else "trait units")


def why_untested(result: TraitResult) -> str:
    return "the trait was skipped" if result.skipped else "the trait's job failed"


def stacked(answers: Mapping[str, Columns]) -> pd.DataFrame:
    """The traits' rows, with `phenotype`, `variant` and every column of an answer."""
    parts = {name: each for name, each in answers.items() if each}
    names = np.repeat(
        np.array(list(parts), object), [len(each["variant"]) for each in parts.values()]
    )
    columns = {"variant": np.empty(0, np.int64)} | joined(list(parts.values()))
    return completed(pd.DataFrame(columns | {"phenotype": pd.array(names, "str")}), ANSWER)


def with_variants(rows: pd.DataFrame, genotypes: Folder) -> pd.DataFrame:
    variants = load_variants(genotypes, rows["variant"].to_numpy()).to_pandas()
    return pd.concat([rows.reset_index(drop=True), variants], axis="columns")


def in_columns(rows: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    filled = completed(rows, types).fillna({name: "" for name in types if types[name] == "str"})
    return filled[list(types)].astype(types).reset_index(drop=True)


def q_values(neg_log_10_p_values: ArrayLike) -> np.ndarray:
    """Benjamini and Hochberg's, over those that are not NaN."""
    strengths = np.asarray(neg_log_10_p_values, float)
    order = np.argsort(-strengths)[: np.count_nonzero(~np.isnan(strengths))]
    rates = 10 ** -strengths[order] * len(order) / np.arange(1, len(order) + 1)
    found = np.full(len(strengths), np.nan)
    found[order] = np.minimum.accumulate(rates[::-1])[::-1]
    return found
