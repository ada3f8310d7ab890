"""The file of a cis scan's scores by distance, to which the pool applies the prior."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import numpy as np

from screen_trex.records.cis import Evidence
from screen_trex.util.files import write_arrays

from .results import damaged

_FIELDS = [each.name for each in fields(Evidence)]


def save_evidence(path: Path, units: Mapping[str, Evidence]) -> None:
    """By the units' keys."""
    stacked = {name: np.array([vars(each)[name] for each in units.values()]) for name in _FIELDS}
    write_arrays(path, {"keys": np.array([*units], str), **stacked})


def load_evidence(path: Path) -> dict[str, Evidence]:
    try:
        with np.load(path) as stored:
            found = map(Evidence, *(stored[name] for name in _FIELDS))
            return dict(zip(stored["keys"].tolist(), found, strict=True))
    except (EOFError, ValueError, zipfile.BadZipFile):
        raise damaged(path) from None
