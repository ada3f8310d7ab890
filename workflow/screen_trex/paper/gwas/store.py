"""The panel and the data sets as files, so that every method sees the same people."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.simulation.panel import Panel
from screen_trex.util.files import FORMAT_VERSION, atomic_path, check_format


@dataclass(frozen=True)
class DataSet:
    number: int
    simulator: str
    panel: str
    dosages: np.ndarray  # int8 (people, SNPs), before QC
    status: np.ndarray
    position: np.ndarray
    causal: np.ndarray
    clusters: np.ndarray  # a label per SNP; one that fails QC is a cluster of its own
    representatives: np.ndarray  # the SNPs left by QC and pruning
    pilot: np.ndarray  # the people on whom the representatives were chosen


def save_panel(path: Path, panel: Panel) -> None:
    _save(path, vars(panel))


def load_panel(path: Path) -> Panel:
    return Panel(**_load(path))


def save_data_set(path: Path, data: DataSet) -> None:
    bits = np.packbits([data.dosages > 0, data.dosages > 1], axis=-1)
    _save(path, vars(data) | {"dosages": bits})


def load_data_set(path: Path) -> DataSet:
    fields = _load(path)
    bits = np.unpackbits(fields["dosages"], axis=-1, count=len(fields["position"]))
    return DataSet(**fields | {"dosages": bits.sum(axis=0, dtype=np.int8)})


def _save(path: Path, fields: dict[str, Any]) -> None:
    with atomic_path(path) as scratch, scratch.open("wb") as handle:
        np.savez(handle, format_version=FORMAT_VERSION, **fields)


def _load(path: Path) -> dict[str, Any]:
    with np.load(path) as stored:
        fields = {name: each if each.ndim else each.item() for name, each in stored.items()}
    check_format(fields.pop("format_version"), path)
    return fields
