"""This project's selectors as published: no tail weights and no loci, on one thread."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from time import process_time
from typing import Any

import numpy as np

import trex_core

from .selection import MethodResult


def run_selectors(
    X: np.ndarray | trex_core.PackedGenotypes,
    y: np.ndarray,
    seed: int,
    target_fdr: float,
    fdr_bounds: Sequence[float] | None = None,
) -> list[MethodResult]:
    """Both screens and T-Rex; also Algorithm 1, if `fdr_bounds` are given."""
    _load_kernels()
    options: dict[str, Any] = {"seed": seed, "tail_weights": False, "threads": 1}
    start = process_time()
    screens = trex_core.screen(X, y, **options)
    screened = process_time()
    calibrated = trex_core.trex(X, y, target_fdr=target_fdr, **options)
    finished = process_time()
    results = {
        "ordinary": (screens.ordinary, screened - start),
        "confidence": (screens.confidence, screened - start),
        "trex": (calibrated, finished - screened),
    }
    selections = [
        MethodResult(method, result.selected, result.fdr, seconds)
        for method, (result, seconds) in results.items()
    ]
    if fdr_bounds is not None:
        bounds = (fdr_bounds[0], fdr_bounds[1])
        chosen = trex_core.select(X, y, target_fdr=target_fdr, fdr_bounds=bounds, **options)
        seconds = process_time() - finished
        selections.append(
            MethodResult("algorithm_1", chosen.selected, chosen.fdr, seconds, chosen.method)
        )
    return selections


@cache
def _load_kernels() -> None:
    """Keep compiling and loading out of the first timing."""
    trex_core.warm_up()
    X = np.random.default_rng(0).standard_normal((50, 20))
    trex_core.trex(X[:, 1:], X.sum(axis=1), threads=1)
