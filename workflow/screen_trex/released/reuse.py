"""The arrays in which a screen of release 0.3 handed its progress on to T-Rex."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from screen_trex.records.settings import Settings
from trex_core import Response, Scan, is_progress_of

_FORMAT_VERSION = 3
_ARRAYS = "scan", "progress", "ratio_scores"


@dataclass(frozen=True)
class Screened:
    scan: Scan  # `varies` marks the variants that passed QC
    progress: Mapping[str, np.ndarray]
    qc_removed: dict[str, int]
    estimates: tuple[float, float]  # ordinary, confidence-based
    n_loci_ordinary: int
    findings: dict[str, Any] = field(default_factory=dict)  # more fields of the outcome
    relatedness: str = "none"
    ratio_scores: np.ndarray | None = None  # the calibrated statistics of a trait that has ratios


def _stamp(settings: Settings) -> str:
    # The screen does not depend on T-Rex's target.
    return f"{_FORMAT_VERSION} {replace(settings, target_fdr=0, fine_mapping=False)!r}"


def pack(screened: Screened, settings: Settings) -> dict[str, np.ndarray]:
    facts = {name: each for name, each in vars(screened).items() if name not in _ARRAYS}
    scores = {} if screened.ratio_scores is None else {"ratio_scores": screened.ratio_scores}
    texts = {"stamp": np.array(_stamp(settings)), "facts": np.array(json.dumps(facts))}
    return {**screened.progress, **screened.scan.to_arrays(), **scores, **texts}


def unpack(
    arrays: Mapping[str, np.ndarray] | None, settings: Settings, response: Response, n_variants: int
) -> Screened | None:
    """None if the arrays are from another format, other settings or another phenotype."""
    arrays = dict(arrays or {})
    if str(arrays.get("stamp")) != _stamp(settings) or not is_progress_of(
        arrays, response, n_variants
    ):
        return None
    facts, scores = json.loads(str(arrays["facts"])), arrays.get("ratio_scores")
    return Screened(Scan.from_arrays(arrays), arrays, **facts, ratio_scores=scores)
