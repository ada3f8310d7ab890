"""The choice of a model for a cohort's relatives and structure, from its genotypes alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from screen_trex.linkage.breeding import heterozygosity
from screen_trex.policies.relatedness import ANCESTRY, MODEL_CHOICE, PAIRS
from screen_trex.qc.filters import common_variants
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.util.errors import UserError
from trex_core import DenseKinship, MarkerBits, SparseKinship
from trex_core.numerics import spaced

from .ancestry import ancestry_axes, as_covariates, count_axes, most_axes, takes_axes
from .decision import Measurements, decide, relatives_matter
from .markers import halves, thin
from .wording import reason_for

# Beyond this, a dense matrix has more entries than LAPACK can count.
_DENSE_LIMIT = 46_000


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
        unlinked = thin(cohort, rows, spaced(common, PAIRS.most_candidates))
        return cls(rows, common, spaced(unlinked, PAIRS.most_markers))


def thresholds(bits: MarkerBits) -> tuple[float, float]:
    """Two kinship thresholds: for a pair to be modelled, and for it to be surely not noise.

    A few false pairs do the model no harm, but they must not decide that a model is needed.
    """
    n_false = len(bits.samples) / PAIRS.samples_per_false_pair, PAIRS.false_pairs_when_sure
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
    """Measure the cohort, decide on its model, and word the reason.

    `pairs` with a kinship below `sure_from` may be noise. `wanted` is the config's model.
    """
    measured, pairs, axes = _measure(cohort, markers, pairs, sure_from, seed)
    decision, rows = decide(measured, wanted), markers.rows
    is_dense = decision.model == "dense"
    if is_dense and measured.n_axes and takes_axes("dense", measured.n_axes, len(rows)):
        # The kinship matrix already models weak ancestry components. Adding them as covariates
        # would only cost power, most of all in a cross.
        strong = ANCESTRY.strong_inflation
        axes = axes[
            :, : count_axes(cohort, rows, markers.unlinked, pairs.among(rows), seed, strong)
        ]
    return Relatedness(
        decision.model,
        reason_for(decision, measured),
        pairs,
        as_covariates(axes, rows, cohort.genotypes.n_samples),
        decision.resemble,
        _dense_kinship(cohort, markers) if is_dense else None,
    )


def _measure(
    cohort: Cohort, markers: Markers, pairs: SparseKinship, sure_from: float, seed: int
) -> tuple[Measurements, SparseKinship, np.ndarray]:
    """The measurements, the pairs that a model may use, and the real axes in the kept samples."""
    rows = markers.rows
    own, has_halves = pairs.among(rows), all(map(len, halves(cohort, markers.unlinked)))
    largest = np.bincount(cohort.chromosome[markers.common]).max(initial=0)
    # Strangers can share much of one chromosome, so estimates that rest on one need a higher
    # threshold. The user's own file of pairs, for which `sure_from` is 0, is trusted as it is.
    one_chromosome = largest > MODEL_CHOICE.one_chromosome_share * len(markers.common)
    doubtful = bool(sure_from > 0 and one_chromosome)
    if doubtful:
        sure_from = max(sure_from, PAIRS.first_degree) if has_halves else np.inf
    sure = own.kinship >= sure_from
    # Relatedness is twice the kinship, and a pair counts for both of its samples.
    mean_relatedness = float(4 * own.kinship[sure].sum() / len(rows))
    set_aside = doubtful and not relatives_matter(mean_relatedness)
    if set_aside:
        pairs = SparseKinship(cohort.genotypes.n_samples, [], [], [])
        own, sure = pairs.among(rows), sure[:0]
    # Count only the structure that the pairs of relatives do not explain.
    count_on = partial(count_axes, cohort, rows, pairs=own, seed=seed)
    axes = ancestry_axes(cohort, rows, markers.unlinked, count_on, seed)
    measured = Measurements(
        n_samples=len(rows),
        n_unlinked=len(markers.unlinked),
        sure_from=sure_from,
        n_with_relative=len(np.union1d(own.first[sure], own.second[sure])),
        mean_relatedness=mean_relatedness,
        pairs_set_aside=set_aside,
        has_halves=has_halves,
        n_axes=axes.shape[1],
        n_axes_tried=most_axes(len(rows)),
        linkage_reach_kb=cohort.linkage.reach_kb,
        has_linked_scaffolds=bool(cohort.linkage.groups),
        biparental=cohort.linkage.biparental,
        largest_family=lambda: int(np.bincount(own.families()).max()),
        heterozygosity=partial(heterozygosity, cohort, rows, markers.unlinked),
    )
    return measured, pairs, axes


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
