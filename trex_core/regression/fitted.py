"""A phenotype's fitted model, which answers questions about any columns of the matrix."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..matrices.matrix import Matrix
from .conditional import projected_gram
from .effects import Effects, exact_correlations
from .least_squares import called_effects
from .response import Response
from .scan import Scan
from .scanned import PhenotypeData, UnscannedPhenotype

# What fitting found, as named arrays. Their sizes grow with the loci, and not with the columns.
Parameters = Mapping[str, np.ndarray]


class Unwhitened(NamedTuple):
    """A local model's columns before whitening."""

    matrix: Matrix
    columns: np.ndarray  # of `matrix`
    samples: np.ndarray
    whiten: Callable[[np.ndarray], np.ndarray]  # of rows that have an entry for each sample


@dataclass(frozen=True)
class LocalModel:
    """The plain regression that stands for a phenotype's model on a few neighbouring columns."""

    matrix: Matrix  # of these columns alone; whitened, under the dense model
    response: Response
    inflation: float = 1.0  # of a null score's variance
    origin: Unwhitened | None = None  # if `matrix` is whitened

    @property
    def is_whitened(self) -> bool:
        return self.origin is not None

    def unwhitened(self) -> Unwhitened:
        every = np.arange(self.matrix.shape[1])
        return self.origin or Unwhitened(
            self.matrix, every, self.response.design.samples, np.asarray
        )

    def effects(self) -> Effects:
        found = exact_correlations(self.matrix, self.response, np.arange(self.matrix.shape[1]))
        beta, errors, degrees = vars(Effects.of(*found, self.response)).values()
        return Effects(beta, errors * self.inflation**0.5, degrees)

    def gram(self) -> np.ndarray:
        """The columns' products with each other, given the covariates."""
        return projected_gram(self.matrix, self.response.design, np.arange(self.matrix.shape[1]))


class FittedModel(ABC):
    """A fitted model. It reads only the columns that it is asked about, in any order."""

    models_relatives = False
    is_marginal = False  # whether a local model is given nothing but the covariates

    def __init__(self, data: PhenotypeData, parameters: Parameters) -> None:
        self.data, self.parameters = data, parameters

    @abstractmethod
    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        """For groups of increasing columns, each on one chromosome. Quickest in genome order."""

    @abstractmethod
    def for_response(self, response: Response) -> FittedModel:
        """The same parameters, applied to the same phenotype on another scale."""

    def parameters_for_some_samples(self) -> Parameters:
        """Those with which to restore the model on a subgroup of its samples.

        They are copies, since the dense model takes the same array to mean the same samples.
        """
        return {name: each.copy() for name, each in self.parameters.items()}

    def effects(self, columns: np.ndarray, scan: Scan | None = None) -> Effects:
        """The marginal effects of increasing, eligible columns. NaN where there is no estimate.

        `scan` is `data.scan_of(columns)`, if the caller has it. Among unrelated samples, each
        column is fitted on the samples that have a call, as PLINK does.
        """
        data = self.data
        if not data.matrix.has_counts:
            return self.filled_effects(columns)
        matrix, scan = data.matrix.take(columns), scan or data.scan_of(columns)
        return called_effects(matrix, data.response, scan, scan.varies, data.threads)

    def filled_effects(self, columns: np.ndarray) -> Effects:
        """Effects that are exact to rounding, with missing calls at the mean. For a few columns."""
        return self.plain(columns).effects()

    def plain(self, columns: np.ndarray) -> LocalModel:
        """The regression on these columns and the covariates, without the rest of the model."""
        return LocalModel(self.data.matrix.take(columns), self.data.response)

    def groups_fitted_together(self, columns: np.ndarray) -> list[np.ndarray]:
        """Increasing columns, by part: each part's model already allows for the other parts."""
        groups = (columns[part.holds(columns)] for part in self.data.parts)
        return [each for each in groups if len(each)]

    def grams(self, groups: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The products within each group of columns. The groups may come in any order."""
        order = sorted(range(len(groups)), key=lambda at: groups[at][0])
        models = self.local_models([groups[at] for at in order])
        grams = {at: local.gram() for at, local in zip(order, models, strict=False)}
        return [grams[at] for at in range(len(groups))]

    def _data_for(self, response: Response) -> PhenotypeData:
        data = self.data
        return UnscannedPhenotype(data.matrix, data.parts, response, data.eligible, data.threads)


class PlainModel(FittedModel):
    """The regression on the covariates alone, which is the model of the joint path."""

    is_marginal = True

    def __init__(self, data: PhenotypeData) -> None:
        super().__init__(data, {})

    def groups_fitted_together(self, columns: np.ndarray) -> list[np.ndarray]:
        return [columns]

    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        return map(self.plain, groups)

    def for_response(self, response: Response) -> PlainModel:
        return PlainModel(self._data_for(response))
