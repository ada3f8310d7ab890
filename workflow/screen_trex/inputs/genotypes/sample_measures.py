"""Each sample's call rate and heterozygosity, from a few thousand variants."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.policies.sample_qc import SAMPLE_CHECKS, SAMPLE_SURVEY
from screen_trex.policies.variant_qc import COMMON_VARIANTS
from screen_trex.records.cohort import UNKNOWN_SEX

from .bed_rows import MISSING, ONE, TWO, CallRows
from .sex_chromosomes import HAPLOID_SEX, PAIRED

_FILE = "sample_measures"


@dataclass(frozen=True)
class SampleMeasures:
    """One entry per genotyped sample, and NaN where the variants are too few to tell.

    Heterozygosity is a share of that expected at the sample's called, common variants: 1 − F.
    """

    call_rate: np.ndarray  # on the autosomes
    heterozygosity: np.ndarray  # on the autosomes
    sex_heterozygosity: np.ndarray  # on X, or else on Z
    has_one_copy: np.ndarray  # of that chromosome, by the sample's sex: 1, 0, or NaN if unknown
    n_autosomes: int

    def _by_sample(self) -> dict[str, np.ndarray]:
        return {name: each for name, each in vars(self).items() if name != "n_autosomes"}

    def take(self, samples: np.ndarray) -> SampleMeasures:
        taken = {name: each[samples] for name, each in self._by_sample().items()}
        return SampleMeasures(**taken, n_autosomes=self.n_autosomes)

    def save(self, folder: store.Folder) -> None:
        store.save_array(folder, _FILE, np.array(list(self._by_sample().values())))
        store.save_array(folder, "n_autosomes", np.array(self.n_autosomes))

    @classmethod
    def load(cls, folder: store.Folder) -> SampleMeasures:
        call_rate, autosomal, of_sex, has_one_copy = store.load_array(folder, _FILE)
        n_autosomes = int(store.load_array(folder, "n_autosomes"))
        return cls(call_rate, autosomal, of_sex, has_one_copy, n_autosomes)


@dataclass(frozen=True)
class VariantPlaces:
    """Per variant."""

    rows: np.ndarray  # in the calls
    chromosome: np.ndarray  # indices into `names`
    position: np.ndarray
    autosomal: np.ndarray
    names: Sequence[str]

    def rows_beyond_one_region(self, chosen: np.ndarray) -> np.ndarray:
        """The rows of the masked variants, or none if they all lie in one region."""
        chromosome, position = self.chromosome[chosen], self.position[chosen]
        codes = np.unique(chromosome)
        wide = (
            len(codes) >= SAMPLE_SURVEY.enough_chromosomes
            or sum(int(np.ptp(position[chromosome == code])) for code in codes)
            >= SAMPLE_SURVEY.shortest_span
        )
        return self.rows[chosen] if wide else self.rows[:0]


def measure_samples(
    calls: CallRows, variants: VariantPlaces, sex: np.ndarray, samples: np.ndarray
) -> SampleMeasures:
    """Allele frequencies are those of the samples that the mask `samples` marks."""
    on_autosomes = _rates(calls, variants.rows_beyond_one_region(variants.autosomal), samples)
    name = next((each for each in PAIRED if each in variants.names), PAIRED[0])
    on_it = np.array([each == name for each in variants.names])[variants.chromosome]
    on_sex_chromosome = _rates(calls, variants.rows_beyond_one_region(on_it), samples)[1]
    has_one_copy = np.where(sex == UNKNOWN_SEX, np.nan, sex == HAPLOID_SEX[name])
    n_autosomes = len(np.unique(variants.chromosome[variants.autosomal]))
    return SampleMeasures(*on_autosomes, on_sex_chromosome, has_one_copy, n_autosomes)


def _rates(calls: CallRows, rows: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's call rate and heterozygosity."""
    missing, observed, expected = np.zeros((3, calls.n_samples))
    n_read = n_common = 0
    n_rounds = -(-len(rows) // SAMPLE_SURVEY.variants_per_round)
    for first in range(min(n_rounds, SAMPLE_SURVEY.most_rounds)):
        for some, codes in calls.blocks(rows[first::n_rounds]):
            gaps, ones = codes == MISSING, codes == ONE
            n_gaps, n_ones, n_twos = (
                np.array([np.count_nonzero(row & samples) for row in each])
                for each in (gaps, ones, codes == TWO)
            )
            frequency = (n_twos + n_ones / 2) / np.maximum(samples.sum() - n_gaps, 1)
            common = np.minimum(frequency, 1 - frequency) >= COMMON_VARIANTS.least_frequency
            chance = (2 * frequency * (1 - frequency) * common).astype(np.float32)
            missing += gaps.sum(axis=0, dtype=np.uint16)
            observed += ones[common].sum(axis=0, dtype=np.uint16)
            expected += chance.sum() - np.einsum("v,vs->s", chance, gaps)
            n_read, n_common = n_read + len(some), n_common + int(common.sum())
        if n_common >= SAMPLE_SURVEY.enough_common:
            break
    unknown = np.full(calls.n_samples, np.nan)
    call_rate = 1 - missing / n_read if n_read >= SAMPLE_CHECKS.fewest_variants else unknown.copy()
    enough = expected >= SAMPLE_CHECKS.fewest_expected
    return call_rate, np.divide(observed, expected, unknown, where=enough)
