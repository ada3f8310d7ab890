"""Simulating a panel in separate stretches, for a simulator that is slow with many causal SNPs."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .disease import Disease, Seed, Simulator
from .panel import Panel


@dataclass(frozen=True)
class InStretches:
    """A `Simulator` that gives `simulator` at most `most_causal` causal variants at a time.

    Risks multiply, so stretches that are not linked are independent among the cases, as they are
    among the controls. They can be simulated apart, and only the LD across a cut is lost.
    """

    simulator: Simulator
    most_causal: int

    def __call__(
        self, panel: Panel, disease: Disease, n_cases: int, n_controls: int, seed: Seed = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng(seed)
        cuts = find_cuts(panel.centimorgans, disease.variants, self.most_causal)
        stretches = []
        for start, stop in pairwise([0, *cuts, panel.n_variants]):
            part = panel.take(slice(start, stop)), disease.between(start, stop)
            dosages, status = self.simulator(*part, n_cases, n_controls, rng)
            stretches.append(dosages)
        return np.concatenate(stretches, axis=1), status


def find_cuts(centimorgans: np.ndarray, causal: np.ndarray, most_causal: int) -> list[int]:
    """The first variant of each stretch after the first, for as few stretches as will do.

    A cut is in the middle of the widest gap between causal variants, on the genetic map, that
    leaves neither side with more than its stretches can hold.
    """
    stretches = -(-len(causal) // most_causal)
    if stretches <= 1:
        return []
    most_before = stretches // 2 * most_causal
    most_after = stretches * most_causal - most_before
    counts_before = np.arange(len(causal) - most_after, most_before + 1)
    gaps = np.diff(centimorgans[causal])
    before = counts_before[gaps[counts_before - 1].argmax()]
    left, right = causal[before - 1], causal[before]
    middle = np.searchsorted(centimorgans, (centimorgans[left] + centimorgans[right]) / 2)
    return [
        *find_cuts(centimorgans, causal[:before], most_causal),
        int(np.clip(middle, left + 1, right)),  # the map can be flat
        *find_cuts(centimorgans, causal[before:], most_causal),
    ]
