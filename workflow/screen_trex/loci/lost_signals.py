"""A check on the selection: an overwhelming association must be explained by a reported locus.

A covariate that we add, or the model for relatives, can remove an association. That is right if it
came from confounding. But confounding raises the scores all over the genome, so an association that
stands out in one place is probably real, and the user is told.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.policies.signals import LOST_SIGNALS
from screen_trex.qc.score_tails import calibrated
from screen_trex.records.cohort import Cohort
from screen_trex.records.notice import Code, Notice
from trex_core import Design, Response, exact_correlations, t_statistics
from trex_core.numerics import z_of
from trex_core.stages import Fit, ScannedPhenotype

_OVERWHELMING = z_of(LOST_SIGNALS.overwhelming_p)


@dataclass(frozen=True)
class Baseline:
    """A trait given its user's covariates alone, and the covariates that we added to those."""

    response: Response
    added: np.ndarray  # (sample of the trait, covariate)
    names: Sequence[str]


@dataclass(frozen=True)
class LostSignal:
    variant: int
    z: float
    # What took it away, if it was not just passed over by the selector.
    covariate: str | None = None  # one that we added
    model: str | None = None  # for relatives


def lost_signals(
    cohort: Cohort,
    data: ScannedPhenotype,
    fit: Fit | None,
    selected: np.ndarray,
    baseline: Baseline,
) -> list[LostSignal]:
    """The strong associations in no reported locus: one per linkage group, strongest first."""
    candidates, slices = _candidates(data, bool(baseline.names))
    z_scores = _z_scores(cohort, baseline.response, candidates)
    best = np.zeros(slices.max() + 1)
    np.maximum.at(best, slices, z_scores**2)
    bar = max(_OVERWHELMING, np.sqrt(LOST_SIGNALS.stands_out * np.median(best)))
    strong = np.flatnonzero((np.abs(z_scores) > bar) & ~np.isin(candidates, selected))
    counts = cohort.genotypes.counts(data.response.design.samples, candidates[strong])[:3].clip(
        min=0
    )
    sizes = calibrated(z_scores[strong], counts, np.arange(3.0), baseline.response.direction)
    lost: dict[int, LostSignal] = {}
    for at in np.argsort(-sizes)[: np.count_nonzero(sizes > _OVERWHELMING)]:
        variant, z = candidates[strong[at], None], z_scores[strong[at]]
        group = int(cohort.linkage_groups(variant)[0])
        if group not in lost and not _is_explained(cohort, baseline.response, variant, selected, z):
            takers = _takers(cohort, data, fit, baseline, variant, z)
            lost[group] = LostSignal(int(variant[0]), float(sizes[at]), *takers)
    return list(lost.values())


def _candidates(data: ScannedPhenotype, any_added: bool) -> tuple[np.ndarray, np.ndarray]:
    """In each slice, the strongest variants, and those that the covariates explain best."""
    found = []
    measures = [np.abs(data.scan.correlations()), *[data.scan.explained] * any_added]
    tested = np.flatnonzero(data.eligible)
    for some in np.array_split(tested, min(LOST_SIGNALS.slices, len(tested))):
        count = min(LOST_SIGNALS.candidates_per_slice, len(some))
        found.append(
            np.unique([some[np.argpartition(-each[some], count - 1)[:count]] for each in measures])
        )
    return np.concatenate(found), np.repeat(np.arange(len(found)), [len(each) for each in found])


def _z_scores(cohort: Cohort, response: Response, variants: np.ndarray) -> np.ndarray:
    correlations = exact_correlations(cohort.genotypes, response, variants)[0]
    return t_statistics(correlations, response.design.dimensions)


def _is_explained(
    cohort: Cohort, response: Response, variant: np.ndarray, selected: np.ndarray, z: float
) -> bool:
    """Whether it lies in a reported locus, or the reported variants account for it."""
    if not len(selected):
        return False
    distances = np.abs(cohort.position[selected].astype(np.int64) - cohort.position[variant])
    near = (distances <= 1000 * cohort.linkage.window_kb) & (cohort.position[selected] > 0)
    if (near & (cohort.chromosome[selected] == cohort.chromosome[variant])).any():
        return True
    design, columns = response.design, cohort.genotypes.columns(response.design.samples)
    columns.append(np.append(variant, selected))
    likeness = columns.cross(np.array([0]), slice(None))[0] ** 2 / columns.squares
    closest = 1 + np.argsort(-likeness[1:])[: LOST_SIGNALS.nearest_reported]
    own, *given = columns.decode(np.append(0, closest))
    both = Design(np.arange(len(own)), np.column_stack([*design.basis, *given]))
    left = both.project(own)
    score = left @ response.direction / max(np.linalg.norm(left), 1e-3 * np.linalg.norm(own))
    return bool(
        abs(t_statistics(score, both.dimensions))
        < max(LOST_SIGNALS.most_left * abs(z), _OVERWHELMING)
    )


def _takers(
    cohort: Cohort,
    data: ScannedPhenotype,
    fit: Fit | None,
    baseline: Baseline,
    variant: np.ndarray,
    z: float,
) -> tuple[str | None, str | None]:
    """The added covariate that took the signal away, or else the model that did."""
    (given_all,) = _z_scores(cohort, data.response, variant)
    if baseline.names and abs(given_all) < LOST_SIGNALS.most_left * abs(z):
        columns = cohort.genotypes.columns(data.response.design.samples)
        columns.append(variant)
        products = columns.dot(baseline.added.T, slice(None))[:, 0]
        likeness = np.abs(products) / np.maximum(baseline.added.std(axis=0), 1e-300)
        return baseline.names[likeness.argmax()], None
    by_model = fit and abs(fit.z_scores[variant[0]]) < LOST_SIGNALS.most_left * abs(z)
    return None, cohort.relatedness if by_model else None


def lost_signal_notices(cohort: Cohort, lost: Sequence[LostSignal]) -> list[Notice]:
    if not lost:
        return []
    first = lost[0]
    exponent = (first.z**2 / 2 + np.log(first.z * np.sqrt(np.pi / 2))) / np.log(10)
    return [
        Notice.of(
            Code.UNREPORTED_SIGNAL,
            places=[cohort.place(each.variant) for each in lost],
            neg_log_10_p_value=float(exponent),
            covariate=first.covariate,
            model=first.model,
        )
    ]
