import itertools

import numpy as np
import pytest
from scipy import stats

from screen_trex.simulation.disease import Disease, draw_disease
from screen_trex.simulation.li_stephens import (
    EFFECTIVE_SIZE,
    flip_probability,
    sample_case_control,
    sample_population,
)
from screen_trex.simulation.panel import Panel

HAPLOTYPES = np.array([[0, 1, 1], [0, 0, 1], [1, 0, 1], [0, 1, 0], [1, 1, 0]], np.uint8)
CENTIMORGANS = np.array([0, 0.002, 0.005, 0.009, 0.01])
PANEL = Panel(
    "tiny", HAPLOTYPES, np.arange(5), CENTIMORGANS, np.arange(5).astype(str), np.full((5, 2), "A")
)


def exact_law():
    """The probability of each of the 3^5 genotypes, by summing over all template paths."""
    p, k = HAPLOTYPES.shape
    flip = flip_probability(k)
    stay = np.exp(-4 * EFFECTIVE_SIZE * np.diff(CENTIMORGANS) / 100 / k)
    haplotypes = np.array(list(itertools.product([0, 1], repeat=p)))
    chance = np.zeros(len(haplotypes))
    for path in itertools.product(range(k), repeat=p):
        prior = np.prod(stay * (np.diff(path) == 0) + (1 - stay) / k) / k
        copied = HAPLOTYPES[np.arange(p), path]
        chance += prior * np.where(haplotypes == copied, 1 - flip, flip).prod(axis=1)
    codes = haplotypes @ 3 ** np.arange(p)
    return np.bincount(np.add.outer(codes, codes).ravel(), np.outer(chance, chance).ravel())


def fit(dosages, weights):
    observed = np.bincount(dosages @ 3 ** np.arange(5), minlength=3**5)
    return stats.chisquare(observed, len(dosages) * weights / weights.sum()).pvalue


@pytest.mark.parametrize("causal", [[], [2], [1, 4], [0, 1, 3]])
def test_cases_and_controls_follow_the_exact_law(causal):
    m = len(causal)
    disease = Disease(np.array(causal, int), np.arange(m) % 2, np.full(m, 1.7), np.full(m, 4.0))
    dosages, status = sample_case_control(PANEL, disease, 200_000, 200_000, seed=1)
    risk = np.ones(3**5)
    for variant, allele in zip(causal, disease.risk_allele, strict=True):
        dosage = np.arange(3**5) // 3**variant % 3
        risk *= np.array([1, 1.7, 4.0])[dosage if allele else 2 - dosage]
    law = exact_law()
    assert fit(dosages[status == 0], law) > 1e-3
    assert fit(dosages[status == 1], law * risk) > 1e-3
    if causal:
        assert fit(dosages[status == 1], law) < 1e-9


def test_the_seed_alone_decides_the_sample():
    assert np.array_equal(sample_population(PANEL, 50, 3), sample_population(PANEL, 50, 3))
    assert not np.array_equal(sample_population(PANEL, 50, 3), sample_population(PANEL, 50, 4))


def test_a_drawn_disease_is_within_its_ranges():
    disease = draw_disease(PANEL, 4, seed=0)
    assert len(set(disease.variants)) == 4
    assert (np.abs(disease.heterozygote_risk - 1.75) <= 0.25).all()
    assert (np.abs(disease.homozygote_risk - 2.75) <= 0.25).all()
