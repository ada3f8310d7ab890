"""The file of a screen job's fitted models: named arrays for each trait, read one at a time."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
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
    try:
        with np.load(path) as stored:
            own = {
                name.removeprefix(f"{key}/"): stored[name]
                for name in stored
                if name.startswith(f"{key}/")
            }
    except (EOFError, ValueError, zipfile.BadZipFile):
        raise damaged(path) from None
    if not own:
        raise damaged(path)
    return own
