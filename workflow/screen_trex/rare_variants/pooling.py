"""One list of genes over all traits, and what the controls say of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.policies.genes import GENES, SYNONYMOUS
from screen_trex.records.notice import Code, Notice

from .testing import GeneScores

_CLAIMED_Q = 0.05  # at which the run's totals are counted


class QValues:
    """Benjamini and Hochberg's, from only those p-values that could be listed."""

    def __init__(self, small_p_values: np.ndarray, n_tests: int) -> None:
        self._ordered = np.sort(small_p_values)
        rates = self._ordered * n_tests / np.arange(1, len(self._ordered) + 1)
        self._q_values = np.append(np.minimum.accumulate(rates[::-1])[::-1], np.inf)
        self._n_tests = n_tests

    def __call__(self, p_values: np.ndarray) -> np.ndarray:
        """Exact up to the list's last q-value, and above that where it should be."""
        return self._q_values[np.searchsorted(self._ordered, p_values)]

    def threshold(self, q_value: float) -> float:
        """The p-value that one more test would need, to be listed at this q-value."""
        return q_value * (np.count_nonzero(self._q_values <= q_value) + 1) / max(self._n_tests, 1)


@dataclass(frozen=True)
class GeneList:
    listed: Mapping[str, Mapping[str, float]]  # by trait, and by the gene's number: its q-value
    shadows: Mapping[str, Sequence[int]]  # by trait
    totals: Mapping[str, float]


def p_values_of(strengths: np.ndarray) -> np.ndarray:
    """1 for a gene that was not tested."""
    return np.nan_to_num(10.0 ** -strengths.astype(float), nan=1)


def pool_genes(
    traits: Sequence[str], controls: Sequence[int], scores_of: Callable[[str | int], GeneScores]
) -> GeneList:
    """`scores_of` is asked twice for each trait, to hold only one trait's scores at a time."""
    small, n_tests = [np.empty(0)], 0
    for name in traits:
        strengths = scores_of(name).given_signals
        p_values = p_values_of(strengths)
        small.append(p_values[p_values <= GENES.last_q_value])
        n_tests += int(np.isfinite(strengths).sum())
    q_values = QValues(np.concatenate(small), n_tests)
    threshold, listed, shadows = q_values.threshold(_CLAIMED_Q), {}, {}
    synonymous, of_controls = np.zeros(2, np.int64), np.zeros(2, np.int64)

    def passing(strengths: np.ndarray) -> np.ndarray:
        return np.array([np.isfinite(strengths).sum(), (p_values_of(strengths) <= threshold).sum()])

    for name in traits:
        scores = scores_of(name)
        own = q_values(p_values_of(scores.given_signals))
        is_listed = own <= GENES.last_q_value
        listed[name] = {str(at): float(own[at]) for at in np.flatnonzero(is_listed)}
        seemed_so = p_values_of(scores.marginal) <= q_values.threshold(GENES.shadow_q_value)
        shadows[name] = np.flatnonzero(seemed_so & ~is_listed).tolist()
        synonymous += passing(scores.synonymous)
    for control in controls:
        of_controls += passing(scores_of(control).given_signals)
    totals = {
        "phenotypes": len(traits),
        "tests": n_tests,
        "at_q_0_05": sum(q <= _CLAIMED_Q for own in listed.values() for q in own.values()),
        "shadows": sum(map(len, shadows.values())),
        "p_value_for_q_0_05": float(threshold),
        "synonymous_tests": int(synonymous[0]),
        "synonymous_passing": int(synonymous[1]),
        "null_control_tests": int(of_controls[0]),
        "null_control_passing": int(of_controls[1]),
    }
    return GeneList(listed, shadows, totals)


def synonymous_notices(strengths: np.ndarray) -> list[Notice]:
    """A warning, if clearly too many genes have synonymous masks with a small p-value."""
    from scipy.special import bdtrc

    n_genes, p_values = int(np.isfinite(strengths).sum()), p_values_of(strengths)
    for level in SYNONYMOUS.levels:
        count = int(np.count_nonzero(p_values < level))
        is_many = count > SYNONYMOUS.least_excess * level * n_genes
        if is_many and bdtrc(count - 1, n_genes, level) < SYNONYMOUS.most_chance:
            return [Notice.of(Code.SYNONYMOUS_INFLATED, n=count, n_genes=n_genes, level=level)]
    return []
