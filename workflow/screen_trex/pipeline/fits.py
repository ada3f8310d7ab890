"""The file of a screen job's fitted models: named arrays for each trait, read one at a time."""

from __future__ import annotations

import zipfile
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path

import numpy as np

from screen_trex.util.files import write_arrays

from .results import damaged


def save_fits(path: Path, fits: Mapping[str, Mapping[str, np.ndarray]]) -> None:
    """`fits` has each trait's arrays under its task's key."""
    write_arrays(
        path, {f"{key}/{name}": each for key, own in fits.items() for name, each in own.items()}
    )


def load_fit(path: Path, key: str) -> dict[str, np.ndarray]:
    return next(load_fits([(path, key)]))


def load_fits(places: Iterable[tuple[Path, str]]) -> Iterator[dict[str, np.ndarray]]:
    """For each file and key. Neighbours in one file open it once, which takes longer than a fit."""
    for path, own in groupby(places, lambda place: place[0]):
        try:
            with np.load(path) as stored:
                names: dict[str, list[str]] = {}
                for key, _, name in (each.partition("/") for each in stored):
                    names.setdefault(key, []).append(name)
                for _, key in own:
                    yield {name: stored[f"{key}/{name}"] for name in names[key]}
        except (EOFError, KeyError, ValueError, zipfile.BadZipFile):
            raise damaged(path) from None
