"""Random streams keyed by purpose, so that no result depends on how work is split into jobs."""

from __future__ import annotations

import numpy as np

from trex_core import Streams


def stream(seed: int, *key: str | int | float) -> np.random.Generator:
    return Streams(("paper", int(seed), *map(str, key))).generator()


def derived_seed(seed: int, *key: str | int | float) -> int:
    return int(stream(seed, *key).integers(2**31))
