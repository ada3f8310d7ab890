"""What the converted formats share: dosages in, packed rows out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.policies.fine_mapping import REFERENCE_ALLELE
from screen_trex.util.extras import require_extra
from screen_trex.util.names import counted

from .variants import ALLELE_SEPARATOR, Variant

# A dosage of 0.9, held in float32 or in a .pgen's steps of 2^-14, is still within 0.1 of 1.
ROUNDING = 2.0**-14
NOTABLE_LOSS = 0.05


class Share(NamedTuple):
    """One of some equal parts of a file."""

    number: int = 0
    out_of: int = 1

    def of(self, total: int) -> range:
        return range(total * self.number // self.out_of, total * (self.number + 1) // self.out_of)


WHOLE = Share()


def require_library(name: str, path: str) -> ModuleType:
    return require_extra(name, f"Reading {path}")


def doubt_haploid_hets(dosages: np.ndarray, haploid: np.ndarray) -> np.ndarray:
    """A haploid dosage near 1 of 2 is a coin toss, not a heterozygote: keep it from a call."""
    return np.where(haploid & (np.abs(dosages - 1) < 0.5), 0.5, dosages)


def negative_position_notes(count: int) -> list[str]:
    note = f"{counted(count, 'variant')} with a negative position: left out, as PLINK does."
    return [note] if count else []


@dataclass
class Conversion:
    """The rules of a conversion, and the count of what they did."""

    options: ReadOptions
    wanted: Callable[[str], bool]
    multiallelic_sites: int = 0
    failed_filter: int = 0
    calls: int = 0
    missing_calls: int = 0
    lost_calls: int = 0
    lossy_variants: int = 0
    negative_positions: int = 0
    named_by_path: int = 0  # sites whose chromosome is blank in the file
    without_ploidy: set[str] = field(default_factory=set)  # chromosomes with DS and no GT
    variants: int = 0
    imputed_variants: int = 0
    reference_variants: int = 0  # multiallelic sites that got a variant for their reference allele

    @property
    def keeps_dosages(self) -> bool:
        return self.options.dosages == "keep"

    def tallies(self) -> dict[str, Any]:
        counts = {name: value for name, value in vars(self).items() if isinstance(value, int)}
        return counts | {"without_ploidy": sorted(self.without_ploidy)}

    def add(self, tallies: Mapping[str, Any]) -> None:
        """Count in another piece of the cohort."""
        for name, value in tallies.items():
            own = getattr(self, name)
            setattr(self, name, own.union(value) if isinstance(own, set) else own + value)

    def takes(self, variant_id: str, n_alleles: int) -> bool:
        if not self.wanted(variant_id):
            return False
        self.multiallelic_sites += n_alleles > 2
        return n_alleles <= 2 or self.options.multiallelic == "split"

    def variants_of(
        self,
        site: tuple[str, str, int],
        reference: str,
        alternatives: Sequence[str],
        dosages: Sequence[np.ndarray] | np.ndarray,
    ) -> Iterator[tuple[Variant, np.ndarray]]:
        """A site's variants, from its ID, chromosome and position, and a row per alternative.

        Each counts one allele against all others. With several alternatives, no such row stands
        for the reference allele, which can be the cause as well as any. It gets a row of its own.
        """
        for allele, row in zip(alternatives, dosages, strict=True):
            yield Variant(*site, allele, reference), row
        if len(alternatives) < 2:
            return
        copies, of_reference = np.nansum(dosages, axis=1), np.clip(2 - np.sum(dosages, 0), 0, 2)
        n_alleles = 2 * np.count_nonzero(~np.isnan(of_reference))
        least = max(REFERENCE_ALLELE.least_copies, REFERENCE_ALLELE.least_frequency * n_alleles)
        if copies.sum() - copies.max() >= least:
            self.reference_variants += 1
            yield Variant(*site, reference, ALLELE_SEPARATOR.join(alternatives)), of_reference

    def with_haploids(self, dosages: np.ndarray, haploid: np.ndarray) -> np.ndarray:
        return dosages if self.keeps_dosages else doubt_haploid_hets(dosages, haploid)

    def to_store(self, dosages: np.ndarray) -> np.ndarray:
        """Some variants' values, as (variant, sample). NaN is missing."""
        self.variants += len(dosages)
        return dosages if self.keeps_dosages else self._hard_calls(dosages)

    def pack(self, dosages: np.ndarray) -> bytes:
        """One variant's hard calls in .bed coding."""
        from trex_core import PackedGenotypes

        return PackedGenotypes.from_dosages(self._hard_calls(dosages[None]).T).packed.tobytes()

    def _hard_calls(self, dosages: np.ndarray) -> np.ndarray:
        nearest = np.rint(dosages)
        doubtful = np.abs(dosages - nearest) > self.options.hard_call_threshold + ROUNDING
        lost = np.count_nonzero(doubtful, axis=1)
        self.calls += dosages.size
        self.missing_calls += int(np.count_nonzero(np.isnan(dosages)))
        self.lost_calls += int(lost.sum())
        self.lossy_variants += int(np.count_nonzero(lost > NOTABLE_LOSS * dosages.shape[1]))
        nearest[doubtful] = np.nan
        return nearest

    @property
    def share_lost(self) -> float:
        return self.lost_calls / max(self.calls, 1)

    def _what_is_stored(self) -> str:
        if not self.keeps_dosages:
            return (
                f"{self.lost_calls:,} of {self.calls:,} calls ({self.share_lost:.2%}) were lost: "
                f"their dosage is more than {self.options.hard_call_threshold:g} from a whole "
                f"number (inputs.hard_call_threshold). {self.missing_calls:,} were missing already."
            )
        if not self.imputed_variants:
            return "All variants hold hard calls."
        return (
            f"{self.imputed_variants:,} of {counted(self.variants, 'variant')} are imputed. "
            "They are screened as dosages, where they pass qc.min_info."
        )

    def notes(self) -> list[str]:
        notes = [self._what_is_stored()]
        if self.lossy_variants:
            notes.append(
                f"{counted(self.lossy_variants, 'variant')} lost over {NOTABLE_LOSS:.0%} of calls, "
                "and may fail qc.min_call_rate. A higher inputs.hard_call_threshold keeps more."
            )
        if self.multiallelic_sites:
            split = self.options.multiallelic == "split"
            notes.append(
                f"{counted(self.multiallelic_sites, 'multiallelic site')}: "
                f"{'one variant per alternative allele' if split else 'left out'} "
                "(inputs.multiallelic)."
                + (
                    f" At {self.reference_variants:,} of them the reference allele is a further "
                    "variant, which is screened but is not in the summary statistics."
                )
                * bool(self.reference_variants)
            )
        if self.failed_filter:
            notes.append(
                f"{counted(self.failed_filter, 'site')} with a FILTER other than PASS: kept. "
                "List them in remove_variants to leave them out."
            )
        if self.named_by_path:
            notes.append(
                f"{counted(self.named_by_path, 'site')} without a chromosome: taken from "
                "{chrom} in the file's path."
            )
        return notes + negative_position_notes(self.negative_positions)
