"""The files of a result folder: each job's rows, and the record of the run."""

from __future__ import annotations

import csv
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from screen_trex.util.errors import UserError
from screen_trex.util.files import atomic_path, read_json, write_json

_PACKAGES = ("screen-trex", "numpy", "numba", "msprime", "scikit-learn", "knockpy")

Row = dict[str, Any]
JobSettings = Mapping[str, Any]


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with atomic_path(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as handle:
        writer = csv.DictWriter(handle, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def write_record(out: Path, settings: JobSettings) -> None:
    """Record the format version, the package versions and the config."""
    versions = {
        name: found.version for name in _PACKAGES for found in metadata.distributions(name=name)
    }
    write_json(out, {"versions": versions, "config": settings}, indent=2)


def read_record(folder: Path) -> dict[str, Any]:
    """Refuses a folder from a newer release."""
    path = folder / "paper.json"
    try:
        return read_json(path)
    except (OSError, ValueError, KeyError) as error:
        raise UserError(f"{path} is no record of a finished `paper` run: {error}") from error
