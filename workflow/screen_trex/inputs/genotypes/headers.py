"""What the genotype files say of their samples and sizes, without their calls being read."""

from __future__ import annotations

import filecmp
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from screen_trex.inputs.common import limits
from screen_trex.inputs.common.samples import Samples
from screen_trex.inputs.formats import bgen, pgen, plink1, vcf
from screen_trex.inputs.formats.filesets import Fileset

from .alignment import Alignment, align

READERS: dict[str, Any] = {"bed": plink1, "pgen": pgen, "bgen": bgen, "vcf": vcf}


class Checked(NamedTuple):
    filesets: Sequence[Fileset]
    listings: list[Samples]  # per set; the same object where they are the same
    counts: list[Any]  # of variants; None for a VCF
    alignment: Alignment


def _read_samples(fileset: Fileset) -> Samples:
    if fileset.format == "bed":
        return plink1.read_fam(fileset.paths["fam"])
    return READERS[fileset.format].read_samples(fileset)


def _listing(fileset: Fileset, known: Sequence[Samples]) -> Samples:
    """The set's samples: one of the `known` lists, if it is the same."""
    path = fileset.paths.get("fam") or fileset.paths.get("psam")
    distinct = list({id(each): each for each in known}.values())
    for each in distinct:
        if path and filecmp.cmp(path, each.source, shallow=False):
            return each
    own = _read_samples(fileset)
    content = attrgetter("iids", "fids", "sids", "sexes")
    return next((each for each in distinct if content(each) == content(own)), own)


def check_sets(filesets: Sequence[Fileset], counts: Sequence[int | None] = ()) -> Checked:
    """`counts` from an earlier check spare reading the lists of variants."""
    listings: list[Samples] = []
    found = list(counts)
    for fileset in filesets:
        listings.append(_listing(fileset, listings))
        if not counts:
            found.append(READERS[fileset.format].count_variants(fileset, listings[-1]))
        total = sum(count or 0 for count in found)
        limits.refuse_beyond(
            limits.MAX_VARIANTS, total, "variants", "`genotypes`", "Filter them first."
        )
    return Checked(filesets, listings, found, align(listings, found))
