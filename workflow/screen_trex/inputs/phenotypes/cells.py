"""From a column's text to numbers and missing values."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.inputs.common.samples import Samples
from screen_trex.notices.wording import sentence
from screen_trex.records.notice import Code, Notice
from screen_trex.util.names import quoted

from .answer_codes import suspect_codes

MISSING_WORDS = ("", ".", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "\\n")
NUMBER = r"^[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|(?i:inf|infinity))$"
SPACED_THOUSANDS = r"^[+-]?[1-9]\d{0,2}([ '’\x{a0}\x{202f}\x{2009}]\d{3})+([.,]\d+)?$"
NUMBER_START = r"^([+\-−－.,\pN]|(?i:inf))"
FULL_WIDTH = r"^[＋-９+\-.,]+$"
EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
MARKS = {"point": ".", "comma": ","}


class Citation(NamedTuple):
    value: str
    place: str


class Unusable(Exception):
    """A column cannot be coded. The message says why and what to do, with a {} per cited cell."""

    def __init__(self, message: str, *cited: Citation) -> None:
        super().__init__(message.format(*(f"{quoted(c.value)} at {c.place}" for c in cited)))
        # For results, which are shared and so must not hold an individual's value.
        self.without_values = message.format(*(each.place for each in cited))


@dataclass(frozen=True)
class Column:
    """A column's cells for the genotyped samples that its table has."""

    text: pa.Array
    rows: np.ndarray  # each cell's index into `table_samples`
    table_samples: Samples
    table_marks: frozenset[str]  # the decimal marks that the table is seen to use

    def cite(self, cells: np.ndarray) -> Citation:
        """The value and the place of the first of the marked cells."""
        marked = np.flatnonzero(cells)
        index = int(marked[self.rows[marked].argmin()])
        samples = self.table_samples
        place = f"{samples.unit} {samples.places[self.rows[index]]}"
        return Citation(
            self.text[index].as_py().strip(), f"{place} of {os.path.basename(samples.source)}"
        )


@dataclass
class Cells:
    text: pa.Array  # trimmed, and null where missing
    numbers: np.ndarray  # NaN where missing or not a number
    is_word: np.ndarray  # neither missing nor a number
    notes: list[str] = field(default_factory=list)  # the sentences of `notices`
    notices: list[Notice] = field(default_factory=list)

    @property
    def is_number(self) -> np.ndarray:
        return ~np.isnan(self.numbers)

    def set_missing(self, cells: np.ndarray) -> None:
        if cells.any():
            self.numbers = np.where(cells, np.nan, self.numbers)
            self.text = pc.if_else(cells, None, self.text)


def mask(flags: pa.Array) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def matching(text: pa.Array, pattern: str) -> np.ndarray:
    return mask(pc.match_substring_regex(text, pattern))


def read_cells(column: Column, options: ReadOptions) -> Cells:
    text = pc.utf8_trim_whitespace(column.text)
    words = [*MISSING_WORDS, *(word.lower() for word in options.missing_values)]
    lowered = pc.ascii_lower(text) if "".join(words).isascii() else pc.utf8_lower(text)
    text = pc.if_else(pc.is_in(lowered, pa.array(words, text.type)), None, text)
    numbers = _numbers(column, text, options)
    cells = Cells(text, numbers, np.isnan(numbers) & mask(text.is_valid()))
    for code in options.missing_values:
        with suppress(ValueError):
            cells.set_missing(numbers == float(code))  # -999 also covers -999.0
    _settle_minus_nine(column, cells, options)
    return cells


def _floats(text: pa.Array) -> np.ndarray:
    return text.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _numbers(column: Column, text: pa.Array, options: ReadOptions) -> np.ndarray:
    marks = {MARKS[options.decimal]} if options.decimal in MARKS else column.table_marks
    with suppress(pa.ArrowInvalid):
        if "," not in marks or (len(marks) > 1 and not matching(text, EITHER_WAY).any()):
            return _floats(text)
        if marks == {","} and not mask(pc.match_substring(text, ".")).any():
            return _floats(pc.replace_substring(text, ",", "."))
    return _irregular_numbers(column, text, options)


def _irregular_numbers(column: Column, text: pa.Array, options: ReadOptions) -> np.ndarray:
    text = pc.if_else(matching(text, NUMBER_START), text, None)  # spares the words what follows
    if (wide := matching(text, FULL_WIDTH)).any():
        text = pc.if_else(wide, pc.utf8_normalize(text, "NFKC"), text)
    text = pc.replace_substring(text, "−", "-")
    if (spaced := matching(text, SPACED_THOUSANDS)).any():
        text = pc.if_else(spaced, pc.replace_substring_regex(text, r"[^\d.,+-]", ""), text)
    decimal = MARKS.get(options.decimal) or _decimal_mark(column, text)
    thousands = "," if decimal == "." else "."
    text = pc.if_else(
        matching(text, _grouped(thousands, decimal)),
        pc.replace_substring(text, thousands, ""),
        text,
    )
    if decimal == ",":
        text = pc.if_else(matching(text, r"\."), None, pc.replace_substring(text, ",", "."))
    return _floats(pc.if_else(matching(text, NUMBER), text, None))


def _grouped(thousands: str, decimal: str) -> str:
    return rf"^[+-]?[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{decimal}]\d*)?$"


def _decimal_mark(column: Column, text: pa.Array) -> str:
    """The column decides, else its table. If 1,234 still reads both ways, the user must."""
    doubtful = matching(text, EITHER_WAY)
    proofs = {}
    for decimal, thousands in (".,", ",."):
        plain = rf"^[+-]?\d*[{decimal}]\d+([eE][+-]?\d+)?$"
        proofs[decimal] = matching(text, f"{plain}|{_grouped(thousands, decimal)}") & ~doubtful
        proofs[decimal] &= matching(text, "[.,]")
    if proofs["."].any() and proofs[","].any():
        raise Unusable(
            "mixes decimal points (see {}) and decimal commas (see {}). Use one of them",
            column.cite(proofs["."]),
            column.cite(proofs[","]),
        )
    shown = {mark for mark, cells in proofs.items() if cells.any()} or column.table_marks or {"."}
    decimal = "," if shown == {","} else "."
    # The other mark separates thousands for certain only beside a value such as 1,234.5.
    if matching(text, r"\d[.,]\d{3}[.,]\d").any() and proofs[decimal].any():
        return decimal
    if len(shown) == 1:
        doubtful &= ~matching(text, f"[{decimal}]")
    if doubtful.any():
        raise Unusable(
            "has a number whose mark may be decimal or separate thousands: see {}. "
            "Set inputs.decimal to point or comma",
            column.cite(doubtful),
        )
    return decimal


def _settle_minus_nine(column: Column, cells: Cells, options: ReadOptions) -> None:
    nines = cells.numbers == -9
    if options.minus_nine == "value" or not nines.any():
        return
    others = cells.numbers[np.isfinite(cells.numbers) & ~nines]
    if options.minus_nine == "auto" and len(others) and (lowest := others.min()) < 0:
        if lowest + 9 <= max(1, others.std()):
            raise Unusable(
                "has -9 among values near it, so that it may be a value or mean missing: see {}. "
                "Set inputs.minus_nine to missing or value",
                column.cite(nines),
            )
        cells.notices.append(Notice.of(Code.MINUS_NINE_MISSING, n=int(nines.sum())))
        cells.notes.append(sentence(cells.notices[-1]))
    cells.set_missing(nines)


def require_finite(column: Column, cells: Cells) -> None:
    if (infinite := np.isinf(cells.numbers)).any():
        raise Unusable(
            "has an infinite value: see {}. Correct it, or list it in inputs.missing_values",
            column.cite(infinite),
        )


def suspect_code_notices(values: np.ndarray) -> list[Notice]:
    """A warning if some values look like a study's own codes for missing. Takes no NaN."""
    codes = suspect_codes(values)
    return [Notice.of(Code.SUSPECT_CODES, values=codes)] if codes else []


def suspect_code_notes(values: np.ndarray) -> list[str]:
    """The same as sentences, for a covariate, whose notes are the run's."""
    return list(map(sentence, suspect_code_notices(values)))
