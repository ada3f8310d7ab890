"""The prepared folders, as the jobs read them. Imports only numpy and the standard library."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.analysis.model import Cohort, Trait
from screen_trex.errors import UserError
from screen_trex.inputs.names import nearest

Folder = str | os.PathLike[str]
Manifest = dict[str, Any]

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
BED_MAGIC = b"\x6c\x1b\x01"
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
    partial = Path(folder, f"{name}.partial")
    with open(partial, "wb") as file:
        np.save(file, array)
    partial.replace(Path(folder, f"{name}.npy"))


def load_array(folder: Folder, name: str) -> np.ndarray:
    path = Path(folder, f"{name}.npy")
    try:
        return np.load(path)
    except (OSError, ValueError, EOFError):
        raise UserError(f"{path} is missing or damaged. {_prepare_again(folder)}") from None


def start_folder(folder: Folder) -> Path:
    """Make the folder, and mark it as unfinished until a manifest is written."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, MANIFEST).unlink(missing_ok=True)
    return Path(folder)


def write_manifest(folder: Folder, content: Mapping[str, Any]) -> Manifest:
    manifest = {"format_version": FORMAT_VERSION, **content}
    partial = Path(folder, f"{MANIFEST}.partial")
    partial.write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
    partial.replace(Path(folder, MANIFEST))
    return manifest


def read_manifest(folder: Folder) -> Manifest:
    path = Path(folder, MANIFEST)
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        version = manifest["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise UserError(f"{path} is missing or damaged. {_prepare_again(folder)}") from None
    if version > FORMAT_VERSION:
        raise UserError(
            f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade screen-trex."
        )
    return manifest


def load_cohort(folder: Folder) -> Cohort:
    from trex_core import PackedGenotypes

    manifest = read_manifest(folder)
    n_samples = manifest["n_samples"]
    packed = [_map_bed(folder, bed, n_samples) for bed in manifest["beds"]]
    kept = load_array(folder, "kept_rows") if manifest["subset"] else None
    return Cohort(
        genotypes=PackedGenotypes(packed, n_samples, kept),
        chromosome=load_array(folder, "chromosome"),
        position=load_array(folder, "position"),
        autosomal=load_array(folder, "autosomal"),
        chromosome_names=tuple(manifest.get("chromosome_names", ())),
        sex=load_array(folder, "sex") if "chromosome_names" in manifest else None,
        unknown_ploidy=tuple(manifest.get("unknown_ploidy", ())),
    )


def _map_bed(folder: Folder, bed: Mapping[str, Any], n_samples: int) -> np.ndarray:
    path = Path(folder, bed["path"])  # absolute, unless we converted it
    shape = (bed["n_variants"], bytes_per_variant(n_samples))
    if not path.is_file() or path.stat().st_size != len(BED_MAGIC) + shape[0] * shape[1]:
        raise UserError(
            f"{path} has changed or gone since the genotypes were prepared. "
            + _prepare_again(folder)
        )
    return np.memmap(path, np.uint8, "r", offset=len(BED_MAGIC), shape=shape)


def load_traits(folder: Folder, names: Iterable[str]) -> list[Trait]:
    """These traits, which share one covariate array. A skipped trait has no values."""
    manifest = read_manifest(folder)
    entries = {entry["name"]: entry for entry in manifest["traits"]}
    covariate_names = tuple(manifest["covariates"]["names"])
    covariates = load_array(folder, "covariates") if covariate_names else None
    traits = []
    for name in names:
        if name not in entries:
            raise UserError(f'{folder} holds no trait "{name}".{nearest(name, entries)}')
        entry = entries[name]
        if entry["skip_reason"]:
            values = np.full(manifest["n_samples"], np.nan)
        else:
            values = load_array(folder, f"{TRAIT_FOLDER}/{entry['digest']}")
            if entry["binary"]:
                values = np.where(values == MISSING_STATUS, np.nan, values.astype(np.float64))
        ranked = entry.get("inverse_normal")
        traits.append(Trait(name, values, entry["binary"], covariates, covariate_names, ranked))
    return traits


def load_trait(folder: Folder, name: str) -> Trait:
    return load_traits(folder, [name])[0]


def load_kept_samples(folder: Folder) -> np.ndarray:
    """Which genotyped samples pass the keep and remove lists, and are in every genotype file."""
    read_manifest(folder)
    return load_array(folder, "kept_samples")


def _prepare_again(folder: Folder) -> str:
    return f"Delete {folder} and run again."
