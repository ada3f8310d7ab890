"""Allele counts, by each sample's ploidy."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from screen_trex.policies.variant_qc import PLOIDY
from screen_trex.records.cohort import FEMALE, MALE, UNKNOWN_SEX, Cohort
from trex_core import moments

# Copies in a male and in a female, where these are not two each.
_COPIES = {"X": (1, 2), "Y": (1, 0), "Z": (2, 1), "W": (0, 1), "MT": (1, 1)}


@dataclass(frozen=True)
class Alleles:
    """Per variant, over the samples that have its chromosome."""

    first: np.ndarray  # copies of the .bim's first allele
    total: np.ndarray
    call_rate: np.ndarray
    constant: np.ndarray
    # Imputation quality: the dosages' variance over that of true genotypes. 1 for hard calls.
    info: np.ndarray

    @classmethod
    def of_diploids(cls, counts: np.ndarray, imputed: np.ndarray | bool = False) -> Alleles:
        zeros, ones, twos, missing = counts
        called = np.round(zeros + ones + twos)
        call_rate = np.divide(called, called + missing, np.ones(len(called)), where=missing > 0)
        first, info = np.clip(ones + 2.0 * twos, 0, 2 * called), np.ones(len(called))
        if counts.dtype.kind == "i":  # only hard calls
            return cls(first, 2.0 * called, call_rate, counts[:3].max(axis=0) == called, info)
        squares, expected = moments(counts)[1], first * (1 - first / np.maximum(2 * called, 1))
        np.divide(squares, expected, info, where=imputed & (expected > 0))
        return cls(first, 2.0 * called, call_rate, squares == 0, info)


def on_chromosomes(
    cohort: Cohort, names: Collection[str], variants: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """The places among `variants` of those on the named chromosomes."""
    codes = [code for code, name in enumerate(cohort.chromosome_names) if name in names]
    if not codes:
        return np.empty(0, np.int64)
    return np.flatnonzero(np.isin(cohort.chromosome[variants], codes))


def _copies(cohort: Cohort, samples: np.ndarray, name: str) -> np.ndarray:
    male, female = _COPIES[name]
    if cohort.sex is None or not cohort.sex.any():
        return np.full(len(samples), max(male, female))
    by_sex = np.empty(3, np.int8)
    by_sex[[MALE, FEMALE, UNKNOWN_SEX]] = male, female, max(male, female) * min(male, female)
    return by_sex[cohort.sex[samples]]


def count_alleles(
    cohort: Cohort, samples: np.ndarray, counts: np.ndarray, variants: np.ndarray | None = None
) -> Alleles:
    """`counts` are the genotype counts of `samples`, at `variants` or else at every variant."""
    imputed = cohort.genotypes.imputed[slice(None) if variants is None else variants]
    alleles = Alleles.of_diploids(counts, imputed)
    for name in _COPIES:
        places = on_chromosomes(cohort, [name], slice(None) if variants is None else variants)
        if not len(places):
            continue
        copies = _copies(cohort, samples, name)
        rows = places if variants is None else variants[places]
        haploid_counts = cohort.genotypes.counts(samples[copies == 1], rows)
        haploids = Alleles.of_diploids(haploid_counts, imputed[places])
        if 0 in _COPIES[name]:
            alleles.first[places], alleles.total[places] = haploids.first, haploids.total
            alleles.call_rate[places] = haploids.call_rate
            alleles.constant[places], alleles.info[places] = haploids.constant, haploids.info
        # Heterozygous males mark a pseudo-autosomal variant, whatever the species and build.
        expected = haploids.first * (1 - haploids.first / np.maximum(haploids.total, 1))
        others = Alleles.of_diploids(counts[:, places] - haploid_counts, imputed[places])
        # Dosages have no heterozygotes to count, but a single copy doubles their variance.
        wider = (haploids.info > PLOIDY.least_variance_ratio * others.info) | (others.total == 0)
        single = np.where(
            imputed[places], wider, haploid_counts[1] <= PLOIDY.most_heterozygotes * expected
        )
        single |= 2 not in _COPIES[name]
        share = single * imputed[places] * haploids.total / np.maximum(alleles.total[places], 1)
        alleles.info[places] /= 1 + share
        alleles.first[places] -= single * haploids.first / 2
        alleles.total[places] -= single * haploids.total / 2
    return alleles


def alleles_at(cohort: Cohort, samples: np.ndarray, variants: np.ndarray) -> Alleles:
    return count_alleles(cohort, samples, cohort.genotypes.counts(samples, variants), variants)


def allele_frequencies(cohort: Cohort, samples: np.ndarray, variants: np.ndarray) -> np.ndarray:
    alleles = alleles_at(cohort, samples, variants)
    return alleles.first / alleles.total
