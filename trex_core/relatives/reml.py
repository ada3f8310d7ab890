"""Variance components by average-information REML, with traces from random probes."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..policies.relatives import REML
from ..util.streams import Streams
from ..util.threads import map_in_threads
from .whitening import Whitening


def covariance(
    kernels: Sequence[np.ndarray], shares: np.ndarray, out: np.ndarray | None = None
) -> np.ndarray:
    """V: the sum of the kernels and the identity, each times its share. The identity's is last."""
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
        self._least = np.append(np.zeros(len(kernels)), REML.noise_floor)
        generator = Streams(("REML",)).generator()
        self._probes = generator.choice([-1.0, 1.0], (REML.probes, len(kernels[0])))
        self._room = np.empty_like(kernels[0])  # reused for each Cholesky factor
        self.converged = True  # whether the last fit did
        self._move_to(start)

    def _move_to(self, shares: np.ndarray) -> None:
        self._shares = shares
        self.whitening = Whitening(covariance(self._kernels, shares, self._room), self._threads)

    def fit(self, y: np.ndarray, covariates: np.ndarray) -> np.ndarray:
        """The shares for y. `covariates` has a row per covariate, without the intercept."""
        self.converged = True
        for iteration in range(REML.most_iterations - 1):
            step, gain = self._step(y, covariates)
            if gain < REML.negligible_gain:
                return self._shares
            shares = self._shares + step * (1 if iteration < REML.full_steps else 0.5)
            shares = np.maximum(shares / shares.sum(), self._least)
            if gain < REML.small_gain and len(y) >= REML.many_samples:
                return shares
            self._move_to(shares)
        self.converged = self._step(y, covariates)[1] < REML.negligible_gain
        return self._shares

    def _step(self, y: np.ndarray, covariates: np.ndarray) -> tuple[np.ndarray, float]:
        """Newton's step for the shares, and the log likelihood that it is expected to gain."""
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
    """The shares that REML starts from.

    In a large cohort they come from a fit to every third sample, whose factorisations take 1/27 of
    the time. Otherwise they are `start`.
    """
    if len(y) < REML.many_samples:
        return start
    some = Reml([each[::3, ::3].copy() for each in kernels], start)
    found = some.fit(y[::3], covariates[:, ::3])
    # A small sample can estimate almost no noise, and Newton's steps are slow to leave that bound.
    return found if found[-1] >= REML.least_first_noise else start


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
