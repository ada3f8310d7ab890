"""Each sample's sex: as the files state it, or else as its calls show it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from screen_trex.inputs.common.keys import Config, ReadOptions, given_files
from screen_trex.inputs.common.samples import ABSENT, SEX_WORDS, Samples, join
from screen_trex.inputs.tables.opening import open_table
from screen_trex.records.cohort import FEMALE, MALE, UNKNOWN_SEX
from screen_trex.util.errors import UserError

from .bed_rows import MISSING, ONE, TWO, CallRows

UNKNOWN_WORDS = ("", "0", "-9", ".", "na", "nan", "u", "unknown")
MOST_VARIANTS = 2000
VARIANTS_FOR_A_GLANCE = 300
COMMON = 0.05
# Below these expected counts, a diploid sample can have none by chance.
ENOUGH_HETEROZYGOTES, ENOUGH_HOMOZYGOTES = 5, 10
# Shares of the expected count: a haploid is below the first, and a diploid above the second.
# Pseudo-autosomal variants and errors keep a haploid above 0.
BY_HETEROZYGOTES, BY_HOMOZYGOTES = (0.3, 0.45), (0.125, 0.3)
SMALLEST_GROUP = 0.05
FEW = 0.01
# The samples that pass for haploid on an autosome, as a share of those that do on X.
_MOST_MISTAKEN = 0.1
# Within a shorter stretch, two like haplotypes pass for one.
SHORTEST_SPAN = 10_000_000


def stated_sex(config: Config, samples: Samples, scratch: Path) -> tuple[np.ndarray, list[str]]:
    """From `sample_sex`, and for the samples that it lacks, from the genotypes' own files."""
    sex, notes = samples.sex_codes(), list[str]()
    for path in given_files(config, "sample_sex"):
        table = open_table(path, replace(ReadOptions.from_config(config), sheet=None), "SEX")
        names = table.header.data_names
        named = [name for name in names if name.casefold() in ("sex", "gender")] or names
        if len(named) != 1:
            raise UserError(f"{path} (`sample_sex`) must have one column named SEX beside the IDs.")
        position = table.header.position(named[0], "sample_sex")
        with table.read([position], scratch) as columns:
            rows, notes = join(samples, columns.samples)
            cells = columns.take(position, rows[rows != ABSENT]).to_pylist()
        words = [cell.strip().casefold().removesuffix(".0") for cell in cells]
        strays = set(words) - {*SEX_WORDS, *UNKNOWN_WORDS}
        if strays or ("0" in words and "2" not in words and "1" in words):
            found = f'"{min(strays)}"' if strays else "0 and 1, which can be read both ways"
            raise UserError(
                f"{path} (`sample_sex`) has {found}. Write 1 or M for male, 2 or F for female, "
                "and NA for unknown."
            )
        given = np.array([SEX_WORDS.get(word, UNKNOWN_SEX) for word in words])
        sex[rows != ABSENT] = np.where(given == UNKNOWN_SEX, sex[rows != ABSENT], given)
    return sex, notes


@dataclass(frozen=True)
class Ploidies:
    """Masks of the samples seen to have one copy of a chromosome, and two."""

    haploid: np.ndarray
    diploid: np.ndarray
    may_mix_scales: bool = False  # some may be haploids on a scale of 0–1, but we cannot say who


def every_nth(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[:: len(rows) // most + 1]


def _frequencies(beds: CallRows, rows: np.ndarray, samples: np.ndarray) -> np.ndarray:
    counts = beds.counts(rows, samples)
    return (counts[TWO] + counts[ONE] / 2) / np.maximum(counts.sum(axis=0) - counts[MISSING], 1)


def _per_sample(beds: CallRows, rows: np.ndarray, code: int) -> np.ndarray:
    total = np.zeros(beds.n_samples)
    for _, codes in beds.blocks(rows):
        total += (codes == code).sum(axis=0)
    return total


class _Splits(NamedTuple):
    """Haploids lack twos if their dosages end at 1, and otherwise heterozygotes."""

    by_twos: Ploidies
    by_heterozygotes: Ploidies
    without_twos: np.ndarray
    by_chance: float  # the share of diploids that have no twos


def _splits(beds: CallRows, rows: np.ndarray, span: int, samples: np.ndarray, most: int) -> _Splits:
    rows = every_nth(rows, 5 * most)
    frequency = _frequencies(beds, rows, samples)
    rows = every_nth(rows[np.abs(frequency - 0.5) < 0.5 - COMMON], most)
    ones, twos, gaps = (_per_sample(beds, rows, code) for code in (ONE, TWO, MISSING))
    called = 1 - gaps / max(len(rows), 1)
    # Samples with many twos are on the scale of 0–2, whatever their sex.
    frequency = _frequencies(beds, rows, samples & (twos >= twos[samples].mean()))

    def split(seen: np.ndarray, each: np.ndarray, enough: int, cuts: tuple[float, ...]) -> Ploidies:
        expected = called * each.sum()
        told = samples & (expected >= enough) & (span >= SHORTEST_SPAN)
        return Ploidies(told & (seen < cuts[0] * expected), told & (seen > cuts[1] * expected))

    return _Splits(
        split(twos, frequency**2, ENOUGH_HOMOZYGOTES, BY_HOMOZYGOTES),
        split(ones, 2 * frequency * (1 - frequency), ENOUGH_HETEROZYGOTES, BY_HETEROZYGOTES),
        (twos == 0) & (ones > 0),
        float(np.prod(1 - frequency**2)),
    )


def read_ploidies(
    beds: CallRows,
    rows: np.ndarray,
    span: int,
    samples: np.ndarray,
    controls: Sequence[np.ndarray] = (),
) -> Ploidies:
    """On X or Z. `controls` are the rows of autosomes' like stretches, where all are diploid."""
    own = _splits(beds, rows, span, samples, MOST_VARIANTS)
    others = [_splits(beds, each, span, samples, VARIANTS_FOR_A_GLANCE) for each in controls]
    for at, found in enumerate(own[:2]):
        # In a cross, whole chromosomes are homozygous by descent, and X is no exception.
        mistaken = np.mean([each[:2][at].haploid.sum() for each in others] or 0)
        # One group alone says nothing: inbred lines all look haploid.
        smaller = min(found.haploid.sum(), found.diploid.sum())
        if (
            smaller > SMALLEST_GROUP * samples.sum()
            and mistaken <= _MOST_MISTAKEN * found.haploid.sum()
        ):
            break
    else:
        found = Ploidies(np.zeros_like(samples), np.zeros_like(samples))
    without_twos = own.without_twos & ~found.haploid
    doubtful = without_twos[samples].mean() > min(0.25, 2 * (own.by_chance + FEW))
    return replace(found, may_mix_scales=bool(doubtful))


def read_carriers(beds: CallRows, rows: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, ...]:
    """On Y or W: the samples that have the chromosome's calls, and those that lack them."""
    rows = every_nth(rows, MOST_VARIANTS)
    missing = _per_sample(beds, rows, MISSING) / len(rows)
    carriers, others = samples & (missing < 0.5), samples & (missing > 0.9)
    told = min(carriers.sum(), others.sum()) > SMALLEST_GROUP * samples.sum()
    return carriers & told, others & told


def fill_in(sex: np.ndarray, males: np.ndarray, females: np.ndarray, source: str) -> list[str]:
    """Set the sex of those that have none, and say so."""
    males, females = males & (sex == UNKNOWN_SEX), females & (sex == UNKNOWN_SEX)
    sex[males], sex[females] = MALE, FEMALE
    if not (males.any() or females.any()):
        return []
    return [
        f"Sex was read from the calls on {source} for {int(males.sum()):,} males and "
        f"{int(females.sum()):,} females. To state it, set sample_sex."
    ]
