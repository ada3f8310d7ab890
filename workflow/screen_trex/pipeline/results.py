"""A job's result file: three lines of JSON, so that a reader parses only as much as it needs.

The lines are an index of the phenotypes' states, their results, and their plot data or the facts
of their files. Each line maps a key, which is a digest of what the result depends on, to its part.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from screen_trex.records.result import TraitResult
from screen_trex.records.stored import from_plain, to_json
from screen_trex.util.errors import UserError
from screen_trex.util.files import write_text

SUFFIX = ".jsonl"
# In format 1, of releases up to 0.4, a result is an `Outcome`. earlier_results.py reads those.
RESULT_FORMAT = 2
Records = dict[str, dict[str, Any]]


def save_results(
    path: Path, results: Mapping[str, TraitResult], plots: Mapping[str, Any] | None = None
) -> None:
    index = {
        key: {"phenotype": each.phenotype, "status": each.status} for key, each in results.items()
    }
    lines = {"format_version": RESULT_FORMAT, "index": index}, results, plots or {}
    write_text(path, "".join(to_json(line) + "\n" for line in lines))


def load_job_results(path: Path) -> dict[str, TraitResult]:
    return {key: from_plain(TraitResult, each) for key, each in read_line(path, 1).items()}


def format_of(path: Path) -> int:
    return _header(path)["format_version"]


def read_index(path: Path) -> Records:
    return _header(path)["index"]


def read_plots(path: Path) -> Records:
    return read_line(path, 2)


def indexes(folder: Path) -> dict[str, Records]:
    """The index of each result file in `folder`, by batch."""
    return {path.stem: read_index(path) for path in sorted(folder.glob(f"*{SUFFIX}"))}


def finished_batches(folder: Path) -> dict[str, str]:
    """For each key with a result in `folder`, the batch that holds it."""
    return {
        key: batch
        for batch, index in indexes(folder).items()
        for key, entry in index.items()
        if entry["status"] != "failed"
    }


def _header(path: Path) -> dict[str, Any]:
    header = read_line(path, 0)
    if header["format_version"] > RESULT_FORMAT:
        raise UserError(
            f"{path} has format version {header['format_version']}, and this release of "
            f"screen-trex reads up to {RESULT_FORMAT}. Upgrade screen-trex."
        )
    return header


def read_line(path: Path, number: int) -> Any:
    with open(path, "rb") as file:
        try:
            return json.loads(next(islice(file, number, None), b""))
        except ValueError:
            raise damaged(path) from None


def damaged(path: Path) -> UserError:
    return UserError(
        f"{path.absolute()} is empty or cut short. Delete that file and run the same command "
        "again, which makes it anew."
    )
