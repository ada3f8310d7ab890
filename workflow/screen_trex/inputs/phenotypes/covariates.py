"""Coding columns as numeric or categorical covariates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from screen_trex.inputs.common import limits
from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.util.names import examples

from .cells import Cells, Column, Unusable, matching, read_cells, require_finite, suspect_code_notes
from .traits import CONTROL_AND_CASE_WORDS

# As categories, these would silently spend a column on each distinct amount or day.
AMOUNT_OR_DATE = (
    r"^[+\-−(]*[$€£¥<>] ?[+-]?[\d.,]+\)?$|^[+\-−]?[\d.,]+([ \x{a0}]?[%$€£]|[ \x{a0}]\pL+|-)$"
    r"|^\([\d.,]+\)$|^'[+-]?[\d.,]+$|^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T].*)?$"
)
DECLARE = "list the column in `categorical_covariates`"
FEW_CATEGORIES = 10
CASELESS_PAIRS = (*CONTROL_AND_CASE_WORDS, ("female", "male"), ("f", "m"))


@dataclass
class CodedCovariate:
    names: list[str]
    values: np.ndarray  # (cells, names), NaN where missing
    coding: str
    notes: list[str]


def code_covariate(
    name: str, column: Column, kept: np.ndarray, declared_categorical: bool, options: ReadOptions
) -> CodedCovariate:
    """`kept` marks the cells of samples that pass the lists. Raises Unusable."""
    if declared_categorical and options.decimal == "auto":
        options = replace(options, decimal="comma" if column.table_marks == {","} else "point")
    cells = read_cells(column, options)
    if not ((cells.is_number | cells.is_word) & kept).any():
        raise Unusable("is empty: no genotyped sample has a value. Leave it out of the covariates")
    if declared_categorical:
        return _code_categories(name, cells, kept)
    if not cells.is_word.any():
        require_finite(column, cells)
        notes = cells.notes + suspect_code_notes(cells.numbers[cells.is_number])
        return CodedCovariate([name], cells.numbers[:, None] + 0.0, "numeric", notes)
    _require_plain_words(column, cells)
    return _code_categories(name, cells, kept)


def _require_plain_words(column: Column, cells: Cells) -> None:
    n_words = pc.count_distinct(cells.text.filter(cells.is_word)).as_py()
    n_numbers = len(np.unique(cells.numbers[cells.is_number]))
    if cells.is_number.sum() > cells.is_word.sum() or n_numbers > max(n_words, FEW_CATEGORIES):
        raise Unusable(
            "has text among numbers: see {}. Correct it, list it in inputs.missing_values, or "
            + DECLARE,
            column.cite(cells.is_word),
        )
    amounts = matching(cells.text, AMOUNT_OR_DATE)
    if n_words > FEW_CATEGORIES and amounts.sum() > cells.is_word.sum() / 2:
        raise Unusable(
            "has amounts or dates as text: see {}. Write them as plain numbers, or " + DECLARE,
            column.cite(amounts),
        )
    if n_words > max(FEW_CATEGORIES, cells.is_word.sum() / 2):
        raise Unusable(
            f"has {n_words:,} different texts, so most samples would be a category of their own: "
            "see {}. Leave it out, or " + DECLARE,
            column.cite(cells.is_word),
        )


def _one_spelling_each(text: pa.Array) -> pa.Array:
    """`Male` and `male` are one category. Plates `a` and `A` may be two."""
    lowered = pc.utf8_lower(text)
    words = set(pc.unique(lowered).drop_null().to_pylist())
    mixed = pc.count_distinct(text).as_py() > len(words)
    return lowered if mixed and any(words <= set(pair) for pair in CASELESS_PAIRS) else text


def category_codes(cells: Cells, kept: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The categories' labels in order, and each cell's place among them, or -1."""
    text = pc.if_else(kept, cells.text, None)
    text = pc.replace_substring_regex(text, r"^(-?\d+)[.,]0+$", r"\1")  # 1.0 is 1
    text = pc.replace_substring_regex(pc.utf8_normalize(text, "NFC"), r"[\s\pZ]+", " ")
    text = _one_spelling_each(text)
    levels = pc.unique(text).drop_null().sort()
    if len(levels) > limits.MAX_COVARIATES:
        raise Unusable(
            f"has {len(levels):,} categories, and the limit is {limits.MAX_COVARIATES:,}. "
            "Merge some, or leave it out"
        )
    return levels.to_pylist(), pc.index_in(text, levels).fill_null(-1).to_numpy()


def _code_categories(name: str, cells: Cells, kept: np.ndarray) -> CodedCovariate:
    """An indicator for each category but the commonest."""
    labels, codes = category_codes(cells, kept)
    counts = np.bincount(codes[codes >= 0])
    reference = int(counts.argmax())
    # A single category stays as a constant, which the analysis drops with a note.
    others = [code for code in range(len(labels)) if code != reference] or [reference]
    values = (codes[:, None] == np.array(others)).astype(np.float64)
    values[codes < 0] = np.nan
    notes = list(cells.notes)
    folded = [label.casefold() for label in labels]
    if twins := [label for label in labels if folded.count(label.casefold()) > 1]:
        notes.append(f"has categories that differ only in case, kept apart: {examples(twins, 4)}")
    if singles := [labels[code] for code in np.flatnonzero(counts == 1)]:
        notes.append(
            f"has categories of one sample, which may be typing slips: {examples(singles)}"
        )
    coding = f'categorical ({examples(labels, 6)}), with "{labels[reference]}" as the reference'
    return CodedCovariate([f"{name}={labels[code]}" for code in others], values, coding, notes)
