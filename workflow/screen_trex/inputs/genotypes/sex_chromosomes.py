"""Settling who is haploid on the sex chromosomes, and putting their calls on the scale of 0–2."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from screen_trex.records.cohort import FEMALE, MALE, UNKNOWN_SEX
from screen_trex.util.names import counted

from .bed_rows import MISSING, ONE, TWO, CallRows
from .converted import ConvertedRows
from .sex import FEW, every_nth, fill_in, read_carriers, read_ploidies

# The sex that has one copy. The other has two of the first pair, and none of the second.
HAPLOID_SEX = {"X": MALE, "Z": FEMALE, "Y": MALE, "W": FEMALE}
PAIRED = ("X", "Z")
ENOUGH_TWOS = 5
VARIANTS_FOR_A_GLANCE = 300
STRAY_TWOS = 0.1  # of those expected: a few stated sexes are wrong
PSEUDO_AUTOSOMAL_REACH = 100_000


class Chromosome(NamedTuple):
    rows: np.ndarray
    positions: np.ndarray


@dataclass(frozen=True)
class Settled:
    sex: np.ndarray
    unknown_ploidy: list[str]
    notes: list[str]


def settle(
    beds: CallRows,
    chromosomes: Mapping[str, Chromosome],
    stated: np.ndarray,
    samples: np.ndarray,
    without_ploidy: Collection[str],
) -> Settled:
    """`without_ploidy` names the chromosomes that came as bare dosages."""
    sex, unknown, notes = stated.copy(), list[str](), list[str]()
    names = [name for name in HAPLOID_SEX if name in chromosomes]
    for name in names:
        unsexed = sex[samples] == UNKNOWN_SEX
        if not unsexed.any():
            break
        if name in PAIRED:
            rows, positions = chromosomes[name]
            found = read_ploidies(beds, rows, int(np.ptp(positions)), samples)
            if found.may_mix_scales and name in without_ploidy and unsexed.mean() > FEW:
                unknown.append(name)
                notes.append(
                    f"The ploidy on {name} is unknown, so {name} is left out: some samples' "
                    "dosages seem to end at 1, and too few variants tell whose. Set sample_sex."
                )
                continue
            groups: tuple[np.ndarray, ...] = found.haploid, found.diploid
        else:
            groups = read_carriers(beds, chromosomes[name].rows, samples)
        males, females = groups if HAPLOID_SEX[name] == MALE else groups[::-1]
        notes += fill_in(sex, males, females, name)
    if names and (unsexed_count := int((sex[samples] == UNKNOWN_SEX).sum())):
        notes.append(f"{counted(unsexed_count, 'sample')} of unknown sex. sample_sex can give it.")
    for name in (name for name in names if name not in unknown):
        notes += _rescale(beds, name, chromosomes[name], sex, samples)
    return Settled(sex, unknown, notes)


def _ending_at_one(counts: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The variants at which these counts of haploid samples are on the scale of 0–1."""
    called = np.maximum(counts.sum(axis=0) - counts[MISSING], 1)
    expected = (counts[TWO] + counts[ONE] / 2) ** 2 / called  # twos, if they were diploid
    lacking = counts[TWO] <= STRAY_TWOS * expected
    if expected[lacking].sum() < max(ENOUGH_TWOS, expected.sum() / 4):
        return np.zeros(len(positions), bool)
    diploid = ~lacking & (counts[TWO] > 1)
    # A rare variant cannot tell, and is pseudo-autosomal if its nearest telling neighbour is.
    to_diploid = _distances(positions, positions[diploid])
    to_haploid = _distances(positions, positions[lacking & (expected >= ENOUGH_TWOS)])
    return ~diploid & (to_diploid >= np.minimum(to_haploid, PSEUDO_AUTOSOMAL_REACH))


def _distances(positions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    fenced = np.concatenate([[-np.inf], np.sort(targets), [np.inf]])
    after = np.searchsorted(fenced, positions)
    return np.minimum(fenced[after] - positions, positions - fenced[after - 1])


def _rescale(
    beds: CallRows, name: str, chromosome: Chromosome, sex: np.ndarray, samples: np.ndarray
) -> list[str]:
    haploid = sex == HAPLOID_SEX[name]
    rows, positions = (every_nth(each, VARIANTS_FOR_A_GLANCE) for each in chromosome)
    if not _ending_at_one(beds.counts(rows, haploid & samples), positions).any():
        return []
    if not isinstance(beds, ConvertedRows):  # a user's .bed is never changed
        return [
            f"Haploid calls on {name} are written as heterozygous, so they count as 1 and not 2, "
            "which lowers frequencies there. Give the dosages that the .bed was made from."
        ]
    counts = beds.counts(chromosome.rows, haploid & samples)
    rows = chromosome.rows[_ending_at_one(counts, chromosome.positions)]
    # The scale of a sample without a sex is unknown.
    beds.multiply(rows, np.where(sex == UNKNOWN_SEX, np.nan, 1 + haploid))
    return [f"Haploid dosages end at 1 at {counted(len(rows), 'variant')} of {name}: doubled."]
