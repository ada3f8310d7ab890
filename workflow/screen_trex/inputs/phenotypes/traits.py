"""Coding a column as a binary or quantitative trait."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.notices.wording import sentence
from screen_trex.records.notice import Code, Notice

from .cells import Cells, Column, Unusable, mask, read_cells, require_finite, suspect_code_notices

CONTROL_AND_CASE_WORDS = (
    ("no", "yes"),
    ("n", "y"),
    ("false", "true"),
    ("f", "t"),
    ("control", "case"),
    ("controls", "cases"),
    ("unaffected", "affected"),
)


@dataclass
class CodedTrait:
    values: np.ndarray  # one per cell
    binary: bool
    coding: str
    notes: list[str] = field(default_factory=list)  # the sentences of `notices`
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.notes = self.notes or list(map(sentence, self.notices))


def code_trait(column: Column, options: ReadOptions, in_pedigree: bool = False) -> CodedTrait:
    """Raises Unusable, with the reason to skip the trait. A .fam or .psam follows PLINK's codes."""
    cells = read_cells(column, options)
    if cells.is_word.any():
        return code_words(column, cells)
    require_finite(column, cells)
    numbers = cells.numbers + 0.0  # no negative zero
    present = numbers[cells.is_number]
    if not len(present):
        raise Unusable("is empty: no genotyped sample has a value")
    levels = {level for level in (0, 1, 2) if (present == level).any()}
    if len(levels) > 1 and np.isin(present, list(levels)).all():
        by_file = in_pedigree and options.zero_one_two == "ask" and 2 in levels
        if levels == {1, 2} or options.zero_one_two == "plink" or by_file:
            if levels == {0, 1}:
                raise Unusable(
                    "has no cases: it holds only 0 and 1, which are missing and control "
                    "under inputs.zero_one_two: plink"
                )
            coding = "1 = control, 2 = case" + (", 0 = missing" if 0 in levels else "")
            return CodedTrait(np.where(numbers == 0, np.nan, numbers - 1), True, coding)
        if levels == {0, 1}:
            return CodedTrait(numbers, True, "0 = control, 1 = case")
        if options.zero_one_two == "ask":
            raise Unusable(
                f"is ambiguous: it holds {'/'.join(map(str, sorted(levels)))}. Set "
                "inputs.zero_one_two to plink (0 missing, 1 control, 2 case) or to quantitative"
            )
    notices = cells.notices + suspect_code_notices(present) + _nearly_binary_notices(present)
    return CodedTrait(numbers, False, "quantitative", notices=notices)


def _nearly_binary_notices(values: np.ndarray) -> list[Notice]:
    low, high = values.min(), values.max()
    if low < high and ((values == low) | (values == high)).all():
        return [Notice.of(Code.TWO_VALUES, low=float(low), high=float(high))]
    for control in (0, 1):
        is_control, is_case = values == control, values == control + 1
        strays = values[~(is_control | is_case)]
        one_stray = is_control.any() and is_case.any() and len(strays) and np.ptp(strays) == 0
        if one_stray and strays[0] not in (0, control + 2):  # a three-step scale is no mistake
            return [Notice.of(Code.NEARLY_BINARY, value=float(strays[0]))]
    return []


def code_words(column: Column, cells: Cells) -> CodedTrait:
    lowered = pc.utf8_lower(cells.text)
    present = mask(lowered.is_valid())
    strays = cells.is_word
    for control, case in CONTROL_AND_CASE_WORDS:
        is_control, is_case = mask(pc.equal(lowered, control)), mask(pc.equal(lowered, case))
        unexplained = present & ~is_control & ~is_case
        if not unexplained.any():
            values = np.where(present, is_case, np.nan)
            return CodedTrait(values, True, f"{control} = control, {case} = case")
        if is_control.any() and is_case.any():
            strays = unexplained
    raise Unusable(
        "is non-numeric: see {}. Recode it, list that value in inputs.missing_values "
        "if it means missing, or list its categories under `ordinal` if they have an order",
        column.cite(strays),
    )
