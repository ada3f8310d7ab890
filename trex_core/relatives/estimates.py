"""The two kinds of kinship that a batch takes, each with its model and its estimates."""

import numpy as np

from ..by_chromosome.model import Model
from ..by_chromosome.rounds import TwoRounds
from ..regression.effects import Effects
from ..regression.scanned import ScannedPhenotype
from .dense import DenseRounds
from .genomic import Relationships
from .scores import RelatedScores
from .sparse import RelatedPairs


class SparseKinship(RelatedPairs):
    """Pairs of relatives: the rows `first` and `second` of X, and their kinship coefficient.

    That is 0.25 for siblings and 0.5 for twins. Give each pair once, in either order.
    """

    def model(self, data: ScannedPhenotype) -> Model:
        return TwoRounds(data, RelatedScores(data, self))


class DenseKinship(Relationships):
    """The relationships of all pairs of samples. Make one with `from_genotypes`."""

    def model(self, data: ScannedPhenotype) -> Model:
        return DenseRounds(data, self)


def modelled_effects(data: ScannedPhenotype, kinship: SparseKinship | DenseKinship) -> Effects:
    """Every eligible column's marginal effect, as a selected one has it. NaN for the others."""
    found = np.full((3, len(data.eligible)), np.nan)
    for columns, effects in kinship.model(data).blocks():
        found[:, columns] = effects.beta, effects.standard_error, effects.degrees
    return Effects(*np.where(data.eligible, found, np.nan))
