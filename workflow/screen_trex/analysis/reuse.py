"""What a screen hands on to the fallback, as plain arrays. It is a cache: no result needs it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from screen_trex.records.settings import Settings
from trex_core import Response, Scan, is_progress_of

_FORMAT_VERSION = 2


@dataclass(frozen=True)
class Screened:
    scan: Scan  # `varies` marks the variants that passed QC
    progress: Mapping[str, np.ndarray]
    qc_removed: dict[str, int]
    estimates: tuple[float, float]  # ordinary, confidence-based
    n_loci_ordinary: int
    findings: dict[str, Any] = field(default_factory=dict)  # more fields of the outcome
    relatedness: str = "none"


def _stamp(settings: Settings) -> list[object]:
    # The screen does not depend on T-Rex's target.
    return [_FORMAT_VERSION, repr(replace(settings, target_fdr=0))]


def pack(screened: Screened, settings: Settings) -> dict[str, np.ndarray]:
    scan, progress, *facts = vars(screened).values()
    return {
        "facts": np.array(json.dumps([_stamp(settings), *facts])),
        **progress,
        **scan.to_arrays(),
    }


def unpack(
    arrays: Mapping[str, np.ndarray] | None, settings: Settings, response: Response, n_variants: int
) -> Screened | None:
    """None if the arrays are from another format, other settings or another phenotype."""
    if arrays is None or "facts" not in arrays:
        return None
    arrays = dict(arrays)
    stamp, *facts = json.loads(str(arrays["facts"]))
    if stamp != _stamp(settings) or not is_progress_of(arrays, response, n_variants):
        return None
    qc_removed, estimates, *rest = facts
    return Screened(Scan.from_arrays(arrays), arrays, qc_removed, tuple(estimates), *rest)
