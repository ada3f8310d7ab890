"""Random streams keyed by purpose, so that no result depends on how work is split into jobs."""

from __future__ import annotations

import zlib

import numpy as np


def stream(seed: int, *key: str | int | float) -> np.random.Generator:
    return np.random.default_rng([seed, *(zlib.crc32(str(part).encode()) for part in key)])


def derived_seed(seed: int, *key: str | int | float) -> int:
    return int(stream(seed, *key).integers(2**31))
