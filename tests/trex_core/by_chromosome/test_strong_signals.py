"""Both ways of counting a trait's strong signals use one definition of strong and of polygenic."""

from types import SimpleNamespace

import numpy as np
import pytest

from trex_core.by_chromosome.strong_signals import (
    count_strong_entries,
    count_strong_stretches,
    is_polygenic,
)
from trex_core.regression.scale import Scale


@pytest.mark.parametrize(
    ("n_signals", "z", "background", "expected"),
    [
        (50, 5.1, False, True),
        (49, 5.1, False, False),
        (50, 4.9, False, False),
        (50, 4.6, True, True),
        (50, 4.4, True, False),
    ],
)
def test_both_counts_agree_on_separate_signals(n_signals, z, background, expected):
    scores, scale = np.zeros(30_000), Scale(5000)
    scores[: 100 * n_signals : 100] = z
    scores[1 : 100 * n_signals : 100] = -z  # a linked neighbour of each, which must not count
    data = SimpleNamespace(
        eligible=np.ones(len(scores), bool),
        polygenic_background=background,
        plain_scores=lambda: scores,
    )
    levels = np.full(n_signals, scale.correlation(z))
    assert is_polygenic(count_strong_stretches(data)) is expected
    assert is_polygenic(count_strong_entries(data, scale, levels)) is expected
