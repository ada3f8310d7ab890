"""Choosing the traits and covariates, and preparing them once for all jobs."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.errors import UserError
from screen_trex.inputs import limits, store
from screen_trex.inputs.cells import Column, Unusable
from screen_trex.inputs.config import Config, Options, given_files, name_list
from screen_trex.inputs.covariates import code_covariate
from screen_trex.inputs.names import counted, nearest
from screen_trex.inputs.samples import ABSENT, Samples, join, kept_samples
from screen_trex.inputs.tables.base import Columns, Table
from screen_trex.inputs.tables.header import Header
from screen_trex.inputs.tables.opening import open_table
from screen_trex.inputs.traits import code_trait

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Request:
    """The tables, and each wanted column's position by its name."""

    phenotype_table: Table
    traits: dict[str, int]
    covariate_table: Table  # may be the phenotype table
    covariates: dict[str, int]
    categorical: set[str]


@dataclass(frozen=True)
class _Joined:
    """A table, lined up with the genotyped samples."""

    table: Table
    columns: Columns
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


def phenotype_files(config: Config) -> list[str]:
    """Every file that `prepare_phenotypes` reads."""
    if not config.get("phenotypes"):
        raise UserError("No phenotypes were given. Set `phenotypes`, or pass --phenotypes.")
    return given_files(config, "phenotypes", "covariates", "keep_samples", "remove_samples")


def list_traits(config: Config) -> list[str]:
    """The requested traits, as the header spells them. Reads only the tables' first rows."""
    return list(_request(config, Options.from_config(config)).traits)


def _choose(header: Header, names: Sequence[str], key: str) -> dict[str, int]:
    positions = (header.position(name, key) for name in names)
    return {header.names[position]: position for position in positions}


def _named(config: Config, key: str, header: Header) -> dict[str, int]:
    given = config.get(key)
    whole = isinstance(given, str) and given and given in header  # a name with a comma in it
    return _choose(header, name_list([given] if whole else given), key)


def _open_tables(config: Config, options: Options) -> tuple[Table, Table]:
    """The table of traits and that of covariates, which are one object if they are one table."""
    phenotype_files(config)
    table = covariate_table = open_table(os.fspath(config["phenotypes"]), options, "PHENO")
    path = os.fspath(config.get("covariates") or table.path)
    if options.covariate_sheet not in (None, options.sheet) or not os.path.samefile(
        path, table.path
    ):
        covariate_table = open_table(path, replace(options, sheet=options.covariate_sheet), "COVAR")
    headers = (table.header, covariate_table.header)
    if options.id_column and not any(header.has_configured_id for header in headers):
        raise UserError(
            f'{table.path} has no column "{options.id_column}" (inputs.id_column).'
            + nearest(options.id_column, table.header.names)
        )
    return table, covariate_table


def _request(config: Config, options: Options) -> _Request:
    table, covariate_table = _open_tables(config, options)
    traits = _named(config, "traits", table.header)
    header = covariate_table.header
    covariates = _named(config, "covariate_columns", header)
    if (config.get("covariates") or covariate_table is not table) and not covariates:
        if covariate_table is table and not traits:
            raise UserError(
                f"{table.path} holds both traits and covariates. "
                "Say which are which with `covariate_columns` or `traits`."
            )
        names = [n for n in header.data_names if covariate_table is not table or n not in traits]
        if not (covariates := _choose(header, names, "covariates")):
            raise UserError(f"{header.path} has no covariate beside the IDs. Check its separator.")
    _check_covariate_count(len(covariates), header.path)
    if not traits:
        names = [name for name in table.header.data_names if name not in covariates]
        if not (traits := _choose(table.header, names, "phenotypes")):
            raise UserError(
                f"{table.path} has no trait beside the IDs and covariates. Check its separator."
            )
    categorical = _named(config, "categorical_covariates", header)
    for name in categorical:
        if name not in covariates:
            raise UserError(
                f'"{name}" is in `categorical_covariates` but is no covariate. '
                f"Add it to `covariate_columns`.{nearest(name, covariates)}"
            )
    return _Request(table, traits, covariate_table, covariates, set(categorical))


def _check_covariate_count(count: int, path: str) -> None:
    limits.refuse_beyond(
        limits.MAX_COVARIATES,
        count,
        "covariates (each category counts)",
        path,
        "Choose fewer with `covariate_columns`.",
    )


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
    options = Options.from_config(config)
    request = _request(config, options)
    store.read_manifest(genotype_folder)
    genotyped = Samples.load(genotype_folder)
    kept, notes = kept_samples(config, genotyped)
    folder = store.start_folder(folder)
    (folder / store.TRAIT_FOLDER).mkdir(exist_ok=True)
    store.save_array(folder, "kept_samples", kept)

    positions = list(request.traits.values())
    covariate_positions = list(request.covariates.values())
    one_table = request.covariate_table is request.phenotype_table
    if one_table:
        positions = covariate_positions + positions
    else:  # first, so that a mistake in it shows before the large table is read
        with _read_and_join(
            request.covariate_table, covariate_positions, genotyped, folder, notes
        ) as joined:
            covariates = _store_covariates(request, joined, kept, options, folder, notes)
    with _read_and_join(request.phenotype_table, positions, genotyped, folder, notes) as joined:
        if not (joined.present & kept).any():
            raise UserError(
                f"No sample of {joined.table.path} is left after keep_samples and remove_samples. "
                "Check the lists."
            )
        if one_table:
            covariates = _store_covariates(request, joined, kept, options, folder, notes)
        for note in notes:
            logger.info("%s", note)
        traits = [
            _store_trait(name, request, joined, kept, options, folder) for name in request.traits
        ]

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


def _store_covariates(
    request: _Request,
    joined: _Joined,
    kept: np.ndarray,
    options: Options,
    folder: Path,
    notes: list[str],
) -> dict[str, Any]:
    path = joined.table.path
    names: list[str] = []
    blocks = [np.empty((len(kept), 0))]
    codings, gaps = {}, {}
    for name, position in request.covariates.items():
        declared = name in request.categorical
        try:
            coded = code_covariate(
                name, joined.column(position), kept[joined.present], declared, options
            )
        except Unusable as reason:
            raise UserError(f'The covariate "{name}" of {path} {reason}.') from None
        names += coded.names
        _check_covariate_count(len(names), path)
        blocks.append(joined.spread(coded.values, kept))
        codings[name] = coded.coding
        gaps[name] = int(np.isnan(blocks[-1][kept & joined.present, 0]).sum())
        notes += [f'Covariate "{name}": {note}.' for note in coded.notes]
        logger.info('Covariate "%s": %s', name, coded.coding)
    matrix = np.hstack(blocks)
    complete = kept & ~np.isnan(matrix).any(axis=1)
    if incomplete := int((kept & joined.present & ~complete).sum()):
        worst = max(gaps, key=gaps.__getitem__)
        detail = f'"{worst}" is missing most, for {gaps[worst]:,}'
        if not complete.any():
            raise UserError(f"No sample of {path} has every covariate; {detail}. Choose fewer.")
        notes.append(f"{counted(incomplete, 'sample')} left out for a missing covariate; {detail}.")
    store.save_array(folder, "covariates", matrix)
    return {"names": names, "codings": codings, "digest": store.digest_of(names, matrix)}


def _store_trait(
    name: str, request: _Request, joined: _Joined, kept: np.ndarray, options: Options, folder: Path
) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": name, "binary": False, "skip_reason": "", "notes": []}
    entry |= {"coding": "", "n": 0, "n_cases": None}
    values = np.empty(0)
    try:
        if request.covariate_table is request.phenotype_table and name in request.covariates:
            raise Unusable("is also a covariate. Take it out of `traits` or `covariate_columns`")
        coded = code_trait(joined.column(request.traits[name]), options)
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
    entry["digest"] = store.digest_of(values, entry["binary"], entry["skip_reason"], entry["notes"])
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
