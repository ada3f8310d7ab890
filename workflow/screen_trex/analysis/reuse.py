"""What a screen hands on to the fallback, as plain arrays. It is a cache: no result needs it."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np

from trex_core import Phenotype

from .model import Cohort, Outcome, Settings

_FORMAT_VERSION = 3


def _stamp(cohort: Cohort, settings: Settings) -> list[object]:
    # The screen does not depend on T-Rex's target.
    return [_FORMAT_VERSION, cohort.relatedness, repr(replace(settings, target_fdr=0))]


def pack(
    cohort: Cohort, settings: Settings, outcome: Outcome, phenotype: Phenotype
) -> dict[str, np.ndarray]:
    facts = [_stamp(cohort, settings), asdict(replace(outcome, z_scores=None))]
    return {"facts": np.array(json.dumps(facts)), **phenotype.progress()}


def resume(
    cohort: Cohort,
    settings: Settings,
    phenotype: Phenotype,
    arrays: Mapping[str, np.ndarray] | None,
) -> Outcome | None:
    """The screen's outcome; None if the arrays are of another format, settings or phenotype."""
    if arrays is None or "facts" not in arrays:
        return None
    stamp, outcome, *_ = json.loads(str(arrays["facts"]))
    if stamp != _stamp(cohort, settings) or not phenotype.resume(arrays):
        return None
    return Outcome(**outcome | {"phenotype": phenotype.name})
