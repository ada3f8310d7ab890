"""Preparing the traits and covariates once for all jobs."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.inputs.common.keys import Config
from screen_trex.inputs.common.samples import ABSENT, Samples, join, kept_samples
from screen_trex.inputs.tables.base import Table, TableColumns
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted

from .cells import Column, Unusable
from .covariates import CodedCovariate, code_covariate
from .request import Request, check_covariate_count, make_request, paths_of, phenotype_files
from .traits import code_trait

__all__ = ["list_traits", "phenotype_files", "prepare_phenotypes"]

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Joined:
    """A table, lined up with the genotyped samples."""

    table: Table
    columns: TableColumns
    present: np.ndarray  # which genotyped samples have a row
    rows: np.ndarray  # and their rows

    def column(self, position: int) -> Column:
        text = self.columns.take(position, self.rows)
        return Column(text, self.rows, self.columns.samples, self.table.decimal_marks)

    def spread(self, values: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """From a row per cell to a row per genotyped sample."""
        spread = np.full((len(kept), *values.shape[1:]), np.nan)
        spread[self.present] = values
        spread[~kept] = np.nan
        spread[np.isnan(spread)] = np.nan  # one bit pattern, for the digest
        return spread


def list_traits(config: Config) -> list[str]:
    """The requested traits, as the header spells them. Reads only the tables' first rows."""
    return list(make_request(config).traits)


@contextmanager
def _read_and_join(
    table: Table, positions: Sequence[int], genotyped: Samples, folder: Path, notes: list[str]
) -> Iterator[_Joined]:
    with table.read(positions, folder) as columns:
        rows, join_notes = join(genotyped, columns.samples)
        notes += table.notes + join_notes
        yield _Joined(table, columns, rows != ABSENT, rows[rows != ABSENT])


def prepare_phenotypes(
    config: Config, genotype_folder: store.Folder, folder: store.Folder
) -> store.Manifest:
    """Write what `load_traits` reads, and return its manifest."""
    request = make_request(config)
    store.read_manifest(genotype_folder)
    genotyped = Samples.load(genotype_folder)
    kept, notes = kept_samples(config, genotyped)
    kept &= store.load_array(genotype_folder, "shared_samples")
    notes += request.notes
    folder = store.start_folder(folder)
    (folder / store.TRAIT_FOLDER).mkdir(exist_ok=True)
    store.save_array(folder, "kept_samples", kept)

    coded: dict[str, CodedCovariate] = {}
    entries: dict[str, dict[str, Any]] = {}
    listed = np.zeros_like(kept)  # in some table of covariates
    covariates: dict[str, Any] = {}
    for table in request.tables:
        own_covariates, own_traits = (
            {name: source.position for name, source in wanted.items() if source.table is table}
            for wanted in (request.covariates, request.traits)
        )
        positions = [*own_covariates.values(), *own_traits.values()]
        with _read_and_join(table, positions, genotyped, folder, notes) as joined:
            if own_traits and not (joined.present & kept).any():
                raise UserError(
                    f"No sample of {table.path} is left after keep_samples and remove_samples. "
                    "Check the lists."
                )
            for name in own_covariates:
                coded[name] = _code_covariate(name, request, joined, kept)
                check_covariate_count(sum(len(each.names) for each in coded.values()), table.path)
                listed |= joined.present
            if not covariates and len(coded) == len(request.covariates):
                covariates = _store_covariates(request, coded, kept & listed, folder, notes)
            for name in own_traits:
                entries[name] = _store_trait(name, request, joined, kept, folder)
    for note in notes:
        logger.info("%s", note)
    traits = [entries[name] for name in request.traits]

    current = {f"{trait['digest']}.npy" for trait in traits}
    for path in (folder / store.TRAIT_FOLDER).iterdir():
        if path.name not in current:
            path.unlink()
    return store.write_manifest(
        folder,
        {
            "n_samples": len(genotyped),
            "n_kept": int(kept.sum()),
            "samples_digest": store.digest_of(kept),
            "notes": notes,
            "covariates": covariates,
            "traits": traits,
        },
    )


def _code_covariate(
    name: str, request: Request, joined: _Joined, kept: np.ndarray
) -> CodedCovariate:
    """With a row per genotyped sample."""
    column, options = joined.column(request.covariates[name].position), request.options_for(name)
    if joined.table.is_pedigree and name == "SEX":
        options = replace(options, missing_values=(*options.missing_values, "0"))
    try:
        declared = name in request.categorical
        coded = code_covariate(name, column, kept[joined.present], declared, options)
    except Unusable as reason:
        raise UserError(f'The covariate "{name}" of {joined.table.path} {reason}.') from None
    logger.info('Covariate "%s": %s', name, coded.coding)
    return replace(coded, values=joined.spread(coded.values, kept))


def _store_covariates(
    request: Request,
    coded: dict[str, CodedCovariate],
    listed: np.ndarray,
    folder: Path,
    notes: list[str],
) -> dict[str, Any]:
    """Empties `coded`, so that its values are not held while the traits are read."""
    blocks = {name: coded.pop(name) for name in request.covariates}
    notes += [f'Covariate "{name}": {note}.' for name in blocks for note in blocks[name].notes]
    matrix = np.hstack([np.empty((len(listed), 0)), *(each.values for each in blocks.values())])
    complete = listed & ~np.isnan(matrix).any(axis=1)
    if incomplete := int((listed & ~complete).sum()):
        gaps = {name: int(np.isnan(each.values[listed, 0]).sum()) for name, each in blocks.items()}
        worst = max(gaps, key=gaps.__getitem__)
        detail = f'"{worst}" is missing most, for {gaps[worst]:,}'
        if not complete.any():
            paths = paths_of([source.table for source in request.covariates.values()])
            raise UserError(f"No sample of {paths} has every covariate; {detail}. Choose fewer.")
        notes.append(f"{counted(incomplete, 'sample')} left out for a missing covariate; {detail}.")
    store.save_array(folder, "covariates", matrix)
    names = [name for each in blocks.values() for name in each.names]
    codings = {name: each.coding for name, each in blocks.items()}
    return {"names": names, "codings": codings, "digest": store.digest_of(names, matrix)}


def _store_trait(
    name: str, request: Request, joined: _Joined, kept: np.ndarray, folder: Path
) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": name, "binary": False, "skip_reason": "", "notes": []}
    entry |= {"coding": "", "n": 0, "n_cases": None}
    entry["inverse_normal"] = request.per_trait.get(name, {}).get("inverse_normal")
    values, source = np.empty(0), request.traits[name]
    try:
        if request.covariates.get(name) == source:
            raise Unusable("is also a covariate. Take it out of `traits` or `covariate_columns`")
        coded = code_trait(
            joined.column(source.position), request.options_for(name), source.table.is_pedigree
        )
        values = joined.spread(coded.values, kept)
        present = values[~np.isnan(values)]
        entry |= {"binary": coded.binary, "notes": coded.notes, "coding": coded.coding}
        entry |= {"n": len(present), "n_cases": int(present.sum()) if coded.binary else None}
        _require_variation(present, coded.binary)
    except Unusable as reason:
        entry["skip_reason"] = f"The trait {reason.without_values}."
        logger.info('Trait "%s" is skipped: it %s.', name, reason)
    if entry["binary"]:
        values = np.nan_to_num(values, nan=store.MISSING_STATUS).astype(np.int8)
    decisive = ("binary", "skip_reason", "notes", "inverse_normal")
    entry["digest"] = store.digest_of(values, *(entry[key] for key in decisive))
    if entry["skip_reason"]:
        return entry
    store.save_array(folder, f"{store.TRAIT_FOLDER}/{entry['digest']}", values)
    n, n_cases = entry["n"], entry["n_cases"]
    counts = counted(n, "value")
    if n_cases is not None:
        counts = f"{counted(n_cases, 'case')}, {counted(n - n_cases, 'control')}"
    facts = [entry["coding"], f"{counts}, {int(kept.sum()) - n:,} missing", *entry["notes"]]
    logger.info('Trait "%s": %s', name, "; ".join(facts))
    return entry


def _require_variation(values: np.ndarray, binary: bool) -> None:
    if not len(values):
        raise Unusable("is empty: no sample that passes the lists has a value")
    if values.min() == values.max():
        value = ("a case" if values[0] else "a control") if binary else f"{values[0]:g}"
        raise Unusable(f"is constant: every sample is {value}")
