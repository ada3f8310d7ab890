"""Which model a kinship stands for."""

from ..by_chromosome.rounds import TwoRounds
from ..regression.scanned import ScannedPhenotype
from .dense import DenseRounds
from .genomic import DenseKinship
from .scores import RelatedScores
from .sparse import SparseKinship

Kinship = SparseKinship | DenseKinship


def model_for(data: ScannedPhenotype, kinship: Kinship | None) -> TwoRounds | DenseRounds:
    if isinstance(kinship, DenseKinship):
        return DenseRounds(data, kinship)
    return TwoRounds(data, None if kinship is None else RelatedScores(data, kinship))
