"""What chromosome labels mean. A run decides that once, and keeps it in the genotypes' manifest."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from screen_trex.util.names import counted

HUMAN_AUTOSOMES = 22
# PLINK numbers these straight after the autosomes.
AFTER_AUTOSOMES = ("X", "Y", "XY", "MT")
SYNONYMS = {
    "M": "MT",
    "MITO": "MT",
    "MTDNA": "MT",
    "PAR1": "XY",
    "PAR2": "XY",
    "0X": "X",
    "0Y": "Y",
}
NOT_AUTOSOMAL = {*AFTER_AUTOSOMES, "Z", "W"}
_LAST_HUMAN_NUMBER = HUMAN_AUTOSOMES + len(AFTER_AUTOSOMES)
_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_ROMAN = {"X" * (number // 10) + _UNITS[number % 10]: number for number in range(1, 40)}
# RefSeq's, of humans and of mice.
_ACCESSIONS = {"NC_012920": "MT", "NC_005089": "MT"} | {
    f"NC_{number:06}": str(name)
    for first, autosomes in ((1, HUMAN_AUTOSOMES), (67, 19))
    for number, name in enumerate([*range(1, autosomes + 1), "X", "Y"], first)
}
_REASONS = {
    "given": ", by inputs.autosomes",
    "calls": ", since the calls on those above 22 do not fit a human X, Y or MT",
}


def plain_label(label: str) -> str:
    """`chr1`, `01`, `1`, pandas' `1.0` and `NC_000001.11` all give `1`."""
    plain = label.upper().removeprefix("CHR")
    if (number := plain.removesuffix(".0")).isdecimal():
        return str(int(number))
    return SYNONYMS.get(plain) or _ACCESSIONS.get(plain.partition(".")[0], plain)


def label_order(label: str) -> tuple[int, int, str]:
    plain = plain_label(label)
    if plain.isdecimal():
        return 0, int(plain), label
    return (1, AFTER_AUTOSOMES.index(plain), label) if plain in AFTER_AUTOSOMES else (2, 0, label)


def chromosome_numbers(labels: Iterable[str]) -> set[int]:
    """Without 0, which holds the unplaced variants."""
    return {int(plain) for plain in map(plain_label, labels) if plain.isdecimal()} - {0}


def has_doubtful_numbers(labels: Iterable[str]) -> bool:
    """Whether they end at 23 to 26, as PLINK's for humans do, and a sheep's or a zebrafish's."""
    return HUMAN_AUTOSOMES < max(chromosome_numbers(labels), default=0) <= _LAST_HUMAN_NUMBER


@dataclass(frozen=True)
class Karyotype:
    """How a set of labels is read."""

    autosomes: int = HUMAN_AUTOSOMES  # the next four numbers are X, Y, XY and MT
    roman: bool = False  # numerals are numbers; so is X, where there are ten autosomes
    basis: str = "labels"  # or a key of _REASONS

    @classmethod
    def of(
        cls, labels: Collection[str], autosomes: int | None = None, human: bool | None = None
    ) -> Karyotype:
        """`human` is what the calls say of doubtful numbers, if they say anything."""
        plain, numbers = set(map(plain_label, labels)), chromosome_numbers(labels)
        numerals = [] if numbers else [_ROMAN[each] for each in plain & _ROMAN.keys() - {"X"}]
        if autosomes is not None:
            return cls(autosomes, bool(numerals), "given")
        if numerals:  # a worm has I to V and an X, but after IX comes the tenth
            return cls(_ROMAN["X"] if max(numerals) == _ROMAN["IX"] else max(numerals), True)
        highest = max(numbers, default=0)
        if not has_doubtful_numbers(labels):
            return cls(max(highest, HUMAN_AUTOSOMES))
        if human is not None:
            return cls() if human else cls(highest, basis="calls")
        # Where every number is taken and X has its letter, 23 is not X.
        lettered = {"Z", "W", *AFTER_AUTOSOMES[: highest - HUMAN_AUTOSOMES]}
        return cls(highest) if len(numbers) == highest and plain & lettered else cls()

    @classmethod
    def from_manifest(cls, manifest: Mapping[str, Any], autosomes: int | None = None) -> Karyotype:
        """`autosomes`, the run's setting, serves a manifest that is older than the entry."""
        if "karyotype" in manifest:
            return cls(**manifest["karyotype"])
        if autosomes is not None:
            return cls(autosomes, basis="given")
        highest = max(chromosome_numbers(manifest["chromosomes"]), default=0)
        return cls(highest) if highest > _LAST_HUMAN_NUMBER else cls()

    def name(self, label: str) -> str:
        """The one name of a label's chromosome, such as X for chr23, or 4 for chrIV."""
        plain = plain_label(label)
        if self.roman and plain in _ROMAN and (plain != "X" or self.autosomes >= _ROMAN["X"]):
            return str(_ROMAN[plain])
        if plain.isdecimal() and 0 < int(plain) - self.autosomes <= len(AFTER_AUTOSOMES):
            return AFTER_AUTOSOMES[int(plain) - self.autosomes - 1]
        return plain

    def codes(self, labels: Iterable[str]) -> tuple[np.ndarray, np.ndarray]:
        """For each label, its chromosome's integer code, and whether that is autosomal."""
        names = list(map(self.name, labels))
        codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
        return (
            np.array([codes[name] for name in names], np.int32),
            np.array([name not in NOT_AUTOSOMAL for name in names], bool),
        )

    def sentence(self, labels: Iterable[str]) -> str:
        written = {self.name(label): plain_label(label) for label in labels}
        autosomes = written.keys() - NOT_AUTOSOMAL - {"0"}
        kind = "autosome" if all(map(str.isdecimal, autosomes)) else "autosomal sequence"
        tenth = " (X is the tenth)" * (written.get("10") == "X")
        parts = [counted(len(autosomes), kind) + tenth] * bool(autosomes)
        for name in sorted(written.keys() & NOT_AUTOSOMAL, key=label_order):
            parts.append(name + f" (written {written[name]})" * (written[name] != name))
        *first, last = parts or ["unplaced"]
        listed = f"{', '.join(first)} and {last}" if first else last
        return f"The chromosomes were read as {listed}{_REASONS.get(self.basis, '')}."

    def notes(self, labels: Collection[str]) -> list[str]:
        """Where the labels could have been read in another way."""
        past_22 = max(chromosome_numbers(labels), default=0) > HUMAN_AUTOSOMES
        roman_x = self.roman and "X" in map(plain_label, labels)
        if self.basis == "given" or not (past_22 or roman_x):
            return []
        remedy = "If the species has another number of autosomes, set inputs.autosomes."
        return [f"{self.sentence(labels)} {remedy}"]
