"""How a conversion is cut into pieces, a job each, and the room that they need."""

from __future__ import annotations

import math
import os
import shutil
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from screen_trex.inputs.common.keys import Config, ReadOptions, path_list
from screen_trex.inputs.common.store import read_manifest
from screen_trex.inputs.formats.bgen import has_null_calls
from screen_trex.inputs.formats.conversion import Conversion, Share
from screen_trex.inputs.formats.filesets import Fileset
from screen_trex.inputs.formats.variants import VariantFilter
from screen_trex.inputs.formats.vcf_lines import estimate_records, has_ranges
from screen_trex.util.errors import UserError
from screen_trex.util.files import digest

from .headers import READERS, Checked

_RULES = "dosages", "hard_call_threshold", "vcf_field", "bgen_ref", "multiallelic"
_MOST_PER_FILE = 32
_VARIANTS_FOR_A_GLANCE = 20
_BYTES_BESIDE_CALLS = 64  # per variant


def parse_name(name: str) -> tuple[int, Share]:
    """A piece's file, and its share of that."""
    file, number, out_of = map(int, name.replace("of", "-").split("-"))
    return file - 1, Share(number - 1, out_of)


@dataclass(frozen=True)
class Pieces:
    key: str  # a digest of what their content depends on
    counts: list[int | None]  # each file's variants, if it says
    sizes: dict[str, int]  # by name, in the cohort's order: about how many variants it reads

    @classmethod
    def of(cls, config: Config, checked: Checked, default: Path | None = None) -> Pieces:
        """`default` is as for `folder`. With it, an earlier release's pieces serve if they can."""
        earlier = cls._before_reference_alleles(config, checked)
        dropped = ReadOptions.from_config(config).multiallelic == "drop"
        if dropped or (default and earlier._is_biallelic(config, default)):
            return earlier
        return replace(earlier, key=digest(earlier.key, "with reference alleles"))

    @classmethod
    def _before_reference_alleles(cls, config: Config, checked: Checked) -> Pieces:
        """With the key of releases that gave a multiallelic site's reference allele no variant."""
        options, sizes = ReadOptions.from_config(config), {}
        for at, (fileset, count) in enumerate(zip(checked.filesets, checked.counts, strict=True)):
            n_variants = estimate_records(fileset.main) if count is None else count
            wanted = math.ceil(n_variants * len(checked.listings[at]) / options.genotypes_per_job)
            divisible = count is not None or has_ranges(fileset.main)
            out_of = max(min(wanted, n_variants, _MOST_PER_FILE) * divisible, 1)
            for number in range(1, out_of + 1):
                sizes[f"{at + 1}-{number}of{out_of}"] = math.ceil(n_variants / out_of)
        files = [(each.label, list(map(_stamp, each.paths.values()))) for each in checked.filesets]
        lists = [
            list(map(_stamp, path_list(config, key)))
            for key in ("keep_variants", "remove_variants")
        ]
        rules = [getattr(options, name) for name in _RULES]
        version = max(map(_conversion_version, checked.filesets))
        return cls(digest(version, files, lists, rules, list(sizes)), checked.counts, sizes)

    def _is_biallelic(self, config: Config, default: Path) -> bool:
        """Whether all the pieces are finished, and none met a multiallelic site."""
        pieces = [self.folder(config, default) / name for name in self.sizes]
        return all(
            each.exists() and not read_manifest(each)["tallies"]["multiallelic_sites"]
            for each in pieces
        )

    def folder(self, config: Config, default: Path) -> Path:
        """Holds a folder for each finished piece."""
        return Path(config.get("converted_genotypes") or default, self.key)

    def refuse_without_room(self, config: Config, checked: Checked, default: Path) -> None:
        folder = self.folder(config, default)
        left = sum(size for name, size in self.sizes.items() if not (folder / name).exists())
        if not left:
            return
        left = round(left * min(VariantFilter(config).most() / sum(self.sizes.values()), 1))
        existing = next(each for each in folder.absolute().parents if each.exists())
        free, n_samples = shutil.disk_usage(existing).free, len(checked.alignment.samples)
        as_calls, as_dosages = (
            left * (n_samples * bits / 8 + _BYTES_BESIDE_CALLS) for bits in (2, 4)
        )
        if free >= as_dosages:
            return
        needed = as_dosages if _starts_with_dosages(config, checked) else as_calls
        if free < needed:
            raise UserError(
                f"Converting the genotypes takes about {needed / 1e9:,.1f} GB, and the disk of "
                f"{existing} has {free / 1e9:,.1f} GB free. Set converted_genotypes to a folder on "
                "another disk, or leave variants out with keep_variants."
            )


def _conversion_version(fileset: Fileset) -> int:
    """Not the package's, so that an upgrade converts again only what it reads differently."""
    is_first_bgen = fileset.format == "bgen" and has_null_calls(fileset.main)
    return 2 if is_first_bgen or fileset.format == "vcf" else 1


def _stamp(path: str) -> tuple[str, int, int]:
    status = os.stat(path)
    return os.path.realpath(path), status.st_size, status.st_mtime_ns


def _starts_with_dosages(config: Config, checked: Checked) -> bool:
    conversion, fileset = (
        Conversion(ReadOptions.from_config(config), lambda _: True),
        checked.filesets[0],
    )
    reading = READERS[fileset.format].read_dosages(fileset, checked.listings[0], conversion)
    with closing(reading):
        rows = [dosages for _, dosages in islice(reading, _VARIANTS_FOR_A_GLANCE)]
    return conversion.keeps_dosages and any(
        (np.abs(row - np.rint(row)) > 0.01).any() for row in rows
    )
