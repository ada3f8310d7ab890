"""The two kinds of kinship that a batch takes, each with its model."""

from ..by_chromosome.model import Model
from ..by_chromosome.responses import ChromosomeResponses
from ..by_chromosome.rounds import TwoRounds
from ..regression.fitted import FittedModel, Parameters
from ..regression.scanned import PhenotypeData, ScannedPhenotype
from .dense import DenseRounds
from .dense_model import DenseModel
from .genomic import Relationships
from .scores import RelatedScores
from .sparse import RelatedPairs


class SparseKinship(RelatedPairs):
    """Pairs of relatives: the rows `first` and `second` of X, and their kinship coefficient.

    That is 0.25 for siblings and 0.5 for twins. Give each pair once, in either order.
    """

    def model(self, data: ScannedPhenotype) -> Model:
        return TwoRounds(data, RelatedScores(data, self))

    def fitted_model(self, data: PhenotypeData, parameters: Parameters) -> FittedModel:
        return ChromosomeResponses(data, parameters, RelatedScores(data, self))


class DenseKinship(Relationships):
    """The relationships of all pairs of samples. Make one with `from_genotypes`."""

    def model(self, data: ScannedPhenotype) -> Model:
        return DenseRounds(data, self)

    def fitted_model(self, data: PhenotypeData, parameters: Parameters) -> FittedModel:
        return DenseModel(data, parameters, self)
