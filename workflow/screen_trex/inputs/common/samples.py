"""Sample IDs, and the join of a table or a list to the genotyped samples."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from screen_trex.records.cohort import FEMALE, MALE, UNKNOWN_SEX
from screen_trex.util.errors import UserError
from screen_trex.util.files import write_text
from screen_trex.util.names import counted, examples

from . import limits
from .keys import Config, given_files
from .store import Folder, missing_or_damaged
from .text import listed_entries

SAMPLES_FILE = "samples.json"
ABSENT = -1
SEX_WORDS = dict.fromkeys(("1", "m", "male"), MALE) | dict.fromkeys(("2", "f", "female"), FEMALE)


@dataclass
class Samples:
    """IDs in the order of their file. Without family IDs, each `fid` is empty."""

    source: str
    fids: list[str] = field(default_factory=list)
    iids: list[str] = field(default_factory=list)
    places: list[int] = field(default_factory=list)
    unit: str = "line"  # what `places` counts
    sids: list[str] = field(default_factory=list)  # PLINK 2's, for one person's several samples
    sexes: list[int] = field(default_factory=list)  # empty if the file does not say
    are_families: bool = False  # whether the heading calls the only IDs family IDs

    def __len__(self) -> int:
        return len(self.iids)

    def add(self, fid: str, iid: str, place: int) -> None:
        self.fids.append(fid)
        self.iids.append(iid)
        self.places.append(place)
        limits.refuse_beyond(
            limits.MAX_SAMPLES, len(self), "samples", self.source, "Give it one row per sample."
        )

    def add_sex(self, word: str) -> None:
        self.sexes.append(SEX_WORDS.get(word.casefold(), UNKNOWN_SEX))

    def sex_codes(self) -> np.ndarray:
        return np.array(self.sexes or [UNKNOWN_SEX] * len(self), np.int8)

    def label(self, index: int) -> str:
        return f"{self.fids[index]} {self.iids[index]}".lstrip()

    def labels(self) -> Iterator[str]:
        return map(self.label, range(len(self)))

    def spellings(self) -> set[str]:
        """Every name by which a table that has no FID may mean one of these samples."""
        split = _unglued(self)
        families = self.fids if _are_distinct(self.fids) and not _are_distinct(self.iids) else ()
        return {*self.iids, *_glued(self), *(split.iids if split else ()), *families}

    def require_distinct(
        self, remedy: str = "Keep one of them, or give each its own ID."
    ) -> Samples:
        if not self.iids:
            raise UserError(f"{self.source} holds no samples. Check that it is the right file.")
        seen: dict[tuple[str, str], int] = {}
        for index, key in enumerate(_pairs(_with_sids(self))):
            if (first := seen.setdefault(key, index)) != index:
                raise UserError(
                    f'{self.source} has the duplicate sample ID "{self.label(index)}", at '
                    f"{self.unit}s {self.places[first]} and {self.places[index]}. {remedy}"
                )
        return self

    def require_same_order(self, other: Samples) -> None:
        if (self.fids, self.iids) == (other.fids, other.iids):
            return
        if len(self) != len(other):
            difference = f"they have {len(self):,} and {len(other):,} samples"
        else:
            at = next(i for i in range(len(self)) if self.label(i) != other.label(i))
            difference = f'sample {at + 1} is "{self.label(at)}" and "{other.label(at)}"'
        raise UserError(
            f"{self.source} and {other.source} must list the same samples in the same order, but "
            f"{difference}. Use the .sample file that came with the BGEN."
        )

    def save(self, folder: Folder) -> None:
        content = {"source": self.source, "fids": self.fids, "iids": self.iids, "sids": self.sids}
        write_text(Path(folder, SAMPLES_FILE), json.dumps(content))

    @classmethod
    def load(cls, folder: Folder) -> Samples:
        path = Path(folder, SAMPLES_FILE)
        try:
            return cls(**json.loads(path.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            raise missing_or_damaged(path, folder) from None


def _lookup(wanted: Sequence[Hashable], offered: Sequence[Hashable]) -> np.ndarray:
    index = {key: position for position, key in enumerate(offered)}
    return np.fromiter((index.get(key, ABSENT) for key in wanted), np.int64, len(wanted))


def _pairs(samples: Samples) -> list[tuple[str, str]]:
    return list(zip(samples.fids, samples.iids, strict=True))


def _by_iid(genotyped: Samples, other: Samples) -> np.ndarray:
    """Match on FID and IID, or on a unique IID where either side's FID says nothing."""
    rows = _lookup(_pairs(genotyped), _pairs(other))
    loose = _lookup(genotyped.iids, other.iids)
    taken = set(rows.tolist())
    here, there = Counter(genotyped.iids), Counter(other.iids)
    for sample in np.flatnonzero((rows == ABSENT) & (loose != ABSENT)).tolist():
        iid, row = genotyped.iids[sample], int(loose[sample])
        blank = ("", "0", iid)
        if row in taken or not (genotyped.fids[sample] in blank or other.fids[row] in blank):
            continue
        if here[iid] > 1 or there[iid] > 1:
            repeating = genotyped if here[iid] > 1 else other
            raise UserError(
                f'The IID "{iid}" is a duplicate in {repeating.source}, so it does not identify a '
                f"sample. Give {other.source} the same FID and IID as {genotyped.source}."
            )
        rows[sample] = row
    return rows


def _are_distinct(ids: Sequence[str]) -> bool:
    return len(set(ids)) == len(ids)


def _by_fid(genotyped: Samples, other: Samples) -> np.ndarray | None:
    """Match `other`'s only IDs to the FIDs, or None if they are more likely IIDs.

    Numbers can match by chance, so that takes a heading such as FamID, or IIDs that repeat.
    """
    if any(other.fids) or not _are_distinct(genotyped.fids):
        return None
    if _are_distinct(genotyped.iids) and not other.are_families:
        return None
    rows = _lookup(genotyped.fids, other.iids)
    return rows if (rows != ABSENT).sum() > len(set(genotyped.iids) & set(other.iids)) else None


def _unglued(samples: Samples) -> Samples | None:
    """The IDs split in two, if they all read FID_IID."""
    if any(samples.fids) or any(iid.count("_") != 1 for iid in samples.iids):
        return None
    parts = [iid.split("_") for iid in samples.iids]
    return Samples(samples.source, [part[0] for part in parts], [part[1] for part in parts])


def _glued(samples: Samples) -> list[str]:
    return [f"{fid}_{iid}" if fid else iid for fid, iid in _pairs(samples)]


def _with_sids(samples: Samples) -> Samples:
    if not samples.sids:
        return samples
    iids = [f"{iid} {sid}" for iid, sid in zip(samples.iids, samples.sids, strict=True)]
    return replace(samples, iids=iids, sids=[])


def _repeats_a_person(samples: Samples) -> bool:
    return bool(samples.sids) and len(set(_pairs(samples))) < len(samples)


def match(genotyped: Samples, other: Samples) -> tuple[np.ndarray, list[str]]:
    """For each genotyped sample, its index in `other` or ABSENT; and notes."""
    if not (_repeats_a_person(genotyped) or _repeats_a_person(other)):
        return _match_people(genotyped, other)
    if genotyped.sids and other.sids:
        return _match_people(_with_sids(genotyped), _with_sids(other))
    if other.sids:
        raise UserError(
            f"{other.source} has rows that differ only by SID, and {genotyped.source} has no SID. "
            "Keep one row for each sample."
        )
    people = list(dict.fromkeys(_pairs(genotyped)))
    fids, iids = map(list, zip(*people, strict=True))
    rows, notes = _match_people(Samples(genotyped.source, fids, iids), other)
    note = (
        f"{other.source} has no SID, so as in PLINK 2 a row stands for all of a person's samples, "
        f"{len(genotyped) - len(people):,} of which are repeats. Add a SID column to choose one."
    )
    return rows[_lookup(_pairs(genotyped), people)], [*notes, note]


def _match_people(genotyped: Samples, other: Samples) -> tuple[np.ndarray, list[str]]:
    if (rows := _by_fid(genotyped, other)) is not None:
        return rows, [f"The IDs of {other.source} were matched to the genotypes' FIDs."]
    rows = _by_iid(genotyped, other)
    if (rows != ABSENT).sum() == min(len(genotyped), len(other)):
        return rows, []
    # PLINK exports a sample to VCF and BGEN as FID_IID.
    glued = rows
    if any(genotyped.fids) != any(other.fids):
        glued = _lookup(_glued(genotyped), _glued(other))
    if (glued == ABSENT).all() and (split := _unglued(genotyped)):
        glued = _by_iid(split, other)
    if (glued != ABSENT).sum() > (rows != ABSENT).sum():
        return glued, [f"{other.source} was matched to the genotypes by reading IDs as FID_IID."]
    return rows, _near_misses(genotyped, other, rows)


def _near_misses(genotyped: Samples, other: Samples, rows: np.ndarray) -> list[str]:
    def relaxed(iid: str) -> str:
        return re.sub(r"^0+|[.,]0+$", "", iid).casefold()

    unmatched = {relaxed(genotyped.iids[i]) for i in np.flatnonzero(rows == ABSENT).tolist()}
    spare = np.setdiff1d(np.arange(len(other)), rows).tolist()
    misses = [row for row in spare if relaxed(other.iids[row]) in unmatched]
    if not misses:
        return []
    return [
        f"{counted(len(misses), 'ID')} in {other.source} did not match only because of the FID, "
        f"letter case or leading zeros, the first at {other.unit} {other.places[misses[0]]}. "
        "IDs are text: write them as the genotypes do."
    ]


def join(genotyped: Samples, other: Samples) -> tuple[np.ndarray, list[str]]:
    """As `match`, but at least one sample must be shared."""
    rows, notes = match(genotyped, other)
    shared = int((rows != ABSENT).sum())
    if not shared:
        raise UserError(
            f"No sample ID is in both {other.source} ({counted(len(other), 'sample')}: "
            f"{examples(other.labels())}) and {genotyped.source} "
            f"({counted(len(genotyped), 'sample')}: {examples(genotyped.labels())}). "
            + (" ".join(notes) or "Check that both use the same IDs, or set inputs.id_column.")
        )
    summary = (
        f"{other.source} has {shared:,} of the {len(genotyped):,} genotyped samples, "
        f"and {len(other) - len(np.unique(rows[rows != ABSENT])):,} without genotypes."
    )
    return rows, [summary, *notes]


def read_sample_list(path: str) -> Samples:
    """`FID IID` or `IID` a line; a header such as a .psam's says which."""
    listed = Samples(path)
    seen = set[tuple[str, ...]]()
    has_fid, sid_at = True, 0
    for number, words in listed_entries(path):
        if len(words) == 1:
            words = [word.strip('"') for word in re.split("[,;]", words[0]) if word] or [""]
        first = words[0].lstrip("#").casefold()
        if not listed and first in ("fid", "iid", "eid"):
            has_fid = first == "fid"
            sid_at = words.index("SID") if "SID" in words else 0
        elif words[0] and not words[0].startswith("#"):
            key = (words[0], words[1]) if has_fid and len(words) > 1 else ("", words[0])
            sid = ([*words[sid_at:], "0"][0],) if sid_at else ()
            if key + sid not in seen:
                seen.add(key + sid)
                listed.add(*key, number)
                listed.sids += sid
    return listed


def kept_samples(config: Config, genotyped: Samples) -> tuple[np.ndarray, list[str]]:
    """Which genotyped samples pass `keep_samples` and `remove_samples`; and notes."""
    kept = np.ones(len(genotyped), bool)
    notes: list[str] = []
    for path in given_files(config, "keep_samples"):
        rows, notes = join(genotyped, read_sample_list(path))
        kept &= rows != ABSENT
    for path in given_files(config, "remove_samples"):
        # A list of withdrawals may rightly name nobody in this cohort.
        listed = read_sample_list(path)
        rows, more = match(genotyped, listed)
        kept &= rows == ABSENT
        removed = int((rows != ABSENT).sum())
        notes += [f"{path} removes {removed:,} samples of the {len(listed):,} it lists.", *more]
    if not kept.any():
        raise UserError("No sample is left after keep_samples and remove_samples. Check the lists.")
    return kept, notes
