"""The prepared folders, as the jobs read them. Imports only numpy and the standard library."""

from __future__ import annotations

import hashlib
import json
import os
import resource
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from screen_trex.records.cohort import Cohort
from screen_trex.records.trait import Trait
from screen_trex.util import files
from screen_trex.util.errors import UserError
from screen_trex.util.names import nearest

if TYPE_CHECKING:
    from trex_core import Genotypes

Folder = str | os.PathLike[str]
Manifest = dict[str, Any]

FORMAT_VERSION = files.FORMAT_VERSION
MANIFEST = "manifest.json"
BED_MAGIC = b"\x6c\x1b\x01"
DOSAGE_MAGIC = b"screen-trex dosages 1\n".ljust(32, b"\0")
TRAIT_FOLDER = "traits"
MISSING_STATUS = -1  # a binary trait is stored as int8


def bytes_per_variant(n_samples: int) -> int:
    return (n_samples + 3) // 4


def digest_of(*parts: object) -> str:
    """A digest of arrays and JSON values."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype.str}{part.shape}".encode())
            digest.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        else:
            digest.update(json.dumps(part).encode() + b"\n")
    return digest.hexdigest()[:32]


def save_array(folder: Folder, name: str, array: np.ndarray) -> None:
    with files.atomic_path(Path(folder, f"{name}.npy")) as partial, open(partial, "wb") as file:
        np.save(file, array)


def save_column(folder: Folder, digest: str, array: np.ndarray) -> None:
    """Not synced, as tens of thousands would take minutes. No job looks before the manifest."""
    np.save(Path(folder, TRAIT_FOLDER, f"{digest}.npy"), array)


def load_array(folder: Folder, name: str) -> np.ndarray:
    path = Path(folder, f"{name}.npy")
    try:
        return np.load(path)
    except (OSError, ValueError, EOFError):
        raise missing_or_damaged(path, folder) from None


def start_folder(folder: Folder) -> Path:
    """Make the folder, and mark it as unfinished until a manifest is written."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, MANIFEST).unlink(missing_ok=True)
    return Path(folder)


def write_manifest(folder: Folder, content: Mapping[str, Any]) -> Manifest:
    manifest = {"format_version": FORMAT_VERSION, **content}
    files.write_json(Path(folder, MANIFEST), manifest, indent=1)
    return manifest


def read_manifest(folder: Folder) -> Manifest:
    path = Path(folder, MANIFEST)
    try:
        return {"format_version": FORMAT_VERSION, **files.read_json(path)}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise missing_or_damaged(path, folder) from None


def load_genotypes(folder: Folder, manifest: Mapping[str, Any]) -> Genotypes:
    """Of a prepared cohort, or of one converted piece."""
    from trex_core import DosageGenotypes, PackedGenotypes
    from trex_core.runtime import row_bytes

    n_samples, dosages = manifest["n_samples"], manifest.get("dosages", [])
    _allow_open_files(len(manifest["beds"]) + len(dosages))
    width = bytes_per_variant(n_samples)
    packed = [_map_rows(folder, bed, BED_MAGIC, width) for bed in manifest["beds"]]
    kept = load_array(folder, "kept_rows") if manifest.get("subset") else None
    calls = PackedGenotypes(packed or np.empty((0, width), np.uint8), n_samples, kept)
    if not dosages:
        return calls
    coded = [_map_rows(folder, each, DOSAGE_MAGIC, row_bytes(n_samples)) for each in dosages]
    return DosageGenotypes(calls, coded, load_array(folder, "imputed"))


def _allow_open_files(count: int) -> None:
    """Each mapping holds its file open, and a biobank can have more pieces than the usual limit."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 < soft < 2 * count:
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (min(2 * count, hard) if hard > 0 else 2 * count, hard)
        )


def load_cohort(folder: Folder) -> Cohort:
    manifest = read_manifest(folder)
    return Cohort(
        genotypes=load_genotypes(folder, manifest),
        chromosome=load_array(folder, "chromosome"),
        position=load_array(folder, "position"),
        autosomal=load_array(folder, "autosomal"),
        chromosome_names=tuple(manifest.get("chromosome_names", ())),
        sex=load_array(folder, "sex") if "chromosome_names" in manifest else None,
        unknown_ploidy=tuple(manifest.get("unknown_ploidy", ())),
    )


def _map_rows(folder: Folder, entry: Mapping[str, Any], magic: bytes, width: int) -> np.ndarray:
    path = Path(folder, entry["path"])  # relative within the output folder, and else absolute
    shape = (entry["n_variants"], width)
    if not path.is_file() or path.stat().st_size != len(magic) + shape[0] * shape[1]:
        raise UserError(
            f"{path} has changed or gone since the genotypes were prepared. "
            + _prepare_again(folder)
        )
    return np.memmap(path, np.uint8, "r", offset=len(magic), shape=shape)


def trait_type(entry: Mapping[str, Any]) -> str:
    """Of a trait in the manifest, which names only the types that the config declares."""
    return entry.get("trait_type", "binary" if entry["binary"] else "quantitative")


def load_traits(folder: Folder, names: Iterable[str]) -> list[Trait]:
    """These traits. Those with the same covariates share an array. A skipped one has no values."""
    manifest = read_manifest(folder)
    entries = {entry["name"]: entry for entry in manifest["traits"]}

    @cache
    def joined(*arrays: str) -> np.ndarray | None:
        parts = [load_array(folder, each) for each in arrays]
        return np.hstack(parts) if len(parts) > 1 else next(iter(parts), None)

    traits = []
    for name in names:
        if name not in entries:
            raise UserError(f'{folder} holds no trait "{name}".{nearest(name, entries)}')
        entry, follow_up = entries[name], None
        if entry["skip_reason"]:
            values = np.full(manifest["n_samples"], np.nan)
        else:
            values = load_array(folder, f"{TRAIT_FOLDER}/{entry['digest']}")
            if entry["binary"]:
                values = np.where(values == MISSING_STATUS, np.nan, values.astype(np.float64))
            elif trait_type(entry) == "time_to_event":
                values, follow_up = values[:, 0].copy(), values[:, 1:]
        labels = manifest["covariates"]["names"]
        arrays = ["covariates"] if labels else []
        if "covariates" in entry:
            labels = [label for block in entry["covariates"] for label in block["names"]]
            arrays = [f"{TRAIT_FOLDER}/{block['digest']}" for block in entry["covariates"]]
        given = name, values, entry["binary"], joined(*arrays), tuple(labels)
        ordinal = trait_type(entry) == "ordinal"
        traits.append(Trait(*given, entry.get("inverse_normal"), follow_up, ordinal))
    return traits


def load_trait(folder: Folder, name: str) -> Trait:
    return load_traits(folder, [name])[0]


def load_kept_samples(folder: Folder) -> np.ndarray:
    """Which genotyped samples pass the lists and QC, and are in every genotype file."""
    read_manifest(folder)
    return load_array(folder, "kept_samples")


def missing_or_damaged(path: Path, folder: Folder) -> UserError:
    return UserError(f"{path} is missing or damaged. {_prepare_again(folder)}")


def _prepare_again(folder: Folder) -> str:
    return f"Delete {folder} and run again."
