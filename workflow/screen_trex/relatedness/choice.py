"""The choice of a model for a cohort's relatives and structure, from its genotypes alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from screen_trex.qc.filters import common_variants
from screen_trex.records.cohort import MOST_SAMPLES_FOR_DENSE, Cohort
from screen_trex.records.settings import Settings
from screen_trex.util.errors import UserError
from trex_core import DenseKinship, MarkerBits, SparseKinship
from trex_core.util.arrays import spaced

from .ancestry import MOST_AXES, ancestry_axes, as_covariates, count_axes, most_axes, takes_axes
from .markers import halves, thin

_MOST_CANDIDATES = 60_000
_MOST_UNLINKED = 16_384
# Beyond this, a dense matrix has more entries than LAPACK can count.
_DENSE_LIMIT = 46_000
# Relatives cannot raise the mean χ² by much more than the mean relatedness per sample.
_NEGLIGIBLE_RELATEDNESS = 0.01
_FIRST_DEGREE = 2**-2.5
_NEARLY_ALL = 0.8
_STRONG_AXIS = 4.0  # its mean χ² on the other half of the genome
_ENOUGH_FOR_AXES = 400  # unlinked variants
# The lines beyond which a cohort needs the dense model.
_LONG_LINKAGE_KB, _MOST_OF_THE_AXES, _INBRED = 1000, 0.75, 0.5
_ONE_FAMILY, _SMALL_FAMILY = 0.25, 50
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
    own, can_look = pairs.among(rows), all(map(len, halves(cohort, markers.unlinked)))
    largest = np.bincount(cohort.chromosome[markers.common]).max(initial=0)
    # Strangers can share much of one chromosome. A file of pairs, with no noise, knows better.
    partial_view = sure_from > 0 and largest > _NEARLY_ALL * len(markers.common)
    if partial_view:
        sure_from = max(sure_from, _FIRST_DEGREE) if can_look else np.inf
    sure = own.kinship >= sure_from
    related = 4 * own.kinship[sure].sum() / len(rows) >= _NEGLIGIBLE_RELATEDNESS
    relatives = _relatives(own, sure_from)
    if partial_view and not related:
        pairs = SparseKinship(n_samples, [], [], [])
        own, sure = pairs.among(rows), sure[:0]
        relatives = "too little of the genome to tell relatives by"
    # Under the sparse model, components are needed only for what the pairs leave.
    count_on = partial(count_axes, cohort, rows, pairs=own, seed=seed)
    axes = ancestry_axes(cohort, rows, markers.unlinked, count_on, seed)
    n_axes = axes.shape[1]
    resemble = bool(related or n_axes)
    findings = f"{relatives}, and {_structure(n_axes, can_look, len(markers.unlinked))}"
    model, reason = wanted, f"set in the config; {findings}"
    if wanted == "auto":
        model, reason = "sparse" if resemble else "none", findings
        need = _need_for_dense(cohort, markers, own, n_axes, resemble) if can_look else ""
        if need and len(rows) <= MOST_SAMPLES_FOR_DENSE:
            model, reason = "dense", f"{findings}; {need}"
        elif need and resemble:
            reason += f"; {need}, but dense is for up to {MOST_SAMPLES_FOR_DENSE:,} samples"
        elif sure.any() and not resemble:
            reason += "; so few pairs cannot inflate the tests"
    if model == "dense" and n_axes and takes_axes(model, n_axes, len(rows)):
        # K has the weak axes. As covariates they would take from every variant, most in a cross.
        axes = axes[:, : count_on(markers.unlinked, tolerated=_STRONG_AXIS)]
    dense = _dense_kinship(cohort, markers) if model == "dense" else None
    return Relatedness(model, reason, pairs, as_covariates(axes, rows, n_samples), resemble, dense)


def _need_for_dense(
    cohort: Cohort, markers: Markers, pairs: SparseKinship, n_axes: int, resemble: bool
) -> str:
    """Why pairs and axes would not do, if so."""
    if cohort.linkage.reach_kb > _LONG_LINKAGE_KB:
        return "LD extends as far as in a cross"
    if cohort.linkage.groups:
        return "LD extends across scaffolds"
    if not resemble:
        return ""
    if n_axes >= max(_MOST_OF_THE_AXES * most_axes(pairs.n_samples), 1):
        return "the structure has too many axes to fit them all"
    if np.bincount(pairs.families()).max() > max(pairs.n_samples * _ONE_FAMILY, _SMALL_FAMILY):
        return "much of the cohort is one family"
    zeros, ones, twos, _ = cohort.genotypes.counts(markers.rows, markers.unlinked)
    expected = (ones + 2.0 * zeros) * (ones + 2.0 * twos) / (2 * (zeros + ones + twos))
    return "the samples are inbred or haploid" if np.median(ones / expected) < _INBRED else ""


def _relatives(pairs: SparseKinship, sure_from: float) -> str:
    sure = pairs.kinship >= sure_from
    if related := len(np.union1d(pairs.first[sure], pairs.second[sure])):
        return f"{related:,} of {pairs.n_samples:,} samples have a close relative"
    if sure_from > _FIRST_DEGREE:
        return "too few unlinked, heterozygous calls to tell relatives by"
    return f"no close relatives among {pairs.n_samples:,} samples"


def _structure(n_axes: int, can_look: bool, n_unlinked: int) -> str:
    if not can_look:
        return "too little of the genome to look for population structure"
    if not n_axes and n_unlinked < _ENOUGH_FOR_AXES:
        return "too few unlinked variants to rule out population structure"
    axes = {0: "no", 1: "one axis of", MOST_AXES: f"{MOST_AXES} or more axes of"}
    return f"{axes.get(n_axes, f'{n_axes} axes of')} population structure"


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
