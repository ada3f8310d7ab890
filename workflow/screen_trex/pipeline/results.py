"""A job's result file: three lines of JSON, so that a reader parses only as much as it needs.

The lines are an index of the phenotypes' states, their outcomes, and their plot data or the facts
of their files. Each maps a task's key to that part of its result.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import MISSING, asdict, fields, replace
from itertools import islice
from pathlib import Path
from typing import Any

from screen_trex.records.discovery import Discovery
from screen_trex.records.outcome import Outcome
from screen_trex.util.files import FORMAT_VERSION, check_format, write_text

SUFFIX = ".jsonl"
Records = dict[str, dict[str, Any]]


def write_results(path: Path, outcomes: Mapping[str, Outcome], plots: Mapping[str, Any]) -> None:
    index = {
        key: {"phenotype": outcome.phenotype, "status": outcome.status}
        for key, outcome in outcomes.items()
    }
    records = {
        key: asdict(replace(outcome, z_scores=None, reusable=None, regions=[]))
        for key, outcome in outcomes.items()
    }
    lines = ({"format_version": FORMAT_VERSION, "index": index}, records, plots)
    write_text(path, "".join(json.dumps(line, default=_plain) + "\n" for line in lines))


def read_index(path: Path) -> Records:
    header = _line(path, 0)
    check_format(header["format_version"], path)
    return header["index"]


def read_outcomes(path: Path) -> Records:
    defaults = asdict(Outcome("", "", ""))  # for the fields that an earlier release lacked
    of_variant = {
        each.name: each.default for each in fields(Discovery) if each.default is not MISSING
    }
    return {
        key: defaults
        | record
        | {"discoveries": [of_variant | each for each in record["discoveries"]]}
        for key, record in _line(path, 1).items()
    }


def read_plots(path: Path) -> Records:
    return _line(path, 2)


def indexes(folder: Path) -> dict[str, Records]:
    """The index of each result file in `folder`, by batch."""
    return {path.stem: read_index(path) for path in sorted(folder.glob(f"*{SUFFIX}"))}


def finished_batches(folder: Path) -> dict[str, str]:
    """For each task with a result in `folder`, the batch that holds it."""
    return {
        key: batch
        for batch, index in indexes(folder).items()
        for key, entry in index.items()
        if entry["status"] != "failed"
    }


def _line(path: Path, number: int) -> Any:
    with open(path, "rb") as file:
        return json.loads(next(islice(file, number, None)))


def _plain(value: Any) -> Any:
    return value.tolist()  # a NumPy scalar or array
