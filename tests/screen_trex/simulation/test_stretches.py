import numpy as np
import pytest

from screen_trex.simulation.coalescent import msprime_panel
from screen_trex.simulation.disease import draw_disease
from screen_trex.simulation.li_stephens import sample_case_control
from screen_trex.simulation.stretches import InStretches, find_cuts


def test_the_cut_is_in_the_widest_gap_that_leaves_six_at_most_on_each_side():
    causal = np.array([0, 500, 510, 520, 530, 540, 640, 650, 660, 670])
    assert find_cuts(np.arange(1000.0), causal, 6) == [590]
    assert find_cuts(np.arange(1000.0), causal[:6], 6) == []


@pytest.mark.parametrize("seed", range(40))
def test_stretches_are_few_and_none_has_too_many_causal_variants(seed):
    rng = np.random.default_rng(seed)
    centimorgans = np.cumsum(rng.random(60) < rng.choice([0, 0.1, 1]))
    causal = np.sort(rng.choice(60, rng.integers(1, 40), replace=False))
    most = rng.integers(1, 7)
    counts, _ = np.histogram(causal, [0, *find_cuts(centimorgans, causal, most), 60])
    assert len(counts) == np.ceil(len(causal) / most)
    assert 1 <= counts.min() <= counts.max() <= most


def test_each_causal_variant_keeps_its_place_and_its_risks():
    panel = msprime_panel(300, seed=0, n_haplotypes=40)
    disease = draw_disease(panel, 7, seed=0, min_maf=0.2)
    given = []

    def simulator(part, its_disease, *rest):
        given.append((part.position[its_disease.variants], its_disease.risk_by_dosage()))
        return sample_case_control(part, its_disease, *rest)

    dosages, status = InStretches(simulator, 3)(panel, disease, 10, 2000)
    positions, risks = map(np.concatenate, zip(*given, strict=True))
    assert len(given) == 3
    assert np.array_equal(positions, panel.position[disease.variants])
    assert np.array_equal(risks, disease.risk_by_dosage())
    assert list(status) == [1] * 10 + [0] * 2000
    assert dosages[10:].mean(axis=0) / 2 == pytest.approx(panel.frequency, abs=0.05)
