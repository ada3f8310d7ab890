"""Writing a converted piece, and reading pieces back. A finished piece is never changed."""

from __future__ import annotations

import hashlib
import logging
import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.inputs.common.keys import Config, ReadOptions
from screen_trex.inputs.common.samples import ABSENT
from screen_trex.inputs.formats.conversion import Conversion
from screen_trex.inputs.formats.variants import VariantFilter, VariantWriter

from .bed_rows import MISSING, ONE, TWO, ZERO, CallRows
from .headers import READERS, Checked
from .pieces import parse_name

logger = logging.getLogger(__name__)

# By the manifest's key.
_FILES = {"beds": "calls.bed", "dosages": "dosages.bin"}
_VALUES_PER_BLOCK = 1 << 18
_SECONDS_BETWEEN_REPORTS = 15
_CODE_OF_CALL = np.array([ZERO, ONE, TWO, MISSING], np.uint8)


@contextmanager
def _whole_or_not_at_all(folder: Path) -> Iterator[Path]:
    for stale in folder.parent.glob(f".{folder.name}.*.partial"):  # of a killed job
        shutil.rmtree(stale, ignore_errors=True)
    partial = store.start_folder(folder.with_name(f".{folder.name}.{uuid.uuid4().hex[:8]}.partial"))
    try:
        yield partial
        for path in partial.iterdir():
            with open(path, "rb") as written:
                os.fsync(written.fileno())
        partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _write_rows(folder: Path, blocks: Iterable[np.ndarray], n_samples: int) -> store.Manifest:
    """From blocks of (variant, sample), what `load_genotypes` reads."""
    from trex_core.runtime import encode

    kinds, digests = [np.empty(0, bool)], [hashlib.sha256(), hashlib.sha256()]
    bed_name, dosage_name = _FILES.values()
    with open(folder / bed_name, "wb") as bed, open(folder / dosage_name, "wb") as dosages:
        bed.write(store.BED_MAGIC)
        dosages.write(store.DOSAGE_MAGIC)
        for block in blocks:
            imputed, *rows = encode(block)
            kinds.append(imputed)
            for file, digest, some in zip((bed, dosages), digests, rows, strict=True):
                file.write(some.data)
                digest.update(some.data)
    imputed = np.concatenate(kinds)
    store.save_array(folder, "imputed", imputed)
    counts = int(np.count_nonzero(~imputed)), int(np.count_nonzero(imputed))
    return {
        "n_samples": n_samples,
        "n_variants": len(imputed),
        "digest": store.digest_of(imputed, [each.hexdigest() for each in digests]),
    } | {
        key: [{"path": name, "n_variants": count}] * bool(count)
        for (key, name), count in zip(_FILES.items(), counts, strict=True)
    }


def convert_piece(config: Config, checked: Checked, folder: Path, size: int = 0) -> None:
    """The folder's name says which piece. `size` is for the log."""
    at, share = parse_name(folder.name)
    fileset, places = checked.filesets[at], checked.alignment.places[at]
    wanted, n_samples = VariantFilter(config), len(checked.alignment.samples)
    conversion = Conversion(ReadOptions.from_config(config), wanted)
    logger.info("Converting part %d of %d of %s", share.number + 1, share.out_of, fileset.main)
    reading = READERS[fileset.format].read_dosages(fileset, checked.listings[at], conversion, share)

    def blocks(variants: VariantWriter) -> Iterator[np.ndarray]:
        reported = time.monotonic()
        while some := list(islice(reading, _VALUES_PER_BLOCK // n_samples + 1)):
            for variant, _ in some:
                variants.add(variant)
            block = np.array([dosages for _, dosages in some], np.float32)
            if places is not None:
                block = np.where(places == ABSENT, np.float32("nan"), block.take(places, axis=1))
            yield conversion.to_store(block)
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                of_all = f", from about {size:,}" * bool(size)
                logger.info("converted %s variants%s", f"{variants.count:,}", of_all)
                reported = time.monotonic()

    with _whole_or_not_at_all(folder) as partial, closing(reading):
        with closing(VariantWriter(partial)) as variants:
            manifest = _write_rows(partial, blocks(variants), n_samples)
        conversion.imputed_variants = sum(each["n_variants"] for each in manifest["dosages"])
        manifest |= {"tallies": conversion.tallies(), "listed": wanted.found()}
        store.write_manifest(partial, manifest)
    logger.info("Converted %s variants.", f"{variants.count:,}")


class ConvertedRows(CallRows):
    """The variants of some pieces, numbered through. Changed pieces are written to `folder`."""

    def __init__(self, pieces: Sequence[Path], n_samples: int, folder: Path) -> None:
        self.n_samples, self._pieces, self._folder = n_samples, list(pieces), folder
        sizes = [store.read_manifest(piece)["n_variants"] for piece in pieces]
        self._starts = np.cumsum([0, *sizes])

    def _owners(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._starts, rows, side="right") - 1

    def _dosages(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        owners, size = self._owners(rows), _VALUES_PER_BLOCK // self.n_samples + 1
        for at in np.unique(owners).tolist():
            piece, own = self._pieces[at], rows[owners == at]
            genotypes = store.load_genotypes(piece, store.read_manifest(piece))
            for some in np.split(own, range(size, len(own), size)):
                yield some, genotypes.to_dense(some - self._starts[at]).T

    def blocks(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for some, dosages in self._dosages(rows):
            yield some, _CODE_OF_CALL[np.nan_to_num(np.rint(dosages), nan=3).astype(np.uint8)]

    def multiply(self, rows: np.ndarray, factors: np.ndarray) -> None:
        """Scale these rows' dosages by a factor per sample, up to 2."""
        scaled = np.zeros(self._starts[-1], bool)
        scaled[rows] = True
        for at in np.unique(self._owners(rows)).tolist():
            earlier, own = self._pieces[at], np.arange(*self._starts[at : at + 2])
            blocks = (
                np.where(scaled[some, None], dosages * factors, dosages)
                for some, dosages in self._dosages(own)
            )
            target = self._folder / f"doubled-{at}-{rows[0]}"
            shutil.rmtree(target, ignore_errors=True)
            with _whole_or_not_at_all(target) as partial:
                store.write_manifest(partial, _write_rows(partial, blocks, self.n_samples))
            self._pieces[at] = target
            if earlier.parent == self._folder:
                shutil.rmtree(earlier)

    def save(self, anywhere: bool) -> store.Manifest:
        """For `load_genotypes`. The pieces move with the cohort, unless they lie `anywhere`."""
        entries: store.Manifest = {key: [] for key in _FILES}
        for piece in self._pieces:
            moves = not anywhere or piece.parent == self._folder
            place = os.path.relpath(piece, self._folder) if moves else os.path.abspath(piece)
            manifest = store.read_manifest(piece)
            for key, found in entries.items():
                found += [each | {"path": f"{place}/{each['path']}"} for each in manifest[key]]
        kinds = [store.load_array(piece, "imputed") for piece in self._pieces]
        store.save_array(self._folder, "imputed", np.concatenate(kinds))
        return entries
