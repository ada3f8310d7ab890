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
    """Pairs of close relatives. Give each pair once, in either order.

    Args:
        n_samples: The number of rows of X.
        first: Each pair's one row of X.
        second: Each pair's other row.
        kinship: Each pair's kinship coefficient: 0.25 for siblings, and 0.5 for twins.
    """

    def model(self, data: ScannedPhenotype) -> Model:
        """A phenotype's model under this kinship, not yet fitted.

        Args:
            data: The scanned phenotype.
        """
        return TwoRounds(data, RelatedScores(data, self))

    def fitted_model(self, data: PhenotypeData, parameters: Parameters) -> FittedModel:
        """A model that was fitted earlier under this kinship.

        Args:
            data: The phenotype, which need not be scanned.
            parameters: The fitted model's saved `parameters`.
        """
        return ChromosomeResponses(data, parameters, RelatedScores(data, self))


class DenseKinship(Relationships):
    """The relationships of all pairs of samples. Make one with `from_genotypes`.

    Attributes:
        n_samples: The number of rows of X.
        samples: The increasing rows of X that are covered.
        markers: The increasing columns of X that it was made from.
        relationships: The genomic relationship matrix K of `samples`, as float32.
        families: A family's label for each of `samples`.
    """

    def model(self, data: ScannedPhenotype) -> Model:
        """A phenotype's model under this kinship, not yet fitted.

        Args:
            data: The scanned phenotype.
        """
        return DenseRounds(data, self)

    def fitted_model(self, data: PhenotypeData, parameters: Parameters) -> FittedModel:
        """A model that was fitted earlier under this kinship.

        Args:
            data: The phenotype, which need not be scanned.
            parameters: The fitted model's saved `parameters`.
        """
        return DenseModel(data, parameters, self)
