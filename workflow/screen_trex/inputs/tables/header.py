"""A table's header: its ID columns and its named columns."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from screen_trex.inputs.common import limits
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples, nearest

# In order of preference, and as `_plain` spells them.
ID_NAMES = (
    "iid",
    "eid",
    "feid",
    "participanteid",
    "sampleid",
    "participantid",
    "personid",
    "subjectid",
    "individualid",
    "indid",
    "id2",
    "id",
    "sample",
    "fid",
    "researchid",
    "finngenid",
)
NEVER_DATA = (*ID_NAMES[: ID_NAMES.index("id2")], "researchid", "finngenid")
_FAMILY_NAMES = ("fid", "famid", "familyid", "family")
# No heading, and what pandas and readr put in its place.
_NO_HEADING = ("", "Unnamed: 0", "...1")
# Row names that are whole numbers below this may be mere row numbers.
_LEAST_NUMBERED_ID = 1000
PLINK_PEDIGREE = ("SID", "PAT", "MAT")
INVISIBLE = "\ufeff\u200b\u200e\u200f"
# Far more than any title takes, and enough to see how numbers are written.
PREVIEW_ROWS = 200


def clean(cell: str) -> str:
    return cell.strip().strip(INVISIBLE).strip()


def _plain(cell: str) -> str:
    return re.sub(r"[#\s_.\-]", "", clean(cell)).casefold()


def _comparable(name: str) -> str:
    """Names that look the same are the same: accents and spaces have several encodings."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def _best_id(cells: Sequence[str], id_column: str | None) -> tuple[int, int] | None:
    """The rank and the position of the best ID column. A configured name goes first."""
    plain = [_plain(cell) for cell in cells]
    names = (_plain(id_column), *ID_NAMES) if id_column else ID_NAMES
    return next(((i, plain.index(name)) for i, name in enumerate(names) if name in plain), None)


def is_header(cells: Sequence[str], below: Sequence[str], id_column: str | None) -> bool:
    """Whether a row names an ID column, and is no mere title of a row that does so too.

    Among samples named id1, id2, ..., the second one's row is no header.
    """
    if (here := _best_id(cells, id_column)) is None:
        return False
    if _plain(cells[here[1]]) == "id2" and not id_column and "id1" not in map(_plain, cells):
        return not (len(below) > here[1] and re.fullmatch(r"id\d+", _plain(below[here[1]])))
    there = _best_id(below, id_column)
    return there is None or there[0] > here[0]


def no_header_error(path: str, first_cells: Sequence[str], id_column: str | None) -> UserError:
    if not any(first_cells):
        return UserError(f"{path} is empty. Check that it is the right file.")
    hint = nearest(id_column, first_cells) if id_column else ""
    return UserError(
        f"{path} has no header with a sample ID column; it starts with {examples(first_cells, 5)}. "
        f"Name that column IID, or set inputs.id_column.{hint}"
    )


def names_an_id(name: str) -> bool:
    return _plain(name) in (*NEVER_DATA, "fid")


def lacks_heading(cell: str) -> bool:
    return clean(cell) in _NO_HEADING


def take_row_names(path: str, first_names: Iterable[str]) -> str:
    """The note for reading row names as the IDs, as where no heading names an ID column."""
    names = [name for name in map(clean, first_names) if name]
    if all(re.fullmatch(r"0|[1-9]\d*", name) for name in names) and (
        min(map(int, names), default=0) < _LEAST_NUMBERED_ID
    ):
        raise UserError(
            f"{path} has no header with a sample ID column, and its row names may only number the "
            "rows. Name the column of IDs IID, or set inputs.id_column."
        )
    return f"{path} names no sample ID column, so its row names were taken as the IDs."


def id_place(cells: Sequence[str], id_column: str | None) -> int:
    """Of the sample IDs in a header. Without a name for them, where PLINK has them."""
    best = _best_id(cells, id_column)
    return best[1] if best else 1


class Header:
    """`lines` has each name's line, if the names stand down the table's side.

    The first of them then stands for the row of IDs, and no other is an ID's, whatever it is.
    """

    def __init__(
        self, path: str, cells: Sequence[str], id_column: str | None, lines: Sequence[int] = ()
    ) -> None:
        self.path = path
        self._noun, self._numbers = (
            ("row", lines) if lines else ("column", range(1, len(cells) + 1))
        )
        self.names = [clean(cell) for cell in cells]
        while self.names and not self.names[-1]:
            self.names.pop()
        self.iid = 0
        self.fid: int | None = None
        self.sid: int | None = None
        self.data_names = self.names[1:]
        self.other_ids: list[str] = []  # columns that are no data, as their names are an ID's
        self.has_configured_id = self.ids_are_families = False
        if not lines:
            limits.refuse_beyond(
                limits.MAX_COLUMNS, len(self.names), "columns", path, limits.SPLIT_TRAITS
            )
            self._find_ids(id_column)
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            self._positions.setdefault(_comparable(name), []).append(position)

    def _find_ids(self, id_column: str | None) -> None:
        if (best := _best_id(self.names, id_column)) is None:
            raise no_header_error(self.path, self.names, id_column)
        self.iid = iid = best[1]
        plain = [_plain(name) for name in self.names]
        if plain.count(plain[iid]) > 1:
            raise UserError(
                f'{self.path} has two columns named "{self.names[iid]}". Keep one of them.'
            )
        family = "id1" if plain[iid] == "id2" else "fid"
        self.fid = plain.index(family) if family in plain and family != plain[iid] else None
        self.sid = iid + 1 if self.names[iid + 1 : iid + 2] == ["SID"] else None
        self.data_names = []
        for position, name in enumerate(self.names):
            if name and position not in (iid, self.fid, self.sid):
                (self.other_ids if plain[position] in NEVER_DATA else self.data_names).append(name)
        if self.names[0] in ("#FID", "#IID"):
            self.data_names = [name for name in self.data_names if name not in PLINK_PEDIGREE]
        self.has_configured_id = plain[iid] == _plain(id_column or "")
        self.ids_are_families = plain[iid] in _FAMILY_NAMES

    def __contains__(self, name: str) -> bool:
        return _comparable(name) in self._positions

    def position(self, name: str, key: str) -> int:
        """The place of the column that the config key `key` asks for."""
        positions = self._positions.get(_comparable(name))
        if not positions:
            hint = nearest(name, self.data_names) or f" It has {examples(self.data_names, 8)}."
            raise UserError(f'{self.path} has no {self._noun} "{name}" (`{key}`).{hint}')
        if len(positions) > 1:
            raise UserError(
                f'{self.path} has the name "{name}" on {self._noun}s '
                f"{self._numbers[positions[0]]} and {self._numbers[positions[1]]}. "
                f"Give each {self._noun} its own name."
            )
        if positions[0] == self.iid:
            raise UserError(f'"{name}" is the sample ID of {self.path}. Take it out of `{key}`.')
        return positions[0]
