"""What only programs written against releases 0.1 and 0.3 call. `_aliases.py` leads them here."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .by_chromosome.rounds import TwoRounds
from .kernels import digits
from .policies.ratios import RATIOS
from .policies.relatives import DENSE_MODEL, KINSHIP_SEARCH, REML
from .regression.effects import Effects
from .regression.logistic import Tables, newton
from .regression.scanned import PhenotypeData, ScannedPhenotype
from .relatives.dense import DenseRounds
from .relatives.estimates import DenseKinship, SparseKinship
from .relatives.reml import Reml, covariance
from .relatives.whitening import Whitening

FEW = RATIOS.firth_below_information
MOST_MARKERS = DENSE_MODEL.most_markers
NOISE_FLOOR = REML.noise_floor
THIRD_DEGREE = KINSHIP_SEARCH.third_degree


class SampleLayout(digits.SampleLayout):
    def arrange(self, vector: np.ndarray, target: np.ndarray) -> None:
        """Write the samples' values to their places in `target`, and zeros elsewhere."""
        target.fill(0)
        target[self.places] = vector


def _blocks(
    data: PhenotypeData, effects_of: Callable[[np.ndarray], Effects]
) -> Iterator[tuple[np.ndarray, Effects]]:
    for part in data.parts:
        columns = part.columns[data.eligible[part.columns]]
        yield columns, effects_of(columns)


class SparseEstimates(TwoRounds):
    def blocks(self) -> Iterator[tuple[np.ndarray, Effects]]:
        return _blocks(self.fitted().data, self.fitted().effects_given_other_parts)


class DenseEstimates(DenseRounds):
    def blocks(self) -> Iterator[tuple[np.ndarray, Effects]]:
        return _blocks(self.fitted().data, self.fitted().effects)


def modelled_effects(data: ScannedPhenotype, kinship: SparseKinship | DenseKinship) -> Effects:
    """Every eligible column's marginal effect, as a selected one has it. NaN for the others."""
    found, columns = Effects.unknown(len(data.eligible)), np.flatnonzero(data.eligible)
    found.put(columns, kinship.model(data).fitted().effects(columns))
    return found


def fit_shares(
    kernels: Sequence[np.ndarray], y: np.ndarray, covariates: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, Whitening]:
    """One REML fit, and the whitening by its covariance."""
    shares = Reml(kernels, start).fit(y, covariates)
    return shares, Whitening(covariance(kernels, shares))


def maximise(
    tables: Tables, start: np.ndarray, firth: bool = False, free: slice = slice(None)
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The coefficients, the maximum and the information of logistic models."""
    return newton(tables, start, firth, free)[:3]
