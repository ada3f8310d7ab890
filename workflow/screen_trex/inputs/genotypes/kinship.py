"""Files of related pairs: KING's and plink2's .kin0, UK Biobank's table, and GCTA's .grm.sp."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator

import numpy as np

from screen_trex.inputs.common.keys import Config, given_files, require_file
from screen_trex.inputs.common.samples import ABSENT, Samples, match
from screen_trex.inputs.common.text import listed_entries
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, examples, quoted

Id = tuple[str, str]
# The line, two samples, and their kinship coefficient.
Pair = tuple[int, Id, Id, float]

# Unfiltered tables list every pair, and KING's estimates below the third degree are mostly noise.
_LEAST_KING, _LEAST_GCTA = 2**-4.5, 2**-5.5
_ROUNDING = 0.01


def kinship_files(config: Config) -> list[str]:
    """The file that `kinship` names, and the one that goes with it."""
    paths = given_files(config, "kinship")
    for path in paths[:1]:
        if ids := _gcta_ids(path):
            paths.append(require_file(ids, "the IDs that go with `kinship`"))
        # KING keeps the pairs within a family ID apart from the others.
        elif path.endswith(".kin0") and os.path.isfile(path[:-1]):
            paths.append(path[:-1])
    return paths


def _gcta_ids(path: str) -> str | None:
    found = re.fullmatch(r"(.*)\.grm\.sp(\.\w+)?", path)
    return found and f"{found[1]}.grm.id"


def read_pairs(
    config: Config, genotyped: Samples
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[str]]:
    """Each pair once, as two genotyped samples and their kinship; and notes."""
    paths = kinship_files(config)
    source = paths[0]
    if _gcta_ids(source):
        rows = _gcta_pairs(*paths)
    else:
        rows = (pair for path in paths for pair in _table_pairs(path))
    listed, numbers, values = Samples(source), dict[Id, int](), dict[tuple[int, int], float]()
    for line, *ids, value in rows:
        for each in ids:
            if numbers.setdefault(each, len(listed)) == len(listed):
                listed.add(*each, line)
        first, second = sorted(numbers[each] for each in ids)
        if first != second and abs(values.setdefault((first, second), value) - value) > _ROUNDING:
            raise UserError(
                f"{source}, line {line}: the pair {quoted(listed.label(first))} and "
                f"{quoted(listed.label(second))} was given before, with another kinship. Keep one."
            )

    in_list, notes = match(genotyped, listed)
    sample_of = np.full(len(listed), ABSENT)
    sample_of[in_list[in_list != ABSENT]] = np.flatnonzero(in_list != ABSENT)
    if values and (sample_of == ABSENT).all():
        raise UserError(
            f"No sample ID is in both {source} ({examples(listed.labels())}) and "
            f"{genotyped.source} ({examples(genotyped.labels())}). "
            + (" ".join(notes) or "Check that both use the same IDs.")
        )
    ends = sample_of[np.array(list(values), np.int64).reshape(-1, 2)]
    known = (ends != ABSENT).all(axis=1)
    note = f"{' and '.join(paths)}: {counted(int(known.sum()), 'pair')} of relatives."
    if not known.all():
        unknown = map(listed.label, np.flatnonzero(sample_of == ABSENT).tolist())
        note += (
            f" {int((~known).sum()):,} more were left out, as an ID is not genotyped: "
            f"{examples(unknown)}."
        )
    kinship = np.minimum(list(values.values()), 0.5)
    return ends[known, 0], ends[known, 1], kinship[known], [note, *notes]


def _number(text: str, path: str, line: int) -> float:
    try:
        return math.nan if text.upper() == "NA" else float(text)
    except ValueError:
        raise UserError(f"{path}, line {line}: {quoted(text)} is not a number.") from None


def _fields(path: str) -> Iterator[tuple[int, list[str]]]:
    for line, words in listed_entries(path):
        yield line, [each.strip('"') for each in words[0].split(",")] if len(words) == 1 else words


def _table_pairs(path: str) -> Iterator[Pair]:
    lines = _fields(path)
    header = [name.lstrip("#").upper() for name in next(lines, (0, []))[1]]

    def column(*names: str) -> int | None:
        return next((header.index(name) for name in names if name in header), None)

    (one, other), of_kinship = (column(f"IID{k}", f"ID{k}") for k in (1, 2)), column("KINSHIP")
    if one is None or other is None or of_kinship is None:
        raise UserError(
            f"{path} (`kinship`) must have the columns ID1, ID2 and Kinship, as a .kin0 has, or be "
            f"named .grm.sp as GCTA names it. "
            f"Its first line holds {examples(header, 6) or 'nothing'}."
        )
    ends = [(column(f"FID{k}", "FID"), at) for k, at in ((1, one), (2, other))]
    for line, words in lines:
        if len(words) != len(header):
            raise UserError(
                f"{path}, line {line} has {counted(len(words), 'field')}, "
                f"and the header {len(header)}."
            )
        value = _number(words[of_kinship], path, line)
        if value > 0.5 + _ROUNDING:
            raise UserError(
                f"{path}, line {line}: a kinship of {value:g} is above the 0.5 of twins. "
                "If the column holds relatedness, halve it."
            )
        if value >= _LEAST_KING:
            first, second = (("" if fid is None else words[fid], words[iid]) for fid, iid in ends)
            yield line, first, second, value


def _gcta_pairs(path: str, id_path: str) -> Iterator[Pair]:
    ids = [
        (words[0], words[1]) if len(words) > 1 else ("", words[0])
        for _, words in listed_entries(id_path)
        if not words[0].startswith("#")
    ]
    for line, words in listed_entries(path):
        if len(words) != 3 or not all(
            each.isdecimal() and int(each) < len(ids) for each in words[:2]
        ):
            raise UserError(
                f"{path}, line {line} must hold two sample numbers from 0 to {len(ids) - 1}, "
                f"counted in {id_path}, and their relatedness."
            )
        value = _number(words[2], path, line) / 2
        if value >= _LEAST_GCTA and words[0] != words[1]:
            yield line, ids[int(words[0])], ids[int(words[1])], value
