"""A phenotype with its matrix, as the models and the estimates take it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..matrices.genotypes import Genotypes
from ..matrices.matrix import Matrix
from ..matrices.parts import Part
from .effects import t_statistics
from .response import Response
from .scan import Scan, scan_responses
from .tail_weights import TailWeights


class PhenotypeData:
    """All that a fitted model needs. None of it takes a pass over the matrix."""

    matrix: Matrix
    parts: list[Part]  # those with an eligible column
    response: Response
    eligible: np.ndarray  # a mask of the columns that count
    threads: int

    def scan_of(self, columns: np.ndarray) -> Scan:
        """The first pass's results for some increasing columns."""
        return scan_responses(self.matrix.take(columns), [self.response], self.threads)[0]

    def part_of(self, column: int) -> Part:
        return next(part for part in self.parts if part.holds(np.array([column]))[0])

    def part_numbers(self, columns: np.ndarray) -> np.ndarray:
        numbers = np.zeros(len(columns), np.int8)
        for part in self.parts:
            numbers[part.holds(columns)] = part.number
        return numbers


@dataclass(frozen=True)
class UnscannedPhenotype(PhenotypeData):
    """A phenotype whose saved model is used again. Only the columns in question are read."""

    matrix: Matrix
    parts: list[Part]
    response: Response
    eligible: np.ndarray
    threads: int = 1


@dataclass(frozen=True)
class ScannedPhenotype(PhenotypeData):
    """A phenotype after the first pass, and how to run its paths."""

    matrix: Matrix
    parts: list[Part]
    response: Response
    scan: Scan
    eligible: np.ndarray
    tail_weights: bool
    threads: int = 1
    working_set_size: int | None = None
    polygenic_background: bool = False  # whether a trait with many loci gets the fuller fit

    def scan_of(self, columns: np.ndarray) -> Scan:
        scan, matrix = self.scan.take(columns), self.matrix
        # A scan that was saved and taken up again has no genotype counts.
        if scan.counts is None and isinstance(matrix, Genotypes):
            return replace(scan, counts=matrix.counts(self.response.design.samples, columns))
        return scan

    def plain_scores(self) -> np.ndarray:
        """Every column's t statistic, given the covariates alone."""
        return t_statistics(self.scan.correlations(), self.response.design.dimensions)

    def weights(self, response: Response) -> TailWeights | None:
        n_columns = int(np.count_nonzero(self.eligible))
        return TailWeights(response, n_columns) if self.tail_weights else None
