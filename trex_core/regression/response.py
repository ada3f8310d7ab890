"""A phenotype on its own samples, with the covariates projected out."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..util.checks import UnusablePhenotype, real_array

# A vector that keeps less than this share of its length lies in the span projected out.
_COLLINEAR = 1e-7
_MIN_DIMENSIONS = 3
# When a phenotype may borrow the covariates' products from a wider set of samples: the fewest
# samples and covariates, the least share of the samples kept, and the most variance lost. The proof
# allows for the difference, so it changes no path, and only the rounding of first-pass scores.
_FEWEST_SAMPLES_TO_BORROW, _FEWEST_TO_BORROW = 5000, 3
_LEAST_KEPT, _MOST_LOST = 0.75, 0.25


def _unit_centred(values: np.ndarray) -> tuple[np.ndarray, float]:
    """The centred vector's direction and length; zeros if it is constant up to rounding."""
    size = np.abs(values).max()
    if np.ptp(values) <= 1e-14 * size:
        return np.zeros(len(values)), 0.0
    centred = (values - values[0]) / size
    centred -= centred.mean()
    length = float(np.linalg.norm(centred))
    return centred / length, length * size


class Design:
    """A set of samples and an orthonormal basis of their centred covariates.

    Args:
        samples: Increasing rows of the matrix.
        covariates: An (n, q) array for all rows of the matrix, without the intercept.
    """

    def __init__(self, samples: np.ndarray, covariates: np.ndarray) -> None:
        self.samples = samples
        self._covariates = covariates
        self.dropped: list[int] = []  # constant, or collinear with earlier covariates
        basis = np.empty((covariates.shape[1], len(samples)))
        self.basis = basis[:0]
        for number in range(covariates.shape[1]):
            rest = self.project(self.project(_unit_centred(covariates[:, number][samples])[0]))
            length = np.linalg.norm(rest)
            if length > _COLLINEAR:
                basis[len(self.basis)] = rest / length
                self.basis = basis[: len(self.basis) + 1]
            else:
                self.dropped.append(number)
        self.dimensions = len(samples) - len(self.basis) - 1
        # `lender` is the design of all samples that have the covariates, if the first pass may use
        # its products. `lost` is the largest share of a covariate's variance in its other samples.
        self.lender: Design | None = None
        self.lost = 0.0

    def borrow(self, known: Iterable[Design]) -> None:
        """Set `lender`, if these samples are most of those that have the covariates.

        Args:
            known: Designs to reuse as the lender, if one matches.
        """
        everyone = complete_samples(np.zeros(len(self._covariates)), self._covariates)
        if (
            len(self.basis) < _FEWEST_TO_BORROW
            or not _LEAST_KEPT <= len(self.samples) / len(everyone) < 1
        ):
            return
        if len(everyone) < _FEWEST_SAMPLES_TO_BORROW:
            return
        wider = next((each for each in known if each.matches(everyone, self._covariates)), None)
        wider = wider or Design(everyone, self._covariates)
        absent = wider.basis[:, ~np.isin(everyone, self.samples)]
        sums = absent.sum(axis=1)
        lost = np.linalg.eigvalsh(absent @ absent.T + np.outer(sums, sums) / len(self.samples))[-1]
        if lost <= _MOST_LOST:
            self.lender, self.lost = wider, float(lost)

    def project(self, vector: np.ndarray) -> np.ndarray:
        """What the intercept and the covariates leave of a vector.

        Args:
            vector: An entry for each of `samples`.
        """
        centred = vector - vector.mean()
        return centred - (self.basis @ centred) @ self.basis if len(self.basis) else centred

    def matches(self, samples: np.ndarray, covariates: np.ndarray) -> bool:
        """Whether this design was made from the same samples and covariates.

        Args:
            samples: Increasing rows of the matrix.
            covariates: An (n, q) array for all rows of the matrix, without the intercept.
        """
        return np.array_equal(samples, self.samples) and (
            covariates is self._covariates
            or np.array_equal(covariates, self._covariates, equal_nan=True)
        )


@dataclass(frozen=True)
class Response:
    """A phenotype on its own samples, with the covariates projected out.

    Attributes:
        design: The samples and the covariates.
        direction: The residual of y, scaled to unit length.
        length: The residual's length, in the units of y.
        even_spread: Whether its variance is known not to depend on the covariates.
    """

    design: Design
    direction: np.ndarray
    length: float
    even_spread: bool = False


def _checked(
    y: ArrayLike, covariates: ArrayLike | None, n_samples: int
) -> tuple[np.ndarray, np.ndarray]:
    values = real_array(y, "y").astype(float, copy=False)
    if values.shape != (n_samples,):
        raise ValueError(
            f"y must have shape ({n_samples},), one value per sample of X, not {values.shape}"
        )
    table = np.empty((n_samples, 0)) if covariates is None else real_array(covariates, "covariates")
    if table.ndim not in (1, 2) or len(table) != n_samples:
        raise ValueError(
            f"covariates must have shape ({n_samples}, q), one row per sample of X, "
            f"not {table.shape}"
        )
    table = (table[:, None] if table.ndim == 1 else table).astype(float, copy=False)
    for name, array in (("y", values), ("covariates", table)):
        if np.isinf(array).any():
            row = np.argwhere(np.isinf(array))[0, 0]
            raise ValueError(f"{name} has an infinite value in row {row}")
    return values, table


def complete_samples(y: np.ndarray, covariates: np.ndarray | None) -> np.ndarray:
    """The samples that have the phenotype and every covariate.

    Args:
        y: The phenotype, with NaN where it is missing.
        covariates: An (n, q) array with NaN likewise, or None.
    """
    missing = np.isnan(y)
    if covariates is not None and np.isnan(covariates).any():
        missing |= np.isnan(covariates).any(axis=1)
    return np.flatnonzero(~missing)


def prepare_response(
    y: ArrayLike, covariates: ArrayLike | None, n_samples: int, known: Iterable[Design] = ()
) -> Response:
    """Check and project y. A design in `known` is shared if it fits."""
    values, table = _checked(y, covariates, n_samples)
    samples = complete_samples(values, table)
    if len(samples) <= _MIN_DIMENSIONS:
        raise UnusablePhenotype(
            f"too few samples: {len(samples)} have y and all covariates, "
            f"and at least {_MIN_DIMENSIONS + 1} are needed"
        )
    known = [each for design in known for each in (design, design.lender) if each]
    design = next((each for each in known if each.matches(samples, table)), None)
    if design is None:
        design = Design(samples, table)
        design.borrow(known)
    if design.dimensions < _MIN_DIMENSIONS:
        raise UnusablePhenotype(
            f"too few samples: {len(samples)} for {table.shape[1]} covariates and the intercept"
        )
    direction, length = _unit_centred(values[samples])
    if length == 0:
        raise UnusablePhenotype(f"y is constant in its {len(samples)} samples")
    rest = design.project(design.project(direction))
    share = float(np.linalg.norm(rest))
    if share <= _COLLINEAR:
        raise UnusablePhenotype("y is constant given the covariates, which explain it fully")
    return Response(design, rest / share, length * share)
