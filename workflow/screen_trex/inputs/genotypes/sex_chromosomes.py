"""Settling who is haploid on the sex chromosomes, and putting their calls on the scale of 0–2."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from screen_trex.records.cohort import FEMALE, MALE, UNKNOWN_SEX
from screen_trex.util.names import counted

from .bed_rows import MISSING, ONE, TWO, CallRows
from .converted import ConvertedRows
from .sex import FEW, VARIANTS_FOR_A_GLANCE, every_nth, fill_in, read_carriers, read_ploidies
from .zygosity import Zygosity

# The sex that has one copy. The other has two of the first pair, and none of the second.
HAPLOID_SEX = {"X": MALE, "Z": FEMALE, "Y": MALE, "W": FEMALE}
PAIRED = ("X", "Z")
ENOUGH_TWOS = 5
STRAY_TWOS = 0.1  # of those expected: a few stated sexes are wrong
PSEUDO_AUTOSOMAL_REACH = 100_000


class Chromosome(NamedTuple):
    rows: np.ndarray
    positions: np.ndarray

    def stretch(self, span: int) -> np.ndarray:
        return self.rows[self.positions <= self.positions.min() + span]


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
    autosomes: Sequence[Chromosome] = (),
) -> Settled:
    """`without_ploidy` names those that came as bare dosages. A few `autosomes` are controls."""
    sex, unknown, notes = stated.copy(), list[str](), list[str]()
    names = [name for name in HAPLOID_SEX if name in chromosomes]
    inbred = False
    for name in names:
        unsexed = sex[samples] == UNKNOWN_SEX
        if not unsexed.any():
            break
        if name in PAIRED:
            if inbred := _are_inbred(beds, autosomes, samples):
                continue
            rows, span = chromosomes[name].rows, int(np.ptp(chromosomes[name].positions))
            found = read_ploidies(beds, rows, span, samples, [a.stretch(span) for a in autosomes])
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
    screened = [name for name in names if name not in unknown]
    notes += _unknown_sex_notes(sex[samples], screened, inbred)
    for name in screened:
        notes += _rescale(beds, name, chromosomes[name], sex, samples)
    return Settled(sex, unknown, notes)


def _are_inbred(beds: CallRows, autosomes: Sequence[Chromosome], samples: np.ndarray) -> bool:
    rows = [each.rows for each in autosomes]
    return bool(rows) and Zygosity.of(beds, np.sort(np.concatenate(rows)), samples).inbred


def _unknown_sex_notes(sex: np.ndarray, screened: Sequence[str], inbred: bool) -> list[str]:
    count = int((sex == UNKNOWN_SEX).sum())
    if not (screened and count):
        return []
    if count < len(sex):
        return [f"{counted(count, 'sample')} of unknown sex. sample_sex can give it."]
    cause = "the samples are inbred or haploid" if inbred else "the calls do not show it"
    names = " and ".join(screened) + (" is" if len(screened) == 1 else " are")
    return [
        f"No sex is stated, and none was inferred, since {cause}. "
        f"{names} screened like any chromosome. To state sex, set sample_sex."
    ]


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
