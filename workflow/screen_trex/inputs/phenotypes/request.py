"""Which columns of which tables are the traits and the covariates, and how to read each."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from screen_trex.inputs.common import limits
from screen_trex.inputs.common.keys import Config, ReadOptions, check_keys, given_files, name_list
from screen_trex.inputs.tables.base import Table
from screen_trex.inputs.tables.opening import open_table
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples, nearest

from .columns import Source, expand, locate

PER_TRAIT_KEYS = ("missing_values", "minus_nine", "zero_one_two", "inverse_normal")


@dataclass(frozen=True)
class Request:
    tables: list[Table]  # each once
    traits: dict[str, Source]
    covariates: dict[str, Source]
    categorical: set[str]
    options: ReadOptions
    per_trait: dict[str, dict[str, Any]]
    notes: list[str]

    def options_for(self, name: str) -> ReadOptions:
        own = dict(self.per_trait.get(name, {}))
        own.pop("inverse_normal", None)
        if "missing_values" in own:
            own["missing_values"] = tuple(name_list(own["missing_values"]))
        return replace(self.options, **own)


def phenotype_files(config: Config) -> list[str]:
    """Every file that `prepare_phenotypes` reads."""
    if not config.get("phenotypes"):
        raise UserError("No phenotypes were given. Set `phenotypes`, or pass --phenotypes.")
    return given_files(config, "phenotypes", "covariates", "keep_samples", "remove_samples")


def check_covariate_count(count: int, path: str) -> None:
    limits.refuse_beyond(
        limits.MAX_COVARIATES,
        count,
        "covariates (each category counts)",
        path,
        "Choose fewer with `covariate_columns`.",
    )


def paths_of(tables: Sequence[Table]) -> str:
    return " and ".join(dict.fromkeys(table.path for table in tables))


def _open_all(
    paths: Sequence[str], options: ReadOptions, unnamed: str, opened: Sequence[Table] = ()
) -> list[Table]:
    """Each file once. Columns without a name are numbered on from one file to the next."""
    tables: list[Table] = []
    for path in paths:
        table = next((t for t in (*tables, *opened) if os.path.samefile(path, t.path)), None)
        first = 1 + sum(each.n_unnamed for each in tables)
        if table not in tables:
            tables.append(table or open_table(path, options, unnamed, first))
    return tables


def _open_tables(config: Config, options: ReadOptions) -> tuple[list[Table], list[Table]]:
    """The tables of traits and those of covariates. A table of both is one object."""
    phenotype_files(config)
    tables = _open_all(given_files(config, "phenotypes"), options, "PHENO")
    covariate_tables = _open_all(
        given_files(config, "covariates") or [table.path for table in tables],
        replace(options, sheet=options.covariate_sheet),
        "COVAR",
        tables if options.covariate_sheet in (None, options.sheet) else (),
    )
    if options.id_column and not any(t.header.has_configured_id for t in tables + covariate_tables):
        raise UserError(
            f'{tables[0].path} has no column "{options.id_column}" (inputs.id_column).'
            + nearest(options.id_column, tables[0].header.names)
        )
    return tables, covariate_tables


def _named(config: Config, key: str, tables: Sequence[Table]) -> dict[str, Source]:
    return locate(tables, expand(tables, config.get(key), key), key)


def _all_covariates(
    tables: Sequence[Table], trait_tables: Sequence[Table], traits: dict[str, Source]
) -> dict[str, Source]:
    names = []
    for table in tables:
        shared = table in trait_tables
        if shared and not traits:
            raise UserError(
                f"{table.path} holds both traits and covariates. "
                "Say which are which with `covariate_columns` or `traits`."
            )
        if not (own := [n for n in table.header.data_names if not (shared and n in traits)]):
            raise UserError(f"{table.path} has no covariate beside the IDs. Check its separator.")
        names += own
    return locate(tables, names, "covariates")


def _all_traits(
    tables: Sequence[Table], covariates: dict[str, Source], notes: list[str]
) -> dict[str, Source]:
    names = []
    for table in tables:
        offered = [n for n in table.header.data_names if not (table.is_pedigree and n == "SEX")]
        names += [name for name in offered if name not in covariates]
        if twins := [n for n in offered if n in covariates and covariates[n].table is not table]:
            notes.append(f"{table.path}: not screened, as a covariate's name: {examples(twins)}.")
    if not names:
        raise UserError(
            f"{paths_of(tables)} has no trait beside the IDs and covariates. Check its separator."
        )
    return locate(tables, names, "phenotypes")


def _per_trait(config: Config, tables: Sequence[Table]) -> dict[str, dict[str, Any]]:
    """By column name. It may name columns that this run does not use."""
    settings: dict[str, dict[str, Any]] = {}
    for given, own in (config.get("per_trait") or {}).items():
        check_keys(own, PER_TRAIT_KEYS, f"per_trait.{given}.")
        for name in expand(tables, str(given), "per_trait"):
            holders = [table for table in tables if name in table.header]
            (spelt,) = locate(holders[:1] or tables, [name], "per_trait")
            settings[spelt] = settings.get(spelt, {}) | dict(own)
    return settings


def make_request(config: Config) -> Request:
    """Reads only the tables' first rows."""
    options = ReadOptions.from_config(config)
    trait_tables, covariate_tables = _open_tables(config, options)
    traits = _named(config, "traits", trait_tables)
    covariates = _named(config, "covariate_columns", covariate_tables)
    if (config.get("covariates") or covariate_tables != trait_tables) and not covariates:
        covariates = _all_covariates(covariate_tables, trait_tables, traits)
    check_covariate_count(len(covariates), paths_of(covariate_tables))
    notes: list[str] = []
    traits = traits or _all_traits(trait_tables, covariates, notes)
    categorical = _named(config, "categorical_covariates", covariate_tables)
    for name in categorical:
        if name not in covariates:
            raise UserError(
                f'"{name}" is in `categorical_covariates` but is no covariate. '
                f"Add it to `covariate_columns`.{nearest(name, covariates)}"
            )
    # Covariates first, so that a mistake in them shows before a large table is read.
    tables = list(dict.fromkeys(covariate_tables + trait_tables))
    per_trait = _per_trait(config, tables)
    used = {source.table for source in (*traits.values(), *covariates.values())}
    notes += [f"No column of {table.path} was asked for." for table in tables if table not in used]
    tables = [table for table in tables if table in used]
    return Request(tables, traits, covariates, set(categorical), options, per_trait, notes)
