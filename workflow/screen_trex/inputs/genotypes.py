"""Checking the genotypes, and preparing them once for all jobs."""

from __future__ import annotations

import filecmp
import hashlib
import logging
import os
from array import array
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from screen_trex.errors import UserError
from screen_trex.inputs import limits, store
from screen_trex.inputs.chromosomes import code_chromosomes, plain_label
from screen_trex.inputs.config import Config, Options, given_files
from screen_trex.inputs.filesets import Fileset, find_filesets
from screen_trex.inputs.formats import bgen, pgen, plink1, vcf
from screen_trex.inputs.formats.conversion import Conversion
from screen_trex.inputs.names import counted, examples
from screen_trex.inputs.samples import Samples
from screen_trex.inputs.variants import VariantFilter, VariantWriter

logger = logging.getLogger(__name__)

READERS: dict[str, Any] = {"bed": plink1, "pgen": pgen, "bgen": bgen, "vcf": vcf}
CONVERTED_BED = "converted.bed"


class GenotypeSize(NamedTuple):
    n_samples: int
    n_variants: int | None  # before any list or split; a VCF does not say


class _Written(NamedTuple):
    manifest: store.Manifest
    fingerprint: object
    notes: list[str]


def genotype_files(config: Config) -> list[str]:
    """Every file that `prepare_genotypes` reads."""
    paths = [path for fileset in find_filesets(config) for path in fileset.paths.values()]
    return list(dict.fromkeys(paths + given_files(config, "keep_variants", "remove_variants")))


def check_genotypes(config: Config) -> GenotypeSize:
    """Refuse whatever can be refused without reading the calls."""
    given_files(config, "keep_variants", "remove_variants")
    samples, counts = _check(find_filesets(config))
    return GenotypeSize(len(samples), None if None in counts else sum(counts))


def _read_samples(fileset: Fileset) -> Samples:
    if fileset.format == "bed":
        return plink1.read_fam(fileset.paths["fam"])
    return READERS[fileset.format].read_samples(fileset)


def _check(filesets: Sequence[Fileset]) -> tuple[Samples, list[Any]]:
    samples = _read_samples(filesets[0])
    counts = []
    for fileset in filesets:
        listing = fileset.paths.get("fam") or fileset.paths.get("psam")
        same_listing = listing and filecmp.cmp(listing, samples.source, shallow=False)
        if fileset is not filesets[0] and not same_listing:
            samples.require_same_order(_read_samples(fileset))
        counts.append(READERS[fileset.format].count_variants(fileset, samples))
        total = sum(count or 0 for count in counts)
        limits.refuse_beyond(
            limits.MAX_VARIANTS, total, "variants", "`genotypes`", "Filter them first."
        )
    return samples, counts


def prepare_genotypes(config: Config, folder: store.Folder) -> store.Manifest:
    """Write what `load_cohort` and `load_variants` read, and return its manifest."""
    options = Options.from_config(config)
    filesets = find_filesets(config)
    samples, counts = _check(filesets)
    wanted = VariantFilter(config)
    folder = store.start_folder(folder)
    with closing(VariantWriter(folder)) as variants:
        if filesets[0].format == "bed":
            written = _index_in_place(filesets, counts, wanted, variants, folder)
        else:
            written = _convert(filesets, samples, Conversion(options, wanted), variants, folder)
    notes = written.notes + wanted.notes()
    if not variants.count:
        remedy = " ".join(wanted.notes()) or "Check that it is the right file."
        raise UserError(f"No variant of {filesets[0].main} is left to screen. {remedy}")
    samples.save(folder)
    codes, autosomal, chromosome_notes = code_chromosomes(list(variants.labels), options.autosomes)
    labels, positions = variants.label_indices(), variants.positions()
    store.save_array(folder, "chromosome", codes[labels])
    store.save_array(folder, "autosomal", autosomal[labels])
    store.save_array(folder, "position", positions)
    notes += chromosome_notes + _map_notes(list(variants.labels), positions, len(filesets))
    logger.info("Read %s", ", ".join(fileset.main for fileset in filesets))
    logger.info("%s, %s", counted(len(samples), "sample"), counted(variants.count, "variant"))
    for note in notes:
        logger.info("%s", note)
    content = (variants.digest.hexdigest(), samples.fids, samples.iids, codes, autosomal)
    return store.write_manifest(
        folder,
        {
            "format": filesets[0].format,
            "n_samples": len(samples),
            "n_variants": variants.count,
            "chromosomes": list(variants.labels),
            "digest": store.digest_of(*content, written.fingerprint),
            "notes": notes,
            **written.manifest,
        },
    )


def _index_in_place(
    filesets: Sequence[Fileset],
    counts: Sequence[int],
    wanted: VariantFilter,
    variants: VariantWriter,
    folder: Path,
) -> _Written:
    kept = array("q")
    row = excluded = 0
    for fileset in filesets:
        for variant in plink1.read_bim(fileset.paths["bim"]):
            if variant.base_pair_location < 0:  # PLINK's mark for a variant to leave out
                excluded += 1
            elif wanted(variant.variant_id):
                variants.add(variant)
                kept.append(row)
            row += 1
    if subset := len(kept) < row:
        store.save_array(folder, "kept_rows", np.array(kept, np.int64))
    paths = [os.path.abspath(fileset.main) for fileset in filesets]
    beds = [{"path": path, "n_variants": n} for path, n in zip(paths, counts, strict=True)]
    # Hashing a biobank's .bed would cost as much as screening a trait.
    stamps = [(stat.st_size, stat.st_mtime_ns) for stat in map(os.stat, paths)]
    notes = [f"{counted(excluded, 'variant')} with a negative position: left out, as PLINK does."]
    return _Written(
        {"beds": beds, "subset": subset},
        (stamps, hashlib.sha256(kept).hexdigest()),
        notes if excluded else [],
    )


def _convert(
    filesets: Sequence[Fileset],
    samples: Samples,
    conversion: Conversion,
    variants: VariantWriter,
    folder: Path,
) -> _Written:
    digest = hashlib.sha256()
    partial = folder / f"{CONVERTED_BED}.partial"
    try:
        with open(partial, "wb") as bed:
            bed.write(store.BED_MAGIC)
            for fileset in filesets:
                logger.info("Converting %s", fileset.main)
                reader = READERS[fileset.format]
                for variant, dosages in reader.read_dosages(fileset, samples, conversion):
                    variants.add(variant)
                    packed = conversion.pack(dosages)
                    digest.update(packed)
                    bed.write(packed)
        partial.replace(folder / CONVERTED_BED)
    finally:
        partial.unlink(missing_ok=True)
    manifest = {
        "beds": [{"path": CONVERTED_BED, "n_variants": variants.count}],
        "subset": False,
        "share_of_calls_lost": conversion.share_lost,
    }
    return _Written(manifest, digest.hexdigest(), conversion.notes())


def _map_notes(labels: Sequence[str], positions: np.ndarray, n_filesets: int) -> list[str]:
    notes = []
    numbers = {int(plain) for plain in map(plain_label, labels) if plain.isdecimal()} - {0}
    if n_filesets > 1 and numbers and max(numbers) < 100:
        absent = [str(n) for n in range(min(numbers), max(numbers)) if n not in numbers]
        if absent:
            notes.append(f"No file has variants of chromosome {examples(absent)}.")
    if unplaced := int((positions == 0).sum()):
        notes.append(f"{counted(unplaced, 'variant')} at position 0 can join a locus only by r².")
    return notes
