"""What the converted formats share: dosages in, rows of a .bed out."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass, field
from types import ModuleType

import numpy as np

from screen_trex.errors import UserError
from screen_trex.inputs import bed_rows
from screen_trex.inputs.config import Options
from screen_trex.inputs.names import counted

BED_CODES = np.array([0b11, 0b10, 0b00, 0b01], np.uint8)  # for 0, 1 and 2 copies, and missing
MISSING = 3
# A dosage of 0.9, held in float32 or in a .pgen's steps of 2^-14, is still within 0.1 of 1.
ROUNDING = 2.0**-14
NOTABLE_LOSS = 0.05


def require_library(name: str, path: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise UserError(
            f"Reading {path} needs the package {name}. Install it with "
            "pip install 'screen-trex[formats]', or convert the file with plink2 --make-bed."
        ) from None


def doubt_haploid_hets(dosages: np.ndarray, haploid: np.ndarray) -> np.ndarray:
    """A haploid dosage near 1 of 2 is a coin toss, not a heterozygote: keep it from a call."""
    return np.where(haploid & (np.abs(dosages - 1) < 0.5), 0.5, dosages)


def negative_position_notes(count: int) -> list[str]:
    note = f"{counted(count, 'variant')} with a negative position: left out, as PLINK does."
    return [note] if count else []


@dataclass
class Conversion:
    """The rules of a conversion, and the count of what they did."""

    options: Options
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

    def takes(self, variant_id: str, n_alleles: int) -> bool:
        if not self.wanted(variant_id):
            return False
        self.multiallelic_sites += n_alleles > 2
        return n_alleles <= 2 or self.options.multiallelic == "split"

    def pack(self, dosages: np.ndarray) -> bytes:
        """One variant's hard calls in .bed coding. NaN is missing."""
        nearest = np.rint(dosages)
        called = np.abs(dosages - nearest) <= self.options.hard_call_threshold + ROUNDING
        missing = int(np.isnan(dosages).sum())
        lost = len(dosages) - int(called.sum()) - missing
        self.calls += len(dosages)
        self.missing_calls += missing
        self.lost_calls += lost
        self.lossy_variants += lost > NOTABLE_LOSS * len(dosages)
        codes = BED_CODES[np.where(called, nearest, MISSING).astype(np.uint8)]
        return bed_rows.pack(codes).tobytes()

    @property
    def share_lost(self) -> float:
        return self.lost_calls / max(self.calls, 1)

    def notes(self) -> list[str]:
        notes = [
            f"{self.lost_calls:,} of {self.calls:,} calls ({self.share_lost:.2%}) were lost: their "
            f"dosage is more than {self.options.hard_call_threshold:g} from a whole number "
            f"(inputs.hard_call_threshold). {self.missing_calls:,} were missing already."
        ]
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
