"""Where the names of `trex_core.__all__` come from."""

# ruff: noqa: F401
from .api import screen, select, trex, warm_up
from .batch.batch import Batch
from .batch.phenotype import Phenotype, is_progress_of
from .fine_mapping.credible_sets import FineMapping, Signal, fine_map
from .matrices.dosages import DosageGenotypes
from .matrices.genotypes import Genotypes
from .matrices.matrix import Columns
from .matrices.packed import PackedGenotypes
from .regression.effects import Effects, exact_correlations, t_statistics
from .regression.response import Design, Response, complete_samples
from .regression.scan import Scan
from .relatives.estimates import DenseKinship, SparseKinship
from .relatives.king import MarkerBits
from .selectors.calibration import choose
from .selectors.selection import ScreenResult, Selection
from .util.arrays import moments
from .util.checks import UnusablePhenotype
from .util.streams import Streams
