"""Checking the genotypes, and preparing them once for all jobs."""

from __future__ import annotations

import hashlib
import logging
import os
from array import array
from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.inputs.common.chromosomes import (
    NOT_AUTOSOMAL,
    Karyotype,
    chromosome_numbers,
    has_doubtful_numbers,
)
from screen_trex.inputs.common.keys import Config, ReadOptions, given_files
from screen_trex.inputs.formats import plink1
from screen_trex.inputs.formats.conversion import Conversion, negative_position_notes
from screen_trex.inputs.formats.filesets import find_filesets
from screen_trex.inputs.formats.variants import VariantFilter, VariantWriter, read_variants
from screen_trex.records.cohort import MALE
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, examples

from .alignment import copy_aligned
from .bed_rows import BedRows, CallRows
from .converted import ConvertedRows, convert_piece
from .headers import Checked, check_sets
from .pieces import Pieces
from .sample_measures import VariantPlaces, measure_samples
from .sex import stated_sex
from .sex_chromosomes import HAPLOID_SEX, Chromosome, Settled, settle
from .zygosity import numbered_as_human

logger = logging.getLogger(__name__)

LIST_KEYS = ("keep_variants", "remove_variants", "sample_sex")
_CONTROL_AUTOSOMES = 4


class _Written(NamedTuple):
    manifest: store.Manifest
    fingerprint: object
    notes: list[str]
    calls: CallRows
    rows: np.ndarray  # each kept variant's row in `calls`
    without_ploidy: Collection[str] = ()


def genotype_files(config: Config) -> list[str]:
    """Every file that `prepare_genotypes` reads."""
    paths = [path for fileset in find_filesets(config) for path in fileset.paths.values()]
    return list(dict.fromkeys(paths + given_files(config, *LIST_KEYS)))


def checked_genotypes(config: Config) -> Checked:
    """Refuse whatever can be refused without reading the calls."""
    given_files(config, *LIST_KEYS)
    return check_sets(find_filesets(config))


def prepare_genotypes(
    config: Config, folder: store.Folder, converted: store.Folder | None = None
) -> store.Manifest:
    """Write what `load_cohort` and `load_variants` read, and return its manifest.

    Pieces that are not yet in `converted` (by default, in `folder`) are converted first.
    """
    options = ReadOptions.from_config(config)
    filesets = find_filesets(config)
    checked = check_sets(filesets)
    samples = checked.alignment.samples
    wanted = VariantFilter(config)
    folder = store.start_folder(folder)
    stated, notes = stated_sex(config, samples, folder)
    with closing(VariantWriter(folder)) as variants:
        if filesets[0].format == "bed":
            written = _index_in_place(checked, wanted, variants, folder)
        else:
            written = _join(config, checked, wanted, variants, folder, Path(converted or folder))
    notes += written.notes + wanted.notes() + checked.alignment.notes
    if not variants.count:
        remedy = " ".join(wanted.notes()) or "Check that it is the right file."
        raise UserError(f"No variant of {filesets[0].main} is left to screen. {remedy}")
    samples.save(folder)
    karyotype = _karyotype(written, variants, options.autosomes, stated, checked.alignment.shared)
    codes, autosomal = karyotype.codes(variants.labels)
    labels, positions = variants.label_indices(), variants.positions()
    store.save_array(folder, "chromosome", codes[labels])
    store.save_array(folder, "autosomal", autosomal[labels])
    store.save_array(folder, "position", positions)
    notes += karyotype.notes(variants.labels)
    notes += _map_notes(list(variants.labels), positions, len(filesets))
    names = list(map(karyotype.name, variants.labels))
    settled = _settle_sex(written, variants, names, stated, checked.alignment.shared)
    notes += settled.notes
    store.save_array(folder, "sex", settled.sex)
    places = VariantPlaces(written.rows, labels, positions, autosomal[labels], names)
    measure_samples(written.calls, places, settled.sex, checked.alignment.shared).save(folder)
    store.save_array(folder, "shared_samples", checked.alignment.shared)
    if isinstance(written.calls, ConvertedRows):
        written.manifest.update(
            written.calls.save(anywhere=bool(config.get("converted_genotypes")))
        )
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
            "chromosome_names": list(dict.fromkeys(names)),
            "karyotype": asdict(karyotype),
            "samples_measured": True,
            "unknown_ploidy": settled.unknown_ploidy,
            "digest": store.digest_of(*content, settled.sex, written.fingerprint),
            "notes": notes,
            **written.manifest,
        },
    )


def _karyotype(
    written: _Written,
    variants: VariantWriter,
    autosomes: int | None,
    stated: np.ndarray,
    shared: np.ndarray,
) -> Karyotype:
    human = None
    if autosomes is None and has_doubtful_numbers(variants.labels):
        of_label = [max(chromosome_numbers([label]), default=0) for label in variants.labels]
        numbers = np.array(of_label, np.int8)[variants.label_indices()]
        human = numbered_as_human(written.calls, written.rows, numbers, shared, stated == MALE)
    return Karyotype.of(variants.labels, autosomes, human)


def _settle_sex(
    written: _Written,
    variants: VariantWriter,
    names: Sequence[str],
    stated: np.ndarray,
    shared: np.ndarray,
) -> Settled:
    """`names` holds the chromosome of each of the variants' labels."""
    labels, positions = variants.label_indices(), variants.positions()

    def chromosome(name: str) -> Chromosome:
        on = np.equal(names, name)[labels]
        return Chromosome(written.rows[on], positions[on])

    chromosomes = {name: chromosome(name) for name in set(names) & set(HAPLOID_SEX)}
    by_size = dict.fromkeys(names[at] for at in np.argsort(-np.bincount(labels), kind="stable"))
    largest = [name for name in by_size if name not in {*NOT_AUTOSOMAL, "0"}][:_CONTROL_AUTOSOMES]
    bare = {names[at] for label, at in variants.labels.items() if label in written.without_ploidy}
    return settle(written.calls, chromosomes, stated, shared, bare, list(map(chromosome, largest)))


def _index_in_place(
    checked: Checked, wanted: VariantFilter, variants: VariantWriter, folder: Path
) -> _Written:
    filesets, kept = checked.filesets, array("q")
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
    beds = [{"path": path, "n_variants": n} for path, n in zip(paths, checked.counts, strict=True)]
    for at, places in enumerate(checked.alignment.places):
        if places is not None:
            logger.info("Copying %s into the cohort's sample order", paths[at])
            beds[at]["path"] = name = f"aligned-{at}.bed"
            shape = checked.counts[at], len(checked.listings[at])
            copy_aligned(paths[at], shape, places, folder / name)
    # Hashing a biobank's .bed would cost as much as screening a trait.
    stamps = [(stat.st_size, stat.st_mtime_ns) for stat in map(os.stat, paths)]
    return _Written(
        {"beds": beds, "subset": subset},
        (stamps, hashlib.sha256(kept).hexdigest()),
        negative_position_notes(excluded),
        BedRows([folder / bed["path"] for bed in beds], len(checked.alignment.samples)),
        np.frombuffer(kept, np.int64),
    )


def _join(
    config: Config,
    checked: Checked,
    wanted: VariantFilter,
    variants: VariantWriter,
    folder: Path,
    converted: Path,
) -> _Written:
    pieces, digests = Pieces.of(config, checked, converted), []
    conversion = Conversion(ReadOptions.from_config(config), wanted)
    folders = [pieces.folder(config, converted) / name for name in pieces.sizes]
    for piece in folders:
        if not piece.exists():
            convert_piece(config, checked, piece)
        manifest = store.read_manifest(piece)
        conversion.add(manifest["tallies"])
        wanted.count_as_found(manifest["listed"])
        digests.append(manifest["digest"])
        for variant in read_variants(piece):
            variants.add(variant)
    calls = ConvertedRows(folders, len(checked.alignment.samples), folder)
    manifest = {"subset": False, "share_of_calls_lost": conversion.share_lost}
    rows = np.arange(variants.count)
    return _Written(manifest, digests, conversion.notes(), calls, rows, conversion.without_ploidy)


def _map_notes(labels: Sequence[str], positions: np.ndarray, n_filesets: int) -> list[str]:
    notes = []
    numbers = chromosome_numbers(labels)
    if n_filesets > 1 and numbers and max(numbers) < 100:
        absent = [str(n) for n in range(min(numbers), max(numbers)) if n not in numbers]
        if absent:
            notes.append(f"No file has variants of chromosome {examples(absent)}.")
    if unplaced := int((positions == 0).sum()):
        notes.append(f"{counted(unplaced, 'variant')} at position 0 can join a locus only by r².")
    return notes
