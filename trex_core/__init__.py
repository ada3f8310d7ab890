"""Screen-T-Rex and T-Rex selectors: arrays in, selections out."""

from .api import screen, select, trex, warm_up
from .batch.batch import Batch
from .batch.phenotype import Phenotype, is_progress_of
from .calibration import choose
from .checks import UnusablePhenotype
from .dosages.genotypes import DosageGenotypes
from .effects import Effects, exact_correlations, t_statistics
from .genotypes import Genotypes
from .matrix import Columns, moments
from .packed import PackedGenotypes
from .relatives.genomic import DenseKinship
from .relatives.king import MarkerBits
from .relatives.sparse import SparseKinship
from .response import Design, Response, complete_samples
from .scan import Scan
from .selection import ScreenResult, Selection
from .streams import Streams

__all__ = [
    "Batch",
    "Columns",
    "DenseKinship",
    "Design",
    "DosageGenotypes",
    "Effects",
    "Genotypes",
    "MarkerBits",
    "PackedGenotypes",
    "Phenotype",
    "Response",
    "Scan",
    "ScreenResult",
    "Selection",
    "SparseKinship",
    "Streams",
    "UnusablePhenotype",
    "choose",
    "complete_samples",
    "exact_correlations",
    "is_progress_of",
    "moments",
    "screen",
    "select",
    "t_statistics",
    "trex",
    "warm_up",
]
