"""The choice of a model for a cohort's relatives and structure, from its genotypes alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from screen_trex.records.cohort import MOST_SAMPLES_FOR_DENSE, Cohort
from screen_trex.records.settings import Settings
from screen_trex.util.errors import UserError
from trex_core import DenseKinship, MarkerBits, SparseKinship
from trex_core.util.arrays import spaced

from .ancestry import MOST_AXES, as_covariates, count_axes, leading_axes
from .markers import common_variants, thin

_MOST_CANDIDATES = 60_000
_MOST_UNLINKED = 16_384
# Beyond this, a dense matrix has more entries than LAPACK can count.
_DENSE_LIMIT = 46_000
# Relatives cannot raise the mean χ² by much more than the mean relatedness per sample.
_NEGLIGIBLE_RELATEDNESS = 0.01
_FIRST_DEGREE = 2**-2.5
_SAMPLES_PER_FALSE_PAIR, _FALSE_PAIRS_WHEN_SURE = 100, 0.01


@dataclass(frozen=True)
class Markers:
    """What the search for relatives starts from."""

    rows: np.ndarray  # the samples that are kept
    common: np.ndarray
    unlinked: np.ndarray

    @classmethod
    def find(cls, cohort: Cohort, kept: np.ndarray, settings: Settings) -> Markers:
        rows = np.flatnonzero(kept)
        common = common_variants(cohort, rows, settings.qc)
        unlinked = thin(cohort, rows, spaced(common, _MOST_CANDIDATES))
        return cls(rows, common, spaced(unlinked, _MOST_UNLINKED))


def thresholds(bits: MarkerBits) -> tuple[float, float]:
    """The least kinship of a pair in the model, and of one that is surely not noise.

    A few false pairs do the model no harm, but they must not decide that there is a need for it.
    """
    n_false = len(bits.samples) / _SAMPLES_PER_FALSE_PAIR, _FALSE_PAIRS_WHEN_SURE
    return bits.threshold(n_false[0]), bits.threshold(n_false[1])


@dataclass(frozen=True)
class Relatedness:
    model: str  # none, sparse or dense
    reason: str
    pairs: SparseKinship
    axes: np.ndarray  # (sample, axis) of real structure; NaN outside the kept samples
    resemble: bool  # whether there are relatives or structure worth a model
    dense: DenseKinship | None = None

    def applied_to(self, cohort: Cohort, examined: bool = True) -> Cohort:
        kinship = self.pairs if self.model == "sparse" and len(self.pairs) else self.dense
        return replace(cohort, relatedness=self.model, kinship=kinship, examined=examined)


def assess(
    cohort: Cohort,
    markers: Markers,
    pairs: SparseKinship,
    sure_from: float,
    wanted: str = "auto",
    seed: int = 0,
) -> Relatedness:
    """`pairs` with a kinship below `sure_from` may be noise. `wanted` is the config's model."""
    rows, n_samples = markers.rows, cohort.genotypes.n_samples
    own = pairs.among(rows)
    sure = own.kinship >= sure_from
    related = 4 * own.kinship[sure].sum() / len(rows) >= _NEGLIGIBLE_RELATEDNESS
    # Under the sparse model, components are needed only for what the pairs leave.
    n_axes = count_axes(cohort, rows, markers.unlinked, own, seed)
    axes = np.empty((len(rows), 0))
    if n_axes:
        axes = leading_axes(cohort, rows, markers.unlinked, n_axes, seed)
    resemble = bool(related or n_axes)

    findings = _findings(own, sure_from, n_axes)
    model, reason = wanted, f"set in the config; {findings}"
    if wanted == "auto":
        small = len(rows) <= MOST_SAMPLES_FOR_DENSE
        model = ("dense" if small else "sparse") if resemble else "none"
        reason = findings
        if model == "sparse":
            reason += f"; dense is for up to {MOST_SAMPLES_FOR_DENSE:,} samples"
        elif sure.any() and not resemble:
            reason += "; so few pairs cannot inflate the tests"
    dense = _dense_kinship(cohort, markers) if model == "dense" else None
    return Relatedness(model, reason, pairs, as_covariates(axes, rows, n_samples), resemble, dense)


def _findings(pairs: SparseKinship, sure_from: float, n_axes: int) -> str:
    sure = pairs.kinship >= sure_from
    related = len(np.union1d(pairs.first[sure], pairs.second[sure]))
    relatives = f"no close relatives among {pairs.n_samples:,} samples"
    if related:
        relatives = f"{related:,} of {pairs.n_samples:,} samples have a close relative"
    elif sure_from > _FIRST_DEGREE:
        relatives = "too few unlinked, heterozygous calls to tell relatives by"
    axes = {0: "no", 1: "one axis of", MOST_AXES: f"{MOST_AXES} or more axes of"}
    return f"{relatives}, and {axes.get(n_axes, f'{n_axes} axes of')} population structure"


def _dense_kinship(cohort: Cohort, markers: Markers) -> DenseKinship:
    if len(markers.rows) > _DENSE_LIMIT:
        raise UserError(
            f"relatedness: dense takes at most {_DENSE_LIMIT:,} samples, and there are "
            f"{len(markers.rows):,}. Use auto or sparse."
        )
    if not len(markers.common):
        raise UserError(
            "The dense model needs common autosomal variants, and none passes QC. "
            "Add the autosomes to the genotypes, or set relatedness to sparse or none."
        )
    return DenseKinship.from_genotypes(cohort.genotypes, markers.common, markers.rows)
