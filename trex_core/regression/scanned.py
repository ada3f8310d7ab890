"""A phenotype after the first pass, as every model and estimate takes it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..matrices.matrix import Matrix
from ..matrices.parts import Part
from .effects import t_statistics
from .response import Response
from .scan import Scan
from .tail_weights import TailWeights


@dataclass(frozen=True)
class ScannedPhenotype:
    """A scanned phenotype, and how to run its paths."""

    matrix: Matrix
    parts: list[Part]  # those with an eligible column
    response: Response
    scan: Scan
    eligible: np.ndarray  # a mask of the columns that count
    tail_weights: bool
    threads: int = 1
    working_set_size: int | None = None
    polygenic_background: bool = False  # whether a trait with many loci gets the fuller fit

    def plain_scores(self) -> np.ndarray:
        """Every column's t statistic, given the covariates alone."""
        return t_statistics(self.scan.correlations(), self.response.design.dimensions)

    def part_of(self, column: int) -> Part:
        return next(part for part in self.parts if column in part.columns)

    def part_numbers(self, columns: np.ndarray) -> np.ndarray:
        numbers = np.zeros(len(self.eligible), np.int8)
        for part in self.parts:
            numbers[part.columns] = part.number
        return numbers[columns]

    def weights(self, response: Response) -> TailWeights | None:
        n_columns = int(np.count_nonzero(self.eligible))
        return TailWeights(response, n_columns) if self.tail_weights else None
