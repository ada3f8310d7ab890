"""Each variant's effect given the trait's other loci, and each locus's share of the variance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.records.result import SelectedVariant
from trex_core import Effects
from trex_core.stages import JointRegression

from .fit import FittedTrait

Loci = Sequence[Sequence[SelectedVariant]]


@dataclass(frozen=True)
class JointEffects:
    """An entry per variant of one locus, in increasing order."""

    tested: Effects  # on the scale that was screened
    shown: Effects  # in the units of the tables' beta, before any ratio is made of it
    variance_explained: float
    is_alone: bool  # whether the model has nothing to add to the marginal figures


def joint_effects(fitted: FittedTrait, own: Loci, listed: Loci) -> list[JointEffects]:
    """For each of the trait's own loci, and then each listed one.

    A locus is given the trait's own selection, less the locus itself. So its figures do not depend
    on which further loci the run's other traits let into the phenome-wide list.
    """
    loci, model = [*own, *listed], fitted.model
    number_of = {each.variant: each.locus for locus in own for each in locus}
    # A row for each variant of each locus.
    variants = np.concatenate([np.sort([each.variant for each in locus]) for locus in loci])
    owners = np.repeat(np.arange(len(loci)), list(map(len, loci)))
    tested, shown = Effects.unknown(len(variants)), Effects.unknown(len(variants))
    squares, is_alone = np.zeros(len(loci)), np.full(len(loci), model.is_marginal)

    groups = model.groups_fitted_together(np.unique(variants))
    untransformed = fitted.in_own_units.local_models(groups) if fitted.in_own_units else None
    for group, local in zip(groups, model.local_models(groups), strict=True):
        labels = np.array([number_of.get(each, 0) for each in group.tolist()])
        screened = JointRegression(local, labels)
        measured = JointRegression(next(untransformed), labels) if untransformed else screened
        # The dense model's columns are whitened, which a share of the variance must not be.
        plain = JointRegression(model.plain(group), labels) if local.is_whitened else screened
        here = np.flatnonzero(np.isin(variants, group))
        for rows in np.split(here, np.flatnonzero(np.diff(owners[here])) + 1):
            at, places = owners[rows[0]], np.searchsorted(group, variants[rows])
            number = loci[at][0].locus
            tested.put(rows, screened.effects(places, number))
            shown.put(rows, measured.effects(places, number))
            slopes = screened.slopes_together(places, number)
            squares[at] += plain.sum_of_squares(places, number, slopes)
            is_alone[at] &= not screened.is_given_any(number)
    shares = np.minimum(squares / fitted.prepared.response.length**2, 1).tolist()
    by_locus = np.split(np.arange(len(variants)), np.flatnonzero(np.diff(owners)) + 1)
    return [
        JointEffects(tested.take(rows), shown.take(rows), share, alone)
        for rows, share, alone in zip(by_locus, shares, is_alone.tolist(), strict=True)
    ]
