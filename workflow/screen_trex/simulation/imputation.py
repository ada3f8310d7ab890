"""Dosages as imputation gives them: each allele's posterior, given noisy evidence of it."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

_FREQUENCIES = np.geomspace(1e-4, 0.5, 60)
_STRENGTHS = np.linspace(0.05, 12, 240)
_NODES = np.linspace(-6, 6, 241)
# Neighbours are imputed from the same haplotypes, so they share their errors.
_VARIANTS_PER_ERROR = 100


@lru_cache
def _strengths(quality: float) -> np.ndarray:
    """For each of `_FREQUENCIES`, the evidence in standard deviations that gives this r²."""
    weights = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
    evidence = _STRENGTHS[:, None] * (_STRENGTHS[:, None] / 2 + _NODES)  # in a carrier
    found = []
    for frequency in _FREQUENCIES:
        in_carriers = 1 / (1 + (1 - frequency) / frequency * np.exp(-evidence)) @ weights
        found.append(np.interp(quality, (in_carriers - frequency) / (1 - frequency), _STRENGTHS))
    return np.array(found)


def impute(calls: np.ndarray, quality: float | np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From calls (variant, sample), float32 dosages with this r², for all variants or for each."""
    dosages, qualities = np.empty(calls.shape, np.float32), np.broadcast_to(quality, len(calls))
    for start in range(0, len(calls), _VARIANTS_PER_ERROR):
        some = slice(start, start + _VARIANTS_PER_ERROR)
        flipped = calls[some].mean(axis=1, keepdims=True) > 1
        minor = np.where(flipped, 2 - calls[some], calls[some])
        frequency = (minor.mean(axis=1) / 2).clip(_FREQUENCIES[0])
        strength = np.array(
            [
                np.interp(each, _FREQUENCIES, _strengths(float(own)))
                for each, own in zip(frequency, qualities[some], strict=True)
            ],
            np.float32,
        )[:, None]
        prior = np.log(frequency / (1 - frequency)).astype(np.float32)[:, None]
        total = np.ones(minor.shape, np.float32)
        for copy, error in enumerate(rng.standard_normal((2, calls.shape[1]), np.float32)):
            evidence = strength * (strength * ((minor > copy) - np.float32(0.5)) + error)
            total += np.tanh((prior + evidence) / 2) / 2
        dosages[some] = np.where(flipped, 2 - total, total)
    return dosages
