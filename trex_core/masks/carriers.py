"""Masks as lists of carriers, so that their size and their tests' cost follow the carriers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..matrices.genotypes import Genotypes
from ..policies.masks import MASKS

_BYTES_PER_BLOCK = 1 << 21
_MISSING_CODE, _HETEROZYGOUS_CODE, _NO_COPY_CODE = 1, 2, 3  # in a .bed


@dataclass(frozen=True)
class Lists:
    """Lists of whole numbers, end to end. List k is `values[starts[k] : starts[k + 1]]`."""

    starts: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, lists: Sequence[np.ndarray]) -> Lists:
        values = np.concatenate([np.empty(0, np.int32), *lists], dtype=np.int32)
        return cls.of_sizes(np.array([len(each) for each in lists], np.int64), values)

    @classmethod
    def of_sizes(cls, sizes: np.ndarray, values: np.ndarray) -> Lists:
        return cls(np.append(0, np.cumsum(sizes)), values)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, number: int) -> np.ndarray:
        return self.values[self.starts[number] : self.starts[number + 1]]

    def owners(self) -> np.ndarray:
        """For each value, the number of its list."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def take(self, numbers: np.ndarray) -> Lists:
        sizes = self.starts[numbers + 1] - self.starts[numbers]
        shifts = np.repeat(self.starts[numbers] - (np.cumsum(sizes) - sizes), sizes)
        return Lists.of_sizes(sizes, self.values[shifts + np.arange(len(shifts))])


def samples_and_copies(carriers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A carrier is stored as twice its sample's row, plus 1 if it has two copies."""
    return carriers >> 1, (carriers & 1) + 1


@dataclass(frozen=True)
class Sites:
    """Rare variants: who carries each, and who lacks a call where many do."""

    carriers: Lists
    means: np.ndarray  # copies per sample with a call
    gap_rows: np.ndarray  # each site's row of `gaps`, or -1 if it lacks few calls
    gaps: np.ndarray  # a bit for each sample, the lowest bit first, that is set for a missing call

    @classmethod
    def read(
        cls,
        genotypes: Genotypes,
        variants: np.ndarray,
        flipped: np.ndarray,
        rows: np.ndarray,
        n_samples: int,
    ) -> Sites:
        """Imputed variants become hard calls. Where `flipped`, the other allele is counted.

        `rows` gives each sample of `genotypes` its row among `n_samples`, or -1 to leave it out.
        """
        padded = np.pad(rows, (0, -len(rows) % 4), constant_values=-1).reshape(-1, 4)
        n_used, step = np.count_nonzero(rows >= 0), _BYTES_PER_BLOCK // len(padded) + 1
        carriers, gaps, gap_rows = list[np.ndarray](), list[np.ndarray](), list[int]()
        means = np.zeros(len(variants))
        for start in range(0, len(variants), step):
            for at, packed in enumerate(genotypes.calls(variants[start : start + step]), start):
                no_copy = 0 if flipped[at] else _NO_COPY_CODE
                others = np.flatnonzero(packed != no_copy * 0b01010101)
                codes = packed[others, None] >> np.arange(0, 8, 2, dtype=np.uint8) & 3
                samples = padded[others]
                used = (codes != no_copy) & (samples >= 0)
                codes, samples = codes[used], samples[used]
                missing = codes == _MISSING_CODE
                own = np.sort((2 * samples + (codes != _HETEROZYGOUS_CODE))[~missing])
                carriers.append(own.astype(np.int32))
                n_missing = len(codes) - len(own)
                means[at] = samples_and_copies(own)[1].sum() / max(n_used - n_missing, 1)
                has_gaps = len(own) > 0 and n_missing > MASKS.least_missing_share * n_used
                gap_rows.append(len(gaps) if has_gaps else -1)
                if has_gaps:
                    flags = np.zeros(n_samples, bool)
                    flags[samples[missing]] = True
                    gaps.append(np.packbits(flags, bitorder="little"))
        bits = np.array(gaps, np.uint8).reshape(len(gaps), (n_samples + 7) // 8)
        return cls(Lists.of(carriers), means, np.array(gap_rows, np.int64), bits)

    def union(self, sites: np.ndarray) -> np.ndarray:
        """The carriers of any of these sites, each with its largest count of copies."""
        if len(sites) == 1:
            return self.carriers[sites[0]]
        found = np.sort(self.carriers.take(sites).values)
        return found[np.diff(found >> 1, append=-1) != 0]


@dataclass(frozen=True)
class Masks:
    """Sets of sites. A sample's value is its largest count of copies over a mask's sites."""

    sites: Sites
    members: Lists  # each mask's sites
    carriers: Lists

    @classmethod
    def of(cls, sites: Sites, members: Sequence[np.ndarray]) -> Masks:
        return cls(sites, Lists.of(members), Lists.of([sites.union(each) for each in members]))

    def __len__(self) -> int:
        return len(self.members)

    def take(self, numbers: np.ndarray) -> Masks:
        return Masks(self.sites, self.members.take(numbers), self.carriers.take(numbers))

    def between(self, start: int, stop: int) -> Masks:
        """As `take`, but without copying the carriers."""

        def cut(lists: Lists) -> Lists:
            starts = lists.starts[start : stop + 1]
            return Lists(starts - starts[0], lists.values[starts[0] : starts[-1]])

        return replace(self, members=cut(self.members), carriers=cut(self.carriers))

    def without(self, site: int) -> Masks:
        members = (self.members[at] for at in range(len(self)))
        return Masks.of(self.sites, [each[each != site] for each in members])

    def column(self, number: int, n_samples: int) -> np.ndarray:
        """One mask's values. NaN for a sample that has no copy, and lacks most of the calls."""
        sites, values, lacking = self.sites, np.zeros(n_samples), np.zeros(n_samples)
        members = self.members[number]
        for site in members[sites.gap_rows[members] >= 0]:
            bits = sites.gaps[sites.gap_rows[site]]
            lacking += sites.means[site] * np.unpackbits(bits, count=n_samples, bitorder="little")
        values[lacking > sites.means[members].sum() / 2] = np.nan
        samples, copies = samples_and_copies(self.carriers[number])
        values[samples] = copies
        return values

    def to_arrays(self) -> dict[str, np.ndarray]:
        lists = {"site": self.sites.carriers, "member": self.members, "carrier": self.carriers}
        return {
            **{f"{name}_starts": each.starts for name, each in lists.items()},
            **{f"{name}_values": each.values for name, each in lists.items()},
            **{name: getattr(self.sites, name) for name in ("means", "gap_rows", "gaps")},
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Masks:
        of_sites, members, carriers = (
            Lists(arrays[f"{name}_starts"], arrays[f"{name}_values"])
            for name in ("site", "member", "carrier")
        )
        sites = Sites(of_sites, arrays["means"], arrays["gap_rows"], arrays["gaps"])
        return cls(sites, members, carriers)
