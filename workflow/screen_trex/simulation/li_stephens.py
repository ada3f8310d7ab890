"""People as mosaics of a panel's haplotypes: the Li–Stephens model, as HAPGEN2 uses it.

A haplotype copies one of the k panel haplotypes, its template. Switches to a uniformly drawn
template come at rate 4·Ne/k per Morgan, and each copied allele flips with a small probability.
"""

from __future__ import annotations

import numpy as np

from trex_core.runtime import kernel

from .disease import Disease, Seed
from .panel import Panel

EFFECTIVE_SIZE = 11_418  # HAPGEN2's default


def sample_population(
    panel: Panel, n_samples: int, seed: Seed = 0, effective_size: float = EFFECTIVE_SIZE
) -> np.ndarray:
    """Dosages of allele 1, int8 (n_samples, variants), of unrelated people."""
    rng = np.random.default_rng(seed)
    templates = rng.integers(0, panel.n_haplotypes, (n_samples, 2, 1))
    return _mosaics(panel, np.zeros(1, np.int64), templates, effective_size, rng)


def sample_haplotypes(panel: Panel, count: int, seed: Seed = 0) -> np.ndarray:
    """Alleles, int8 (count, variants), of unrelated haplotypes."""
    rng = np.random.default_rng(seed)
    templates = rng.integers(0, panel.n_haplotypes, (count, 1, 1))
    return _mosaics(panel, np.zeros(1, np.int64), templates, EFFECTIVE_SIZE, rng)


def sample_case_control(
    panel: Panel,
    disease: Disease,
    n_cases: int,
    n_controls: int,
    seed: Seed = 0,
    effective_size: float = EFFECTIVE_SIZE,
) -> tuple[np.ndarray, np.ndarray]:
    """Dosages as in `sample_population`, and status: 1.0 for the cases, who come first.

    Controls are population samples. Cases follow the population's law weighted by the product
    of their relative risks, exactly and without rejection, however many variants are causal.
    """
    rng = np.random.default_rng(seed)
    status = np.repeat([1.0, 0.0], [n_cases, n_controls])
    if len(disease.variants) == 0:
        return sample_population(panel, len(status), rng, effective_size), status
    templates = _case_templates(panel, disease, n_cases, effective_size, rng)
    cases = _mosaics(panel, disease.variants, templates, effective_size, rng)
    flip = flip_probability(panel.n_haplotypes)
    for locus, risk in enumerate(disease.risk_by_dosage()):
        variant = disease.variants[locus]
        copied = panel.haplotypes[variant, templates[:, :, locus]].sum(axis=1)
        cases[:, variant] = _draw_rows(_dosage_given_copied(flip)[copied] * risk, rng)
    controls = sample_population(panel, n_controls, rng, effective_size)
    return np.concatenate([cases, controls]), status


def flip_probability(n_haplotypes: int) -> float:
    theta = 1 / (1 / np.arange(1, n_haplotypes + 1)).sum()
    return float(theta / (2 * (n_haplotypes + theta)))


def _switch_scale(panel: Panel, effective_size: float) -> np.ndarray:
    """Each variant's place on the scale on which switches come at rate 1."""
    return 4 * effective_size * panel.centimorgans / 100 / panel.n_haplotypes


def _dosage_given_copied(flip: float) -> np.ndarray:
    """(3, 3): the law of the dosage after flips, a row for each copied dosage."""
    zero, one = [1 - flip, flip], [flip, 1 - flip]
    return np.array([np.convolve(zero, zero), np.convolve(zero, one), np.convolve(one, one)])


def _draw_rows(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each row, a column drawn in proportion to its weight."""
    cumulative = weights.cumsum(axis=1)
    return (cumulative < rng.random((len(weights), 1)) * cumulative[:, -1:]).sum(axis=1)


def _case_templates(
    panel: Panel, disease: Disease, n_cases: int, effective_size: float, rng: np.random.Generator
) -> np.ndarray:
    """(cases, 2, causal variants): the templates there, by backward filtering over pairs."""
    k = panel.n_haplotypes
    gaps = np.diff(_switch_scale(panel, effective_size)[disease.variants], prepend=-np.inf)
    stay = np.exp(-gaps)
    risk_by_copied = disease.risk_by_dosage() @ _dosage_given_copied(flip_probability(k)).T

    def before_switches(weight: np.ndarray, locus: int, axis: int) -> np.ndarray:
        return stay[locus] * weight + (1 - stay[locus]) * weight.mean(axis, keepdims=True)

    # weights[locus][i, j]: the expected risk from this locus on, given templates i and j here.
    weights: list[np.ndarray] = []
    ahead = np.ones((k, k))
    for locus in reversed(range(len(stay))):
        alleles = panel.haplotypes[disease.variants[locus]]
        weight = ahead * risk_by_copied[locus][np.add.outer(alleles, alleles)]
        weights.insert(0, weight / weight.max())
        ahead = before_switches(before_switches(weights[0], locus, 0), locus, 1)

    templates = np.empty((n_cases, 2, len(stay)), np.int64)
    first = second = np.zeros(n_cases, np.int64)
    for locus, weight in enumerate(weights):
        transition = stay[locus] * np.eye(k) + (1 - stay[locus]) / k
        first = _draw_rows(transition[first] * before_switches(weight, locus, 1).T[second], rng)
        second = _draw_rows(transition[second] * weight[first], rng)
        templates[:, 0, locus], templates[:, 1, locus] = first, second
    return templates


def _mosaics(
    panel: Panel,
    anchors: np.ndarray,
    templates: np.ndarray,
    effective_size: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Dosages of people whose templates at the variants `anchors` are given."""
    dosages = np.zeros((len(templates), panel.n_variants), np.int8)
    _add_mosaics(
        dosages,
        np.empty(panel.n_variants, np.uint8),
        np.ascontiguousarray(panel.haplotypes.T),
        _switch_scale(panel, effective_size),
        anchors.astype(np.int64),
        templates,
        flip_probability(panel.n_haplotypes),
        rng,
    )
    return dosages


@kernel
def _add_mosaics(
    dosages: np.ndarray,
    haplotype: np.ndarray,
    sources: np.ndarray,
    scale: np.ndarray,
    anchors: np.ndarray,
    templates: np.ndarray,
    flip: float,
    rng: np.random.Generator,
) -> None:
    k, p = sources.shape
    for person in range(len(dosages)):
        for copy in range(templates.shape[1]):
            anchored = templates[person, copy]
            # The chain is reversible, so it can run leftwards from the first anchor.
            _copy_freely(haplotype, sources, scale, anchors[0], -1, anchored[0], rng)
            for locus in range(len(anchors) - 1):
                left, right = anchors[locus], anchors[locus + 1]
                stay = np.exp(scale[left] - scale[right])
                same = anchored[locus] == anchored[locus + 1]
                last_switch = -np.inf
                if not (same and rng.random() * (stay + (1 - stay) / k) < stay):
                    # Given that there is a switch, only the last one has a fixed target.
                    last_switch = scale[right] + np.log1p(-rng.random() * (1 - stay))
                while right > left and scale[right] > last_switch:
                    haplotype[right] = sources[anchored[locus + 1], right]
                    right -= 1
                _copy_freely(haplotype, sources, scale, left, right + 1, anchored[locus], rng)
            _copy_freely(haplotype, sources, scale, anchors[-1], p, anchored[-1], rng)
            variant = -1
            while True:
                variant += 1 + int(np.log1p(-rng.random()) / np.log1p(-flip))
                if variant >= p:
                    break
                haplotype[variant] ^= 1
            for variant in range(p):
                dosages[person, variant] += haplotype[variant]


@kernel
def _copy_freely(
    haplotype: np.ndarray,
    sources: np.ndarray,
    scale: np.ndarray,
    start: int,
    stop: int,
    template: int,
    rng: np.random.Generator,
) -> None:
    """Run the chain from `template` at `start` up to `stop`, in either direction."""
    step = 1 if stop > start else -1
    next_switch = step * scale[start] - np.log1p(-rng.random())
    for variant in range(start, stop, step):
        if step * scale[variant] > next_switch:
            template = int(rng.random() * len(sources))
            next_switch = step * scale[variant] - np.log1p(-rng.random())
        haplotype[variant] = sources[template, variant]
