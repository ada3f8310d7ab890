"""What the solver asks of a predictor matrix, packed or dense.

Columns are always mean-filled and centred on the samples in question, and vectors have one entry
for each of those samples.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..util.arrays import reciprocal_root

# Passes report in float32, and this covers the rounding.
FLOAT32_ERROR = 2e-7


@dataclass(frozen=True)
class PassRequest:
    """Unit vectors whose cosines with every column are wanted, each to within a tolerance."""

    samples: np.ndarray
    vectors: np.ndarray
    tolerances: np.ndarray
    n_missing_sums: int = 0  # so many of the last vectors are also summed over missing calls
    counts: np.ndarray | None = None  # from an earlier pass on these samples, to save the counting


@dataclass(frozen=True)
class PassResult:
    cosines: np.ndarray  # float32 (vector, column); 0 for a constant column
    errors: np.ndarray  # (vector): a bound on the error of each of its cosines
    varies: np.ndarray  # (column)
    counts: np.ndarray | None = None  # (4, column), as `Genotypes.counts` gives them
    missing_sums: np.ndarray | None = None  # float32 (vector, column), if asked for


class Columns(ABC):
    """A growing list of columns, with products that are exact to float64."""

    squares: np.ndarray  # each column's sum of squares

    @abstractmethod
    def append(self, indices: np.ndarray) -> None:
        """Add columns to the list. The other methods take places in this list.

        Args:
            indices: Columns of the matrix.
        """

    def keep(self, places: np.ndarray) -> None:
        """Shorten the list to these places.

        Args:
            places: Places in this list.
        """
        raise NotImplementedError

    @abstractmethod
    def decode(self, places: np.ndarray) -> np.ndarray:
        """The columns themselves, as (place, sample).

        Args:
            places: Places in this list.
        """

    def decode_unit(self, places: np.ndarray) -> np.ndarray:
        """The columns scaled to unit length; a constant one stays 0.

        Args:
            places: Places in this list.
        """
        columns = self.decode(places)
        columns *= reciprocal_root(self.squares[places])[:, None]
        return columns

    @abstractmethod
    def combine(self, places: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """The sum of the columns times their amounts.

        Args:
            places: Places in this list.
            amounts: A factor for each.
        """

    @abstractmethod
    def dot(self, vectors: np.ndarray, places: np.ndarray | slice) -> np.ndarray:
        """The columns' products with vectors, as (vector, place).

        Args:
            vectors: A row per vector, with an entry per sample.
            places: Places in this list.
        """

    @abstractmethod
    def cross(self, others: np.ndarray, places: np.ndarray | slice) -> np.ndarray:
        """The columns' products with each other, as (other, place).

        Args:
            others: Places in this list, for the result's rows.
            places: Places in this list, for the result's columns.
        """


class Matrix(ABC):
    has_counts = False  # whether a pass counts genotypes

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """Samples and columns."""

    @abstractmethod
    def take(self, indices: np.ndarray) -> "Matrix":
        """The matrix of some increasing columns.

        Args:
            indices: The columns.
        """

    @abstractmethod
    def columns(self, samples: np.ndarray, threads: int = 1) -> Columns:
        """An empty list of columns on these samples.

        Args:
            samples: Increasing rows of the matrix.
            threads: Changes the speed only.
        """

    @abstractmethod
    def run_pass(self, requests: Sequence[PassRequest], threads: int = 1) -> list[PassResult]:
        """Answer all the requests, reading the columns in order.

        Args:
            requests: The vectors to multiply every column by, with their samples.
            threads: Changes the speed only.
        """
