"""A table's header: its ID columns and its named columns."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from screen_trex.errors import UserError
from screen_trex.inputs import limits
from screen_trex.inputs.names import examples, nearest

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
)
NEVER_DATA = ID_NAMES[: ID_NAMES.index("id2")]
INVISIBLE = "\ufeff\u200b\u200e\u200f"
# Some 200 rows is far more than any title takes, and enough to see how numbers are written.
PREVIEW_ROWS = 200


def clean(cell: str) -> str:
    return cell.strip().strip(INVISIBLE).strip()


def _plain(cell: str) -> str:
    return re.sub(r"[#\s_.\-]", "", clean(cell)).casefold()


def id_position(cells: Sequence[str], id_column: str | None) -> int | None:
    """Where the sample ID is, if these cells are a header. A configured name goes first."""
    plain = [_plain(cell) if len(cell) < 200 else "" for cell in cells]
    names = (_plain(id_column), *ID_NAMES) if id_column else ID_NAMES
    return next((plain.index(name) for name in names if name in plain), None)


def no_header_error(path: str, first_cells: Sequence[str], id_column: str | None) -> UserError:
    if not any(first_cells):
        return UserError(f"{path} is empty. Check that it is the right file.")
    hint = nearest(id_column, first_cells) if id_column else ""
    return UserError(
        f"{path} has no header with a sample ID column; it starts with {examples(first_cells, 5)}. "
        f"Name that column IID, or set inputs.id_column.{hint}"
    )


class Header:
    def __init__(self, path: str, cells: Sequence[str], id_column: str | None) -> None:
        self.path = path
        self.names = [clean(cell) for cell in cells]
        while self.names and not self.names[-1]:
            self.names.pop()
        limits.refuse_beyond(
            limits.MAX_COLUMNS,
            len(self.names),
            "columns",
            path,
            "Samples go in rows; split a wider table over several runs.",
        )
        iid = id_position(self.names, id_column)
        if iid is None:
            raise no_header_error(path, self.names, id_column)
        plain = [_plain(name) for name in self.names]
        if plain.count(plain[iid]) > 1:
            raise UserError(f'{path} has two columns named "{self.names[iid]}". Keep one of them.')
        family = "id1" if plain[iid] == "id2" else "fid"
        self.iid = iid
        self.fid = plain.index(family) if family in plain and family != plain[iid] else None
        self.data_names = [
            name
            for position, name in enumerate(self.names)
            if name and position not in (iid, self.fid) and plain[position] not in NEVER_DATA
        ]
        if id_column and plain[iid] == _plain(id_column):
            self.fid = self.fid if plain[iid] == "iid" else None
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            self._positions.setdefault(unicodedata.normalize("NFC", name), []).append(position)

    def __contains__(self, name: str) -> bool:
        return unicodedata.normalize("NFC", name) in self._positions

    def position(self, name: str, key: str) -> int:
        """The place of the column that the config key `key` asks for."""
        positions = self._positions.get(unicodedata.normalize("NFC", name))
        if not positions:
            hint = nearest(name, self.data_names) or f" It has {examples(self.data_names, 8)}."
            raise UserError(f'{self.path} has no column "{name}" (`{key}`).{hint}')
        if len(positions) > 1:
            raise UserError(
                f'{self.path} has the name "{name}" on columns {positions[0] + 1} and '
                f"{positions[1] + 1}. Give each column its own name."
            )
        if positions[0] == self.iid:
            raise UserError(f'"{name}" is the sample ID of {self.path}. Take it out of `{key}`.')
        return positions[0]
