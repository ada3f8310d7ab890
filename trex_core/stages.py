"""The core as the workflow's stages use it, beside the public names. It may change in any release.

| Stage    | Uses                                                             |
|----------|------------------------------------------------------------------|
| Prepare  | `prepare_response`, and the `NullFit` of a likelihood            |
| Screen   | `Screener`, which makes a `Problem` of each `Search`             |
| Resolve  | The same problem, taken up again                                 |
| Pool     | The selectors' reach, from `trex_core.numerics`                  |
| Describe | The `FittedModel`, a `RatioModel`, and a `Region`                |
| Ask      | The `FittedModel` and a `RatioModel`                             |
| Genes    | `Masks`, and a `MaskTest` of the model's `PartResponse`          |
"""

from .batch.evidence import tail_exponent
from .batch.problem import Problem, marginal_scores
from .batch.screener import Screener, Search
from .by_chromosome.model import Fit
from .fine_mapping.columns import ScoredColumns
from .fine_mapping.credible_sets import Region
from .likelihood.fitting import Likelihood, NullFit
from .likelihood.hazards import ProportionalHazards
from .likelihood.model import LikelihoodModel
from .likelihood.proportional_odds import ProportionalOdds
from .masks.carriers import Masks, Sites
from .masks.responses import PartResponse
from .masks.score_test import Covariates, MaskScores, MaskTest
from .matrices.matrix import Matrix, PassRequest
from .policies.masks import MASKS
from .policies.ratios import RATIOS
from .regression.conditional import conditional_effects
from .regression.fitted import FittedModel, LocalModel, PlainModel
from .regression.joint import JointRegression
from .regression.logistic import LogOdds
from .regression.odds_ratios import LogisticModel
from .regression.ratios import RatioModel
from .regression.response import prepare_response
from .regression.scan import scan_responses
from .regression.scanned import PhenotypeData, ScannedPhenotype, UnscannedPhenotype
from .regression.spread import SpreadGroups

__all__ = [
    "MASKS",
    "RATIOS",
    "Covariates",
    "Fit",
    "FittedModel",
    "JointRegression",
    "Likelihood",
    "LikelihoodModel",
    "LocalModel",
    "LogOdds",
    "LogisticModel",
    "MaskScores",
    "MaskTest",
    "Masks",
    "Matrix",
    "NullFit",
    "PartResponse",
    "PassRequest",
    "PhenotypeData",
    "PlainModel",
    "Problem",
    "ProportionalHazards",
    "ProportionalOdds",
    "RatioModel",
    "Region",
    "ScannedPhenotype",
    "ScoredColumns",
    "Screener",
    "Search",
    "Sites",
    "SpreadGroups",
    "UnscannedPhenotype",
    "conditional_effects",
    "marginal_scores",
    "prepare_response",
    "scan_responses",
    "tail_exponent",
]
