"""Chromosome labels: which ones mean the same, and which are autosomes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

HUMAN_AUTOSOMES = 22
# PLINK numbers these straight after the autosomes.
AFTER_AUTOSOMES = ("X", "Y", "XY", "MT")
SYNONYMS = {"M": "MT", "PAR1": "XY", "PAR2": "XY", "0X": "X", "0Y": "Y"}
NOT_AUTOSOMAL = {*AFTER_AUTOSOMES, "Z", "W"}


def plain_label(label: str) -> str:
    """`chr1`, `01` and `1` all give `1`."""
    plain = label.upper().removeprefix("CHR")
    return str(int(plain)) if plain.isdecimal() else SYNONYMS.get(plain, plain)


def label_order(label: str) -> tuple[int, int, str]:
    plain = plain_label(label)
    if plain.isdecimal():
        return 0, int(plain), label
    return (1, AFTER_AUTOSOMES.index(plain), label) if plain in AFTER_AUTOSOMES else (2, 0, label)


def name_chromosomes(labels: Sequence[str], autosomes: int | None) -> tuple[list[str], list[str]]:
    """For each label, the one name of its chromosome, such as X for chr23; and notes."""
    plain = [plain_label(label) for label in labels]
    highest = max((int(each) for each in plain if each.isdecimal()), default=0)
    notes = []
    if autosomes is None:
        human = highest <= HUMAN_AUTOSOMES + len(AFTER_AUTOSOMES)
        autosomes = HUMAN_AUTOSOMES if human else highest
        if highest > HUMAN_AUTOSOMES:
            reading = "23 to 26 were read as X, Y, XY and MT"
            notes.append(
                f"Chromosomes {reading if human else f'1 to {highest} were read as autosomes'}. "
                "If the species has another number of autosomes, set inputs.autosomes."
            )
    numbered = {str(autosomes + 1 + i): name for i, name in enumerate(AFTER_AUTOSOMES)}
    return [numbered.get(each, each) for each in plain], notes


def code_chromosomes(
    labels: Sequence[str], autosomes: int | None
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """For each distinct label, an integer code and whether it is autosomal; and notes."""
    names, notes = name_chromosomes(labels, autosomes)
    codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
    return (
        np.array([codes[name] for name in names], np.int32),
        np.array([name not in NOT_AUTOSOMAL for name in names], bool),
        notes,
    )
