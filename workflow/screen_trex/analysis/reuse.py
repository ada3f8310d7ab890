"""What a screen hands on to the fallback, as plain arrays. It is a cache: no result needs it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from trex_core.response import Response
from trex_core.scan import Scan

from .model import Settings

_FORMAT_VERSION = 2


@dataclass(frozen=True)
class Screened:
    scan: Scan  # `varies` marks the variants that passed QC
    progress: Mapping[str, np.ndarray]
    qc_removed: dict[str, int]
    estimates: tuple[float, float]  # ordinary, confidence-based
    n_loci_ordinary: int
    qc_warnings: tuple[str, ...] = ()


def _stamp(settings: Settings) -> list[object]:
    # The screen does not depend on T-Rex's target.
    return [_FORMAT_VERSION, repr(replace(settings, target_fdr=0))]


def pack(screened: Screened, settings: Settings) -> dict[str, np.ndarray]:
    scan = screened.scan
    facts = [_stamp(settings), scan.explained_error, screened.qc_removed, screened.estimates]
    facts += [screened.n_loci_ordinary, screened.qc_warnings]
    # The scan's cosines are the first anchor's.
    return {
        "facts": np.array(json.dumps(facts)),
        "explained": scan.explained,
        "keep": scan.varies,
        **screened.progress,
    }


def unpack(
    arrays: Mapping[str, np.ndarray] | None, settings: Settings, response: Response, n_variants: int
) -> Screened | None:
    """None if the arrays are from another format, other settings or another phenotype."""
    if arrays is None or "facts" not in arrays:
        return None
    arrays = dict(arrays)
    stamp, *facts = json.loads(str(arrays["facts"]))
    if stamp != _stamp(settings):
        return None
    direction = arrays["anchor_vectors"][0]
    if (len(arrays["keep"]), len(direction)) != (n_variants, len(response.direction)):
        return None
    if np.linalg.norm(direction - response.direction) > 1e-10:
        return None
    explained_error, qc_removed, estimates, n_loci_ordinary, qc_warnings = facts
    cosines, error = arrays["anchor_cosines"][0], float(arrays["anchor_errors"][0])
    scan = Scan(cosines, error, arrays["explained"], explained_error, arrays["keep"])
    return Screened(scan, arrays, qc_removed, tuple(estimates), n_loci_ordinary, tuple(qc_warnings))
