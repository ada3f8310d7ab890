"""Variance components by average-information REML, with traces from random probes."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..util.streams import Streams
from ..util.threads import map_in_threads
from .whitening import Whitening

# The least share of noise, which keeps V well within single precision.
NOISE_FLOOR = 0.02
# The probes add 1 / their number to the variance of the estimates.
_PROBES = 64
_MOST_ITERATIONS = 20
_NEGLIGIBLE_GAIN = 0.05  # in log likelihood
# In so many samples, a step that gains less than this is taken without a factorisation to check it.
_MANY_SAMPLES, _SMALL_GAIN = 2500, 1.0
_LEAST_FIRST_NOISE = 0.1


def covariance(
    kernels: Sequence[np.ndarray], shares: np.ndarray, out: np.ndarray | None = None
) -> np.ndarray:
    """The kernels and then the identity, each times its share."""
    from scipy.linalg.blas import saxpy

    total = np.multiply(kernels[0], np.float32(shares[0]), out=out)
    for kernel, share in zip(kernels[1:], shares[1:-1], strict=True):
        saxpy(kernel.reshape(-1), total.reshape(-1), a=share)
    total.reshape(-1)[:: len(total) + 1] += shares[-1]
    return total


class Reml:
    """The shares of the variance, which add up to 1. A fit starts where the last one stopped."""

    def __init__(self, kernels: Sequence[np.ndarray], start: np.ndarray, threads: int = 1) -> None:
        self._kernels, self._threads = kernels, threads
        self._least = np.append(np.zeros(len(kernels)), NOISE_FLOOR)
        generator = Streams(("REML",)).generator()
        self._probes = generator.choice([-1.0, 1.0], (_PROBES, len(kernels[0])))
        self._room = np.empty_like(kernels[0])  # for each factor in turn
        self.converged = True  # whether the last fit did
        self._move_to(start)

    def _move_to(self, shares: np.ndarray) -> None:
        self._shares = shares
        self.whitening = Whitening(covariance(self._kernels, shares, self._room), self._threads)

    def fit(self, y: np.ndarray, covariates: np.ndarray) -> np.ndarray:
        """`covariates` has a row each, without the intercept."""
        self.converged = True
        for iteration in range(_MOST_ITERATIONS - 1):
            step, gain = self._step(y, covariates)
            if gain < _NEGLIGIBLE_GAIN:
                return self._shares
            # Late steps are shortened, since a trait far from Gaussian can make them swing.
            shares = self._shares + step * (1 if iteration < 6 else 0.5)
            shares = np.maximum(shares / shares.sum(), self._least)
            if gain < _SMALL_GAIN and len(y) >= _MANY_SAMPLES:
                return shares
            self._move_to(shares)
        self.converged = self._step(y, covariates)[1] < _NEGLIGIBLE_GAIN
        return self._shares

    def _step(self, y: np.ndarray, covariates: np.ndarray) -> tuple[np.ndarray, float]:
        """Newton's, and what it is expected to gain."""
        n, whitening = len(y), self.whitening
        fixed = np.vstack([np.ones(n), whitening.apply(covariates)])
        basis, lengths, _ = np.linalg.svd((fixed / np.linalg.norm(fixed, axis=1)[:, None]).T, False)
        basis = basis[:, lengths > 1e-5]

        def project(rows: np.ndarray) -> np.ndarray:
            return rows - rows @ basis @ basis.T

        # Row 0 is y and the others are what y would be under this V, all of the same length.
        rows = project(np.vstack([whitening.apply(y[None]), self._probes]))
        rows *= np.sqrt(n - basis.shape[1]) / np.linalg.norm(rows, axis=1)[:, None]
        solved = whitening.apply_transposed(rows)
        images = np.array([*map_in_threads(solved.dot, self._kernels, self._threads), solved])
        forms = np.einsum("kij,ij->ki", images, solved, dtype=float)
        gradient = (forms[:, 0] - forms[:, 1:].mean(axis=1)) / 2
        directions = project(whitening.apply(images[:, 0]))
        step = _bounded_step(directions @ directions.T / 2, gradient, self._least - self._shares)
        return step, float(gradient @ step) / 2


def first_shares(
    kernels: Sequence[np.ndarray], y: np.ndarray, covariates: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """In many samples, those of every third one, whose factorisations take 1/27 of the time."""
    if len(y) < _MANY_SAMPLES:
        return start
    some = Reml([each[::3, ::3].copy() for each in kernels], start)
    found = some.fit(y[::3], covariates[:, ::3])
    # Few samples can miss the noise, and Newton's steps are slow to come back from its floor.
    return found if found[-1] >= _LEAST_FIRST_NOISE else start


def _bounded_step(information: np.ndarray, gradient: np.ndarray, least: np.ndarray) -> np.ndarray:
    """The best Newton step of at least `least`, by trying each set of binding bounds."""
    steps = []
    for bound in map(np.array, product([False, True], repeat=len(gradient))):
        step, free = np.where(bound, least, 0), ~bound
        rest = (gradient - information @ step)[free]
        step[free] = np.linalg.lstsq(information[np.ix_(free, free)], rest, rcond=1e-7)[0]
        if (step >= least).all():
            steps.append(step)
    return max(steps, key=lambda step: gradient @ step - step @ information @ step / 2)
