"""Annotations, whichever kind of file they came from."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from screen_trex.inputs.common.chromosomes import plain_label

# 1:55039974:G:T as regenie's users write it, and 1:55039974_G/T as SAIGE's do.
_SPELT_OUT = re.compile(r"(.{1,60}?)[:_-]([0-9]{1,12})[:_-]([ACGTN]+)[:_/>-]([ACGTN]+)", re.I)


class Site(NamedTuple):
    chromosome: str
    position: int
    reference: str
    alternative: str

    @classmethod
    def of(cls, chromosome: str, position: int, reference: str, alternative: str) -> Site:
        """Without the padding that an allele gets from the other alleles of its record."""
        first, second = reference.upper(), alternative.upper()
        while min(len(first), len(second)) > 1 and first[-1] == second[-1]:
            first, second = first[:-1], second[:-1]
        while min(len(first), len(second)) > 1 and first[0] == second[0]:
            first, second, position = first[1:], second[1:], position + 1
        return cls(plain_label(chromosome), position, first, second)

    @classmethod
    def in_name(cls, name: str) -> Site | None:
        found = _SPELT_OUT.fullmatch(name)
        return cls.of(found[1], int(found[2]), found[3], found[4]) if found else None


class Annotation(NamedTuple):
    variant: str  # its ID, or chromosome:position:reference:alternative
    gene: str
    category: str


@dataclass
class Annotations:
    format: str  # regenie, SAIGE, VEP or SnpEff
    rows: list[Annotation] = field(default_factory=list)
    has_domains: bool = False

    @property
    def is_vcf(self) -> bool:
        return self.format in ("VEP", "SnpEff")
