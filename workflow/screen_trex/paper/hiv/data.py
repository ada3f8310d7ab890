"""Stanford's HIV-1 resistance tables, prepared as by Barber and Candès (2015)."""

from __future__ import annotations

import csv
import re
import string
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from screen_trex.util.errors import UserError

_SYMBOLS = string.ascii_uppercase + "id"  # amino acids, insertion, deletion
_CLEAN_CELL = re.compile(r"\.|-|[A-Zid]+")
_ID_COLUMNS = 3
_MIN_CARRIERS = 3


@dataclass(frozen=True)
class Drug:
    name: str
    mutations: np.ndarray  # 0/1 (isolates, mutations)
    resistance: np.ndarray  # raw fold resistance
    position: np.ndarray  # of each mutation


def read_drugs(path: Path) -> list[Drug]:
    header, *rows = _read_cells(path)
    if "P1" not in header[_ID_COLUMNS + 1 :]:
        raise UserError(f"{path} is no HIVDB table: it lacks drug columns followed by P1, P2, ...")
    places = [place for place, name in enumerate(header) if re.fullmatch(r"P\d+", name)]
    # A row that stops short lacks position cells, so it goes like any other unclean one.
    rows = [
        row
        for row in rows
        if len(row) > places[-1] and all(_CLEAN_CELL.fullmatch(row[place]) for place in places)
    ]
    if not rows:
        raise UserError(f"{path} has no isolate with a complete sequence.")
    mutations = np.zeros((len(rows), len(places), len(_SYMBOLS)), bool)
    for isolate, row in enumerate(rows):
        for site, place in enumerate(places):
            for symbol in row[place].strip(".-"):
                mutations[isolate, site, _SYMBOLS.index(symbol)] = True
    position = np.repeat([int(header[place][1:]) for place in places], len(_SYMBOLS))
    drugs = []
    for place in range(_ID_COLUMNS, places[0]):
        try:
            values = [float("nan" if row[place] in ("NA", "") else row[place]) for row in rows]
        except ValueError as error:
            raise UserError(f"{path}, column {header[place]}: {error}") from error
        drug = _prepare(header[place], mutations.reshape(len(rows), -1), np.array(values), position)
        if len(drug.position) < 2:
            raise UserError(f"{path} has too few isolates with a value for {drug.name}.")
        drugs.append(drug)
    return drugs


def read_tsm_positions(path: Path) -> set[int]:
    """The positions in a list of treatment-selected mutations."""
    try:
        return {int(row[0].split()[0]) for row in _read_cells(path)}
    except (ValueError, IndexError) as error:
        raise UserError(f"{path} is no TSM list: each line must start with a position.") from error


def _prepare(name: str, mutations: np.ndarray, values: np.ndarray, position: np.ndarray) -> Drug:
    measured = ~np.isnan(values)
    mutations = mutations[measured]
    frequent = np.flatnonzero(mutations.sum(axis=0) >= _MIN_CARRIERS)
    copies = Counter(mutations[:, column].tobytes() for column in frequent)
    kept = [column for column in frequent if copies[mutations[:, column].tobytes()] == 1]
    return Drug(name, mutations[:, kept].astype(float), values[measured], position[kept])


def _read_cells(path: Path) -> list[list[str]]:
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise UserError(f"Cannot read {path}: {error}") from error
    rows = list(csv.reader((line for line in lines if line.strip()), delimiter="\t"))
    if not rows:
        raise UserError(f"{path} is empty.")
    return rows
