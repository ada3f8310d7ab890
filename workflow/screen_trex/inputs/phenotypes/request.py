"""Which columns of which tables are the traits and the covariates, and how to read each."""

from __future__ import annotations

import os
from collections.abc import Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Any

from screen_trex.inputs.common import limits
from screen_trex.inputs.common.keys import Config, ReadOptions, check_keys, given_files, name_list
from screen_trex.inputs.common.samples import Samples
from screen_trex.inputs.questions.names import conditioning_keys, files_of_names
from screen_trex.inputs.tables.base import Table
from screen_trex.inputs.tables.opening import open_table
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples, nearest

from .columns import Source, expand, locate
from .declared import FollowUp, follow_ups, orders

_READ_KEYS = ("missing_values", "minus_nine", "zero_one_two")
PER_TRAIT_KEYS = (*_READ_KEYS, "inverse_normal", "covariate_columns", "condition_on")


@dataclass(frozen=True)
class Request:
    tables: list[Table]  # each once
    traits: dict[str, Source]  # for a time to an event, its time
    covariates: dict[str, Source]  # the run's
    categorical: set[str]
    options: ReadOptions
    per_trait: dict[str, dict[str, Any]]
    notes: list[str]
    follow_ups: dict[str, FollowUp] = field(default_factory=dict)
    orders: dict[str, list[str]] = field(default_factory=dict)  # categories, lowest first
    own_covariates: dict[str, dict[str, Source]] = field(default_factory=dict)  # by trait
    # The columns of `compare_by`. None stands for the sex that the genotype files give.
    groups: dict[str, Source | None] = field(default_factory=dict)

    def covariates_of(self, trait: str) -> dict[str, Source]:
        return self.own_covariates.get(trait, self.covariates)

    def all_covariates(self) -> dict[str, Source]:
        sets = self.covariates, *self.own_covariates.values()
        return {name: source for each in sets for name, source in each.items()}

    def columns_of(self, trait: str) -> Sequence[Source]:
        follow_up = self.follow_ups.get(trait)
        return follow_up.sources if follow_up else [self.traits[trait]]

    def options_for(self, name: str, part_of: str = "") -> ReadOptions:
        """For a column, which may be part of a time to an event."""
        given = self.per_trait.get(part_of, {}) | self.per_trait.get(name, {})
        own = {key: value for key, value in given.items() if key in _READ_KEYS}
        if "missing_values" in own:
            own["missing_values"] = tuple(name_list(own["missing_values"]))
        return replace(self.options, **own)


def phenotype_files(config: Config) -> list[str]:
    """Every file that `prepare_phenotypes` reads."""
    if not config.get("phenotypes"):
        raise UserError("No phenotypes were given. Set `phenotypes`, or pass --phenotypes.")
    tables = given_files(config, "phenotypes", "covariates", "keep_samples", "remove_samples")
    return tables + files_of_names(conditioning_keys(config).values())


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
    paths: Sequence[str],
    options: ReadOptions,
    unnamed: str,
    ids: Set[str],
    opened: Sequence[Table] = (),
) -> list[Table]:
    """Each file once. Columns without a name are numbered on from one file to the next."""
    tables: list[Table] = []
    for path in paths:
        table = next((t for t in (*tables, *opened) if os.path.samefile(path, t.path)), None)
        first = 1 + sum(each.n_unnamed for each in tables)
        if table not in tables:
            tables.append(table or open_table(path, options, unnamed, first, ids))
    return tables


def _open_tables(
    config: Config, options: ReadOptions, ids: Set[str]
) -> tuple[list[Table], list[Table]]:
    """The tables of traits and those of covariates. A table of both is one object."""
    phenotype_files(config)
    tables = _open_all(given_files(config, "phenotypes"), options, "PHENO", ids)
    covariate_tables = _open_all(
        given_files(config, "covariates") or [table.path for table in tables],
        replace(options, sheet=options.covariate_sheet),
        "COVAR",
        ids,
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
    tables: Sequence[Table], trait_tables: Sequence[Table], traits: Set[str], outcomes: Set[str]
) -> dict[str, Source]:
    """`outcomes` names the columns that the config declares to be parts of traits."""
    names, taken = [], traits | outcomes
    for table in tables:
        shared = table in trait_tables
        if shared and not traits:
            raise UserError(
                f"{table.path} holds both traits and covariates. "
                "Say which are which with `covariate_columns` or `traits`."
            )
        if not (own := [n for n in table.header.data_names if not (shared and n in taken)]):
            raise UserError(f"{table.path} has no covariate beside the IDs. Check its separator.")
        names += own
    return locate(tables, names, "covariates")


def _all_traits(
    tables: Sequence[Table], covariates: dict[str, Source], parts: Set[str], notes: list[str]
) -> dict[str, Source]:
    """`parts` names the columns that make up times to an event."""
    names = []
    for table in tables:
        offered = [n for n in table.header.data_names if not (table.is_pedigree and n == "SEX")]
        names += [name for name in offered if name not in covariates and name not in parts]
        if table.header.other_ids:
            notes.append(
                f"{table.path}: not screened, as an ID's name: {examples(table.header.other_ids)}."
            )
        if twins := [n for n in offered if n in covariates and covariates[n].table is not table]:
            notes.append(f"{table.path}: not screened, as a covariate's name: {examples(twins)}.")
    if not (names or parts):
        raise UserError(
            f"{paths_of(tables)} has no trait beside the IDs and covariates. Check its separator."
        )
    return locate(tables, names, "phenotypes")


def _listed_traits(
    config: Config, tables: Sequence[Table], timed: dict[str, Source]
) -> dict[str, Source]:
    traits: dict[str, Source] = {}
    for name in expand(tables, config.get("traits"), "traits", timed):
        traits |= {name: timed[name]} if name in timed else locate(tables, [name], "traits")
    return traits


def _in_first_holder(tables: Sequence[Table], given: object, key: str) -> dict[str, Source]:
    """For a key that may name a column of any table."""
    found: dict[str, Source] = {}
    for name in expand(tables, given, key):
        holders = [table for table in tables if name in table.header]
        found |= locate(holders[:1] or tables, [name], key)
    return found


def _per_trait(
    config: Config, tables: Sequence[Table], timed: Set[str]
) -> dict[str, dict[str, Any]]:
    """By the name of a column or of a time to an event. It may name what this run does not use."""
    settings: dict[str, dict[str, Any]] = {}
    for given, own in (config.get("per_trait") or {}).items():
        check_keys(own, PER_TRAIT_KEYS, f"per_trait.{given}.")
        name = str(given)
        for spelt in [name] if name in timed else _in_first_holder(tables, name, "per_trait"):
            settings[spelt] = settings.get(spelt, {}) | dict(own)
    return settings


def _categorical(config: Config, tables: Sequence[Table], covariates: Set[str]) -> set[str]:
    names = _in_first_holder(tables, config.get("categorical_covariates"), "categorical_covariates")
    for name in names:
        if name not in covariates:
            raise UserError(
                f'"{name}" is in `categorical_covariates` but is no covariate. '
                f"Add it to `covariate_columns`.{nearest(name, covariates)}"
            )
    return set(names)


def _groups(config: Config, tables: Sequence[Table]) -> dict[str, Source | None]:
    found: dict[str, Source | None] = {}
    for name in name_list(config.get("compare_by")):
        if name.lower() == "sex" and not any(name in table.header for table in tables):
            found[name] = None
        else:
            found |= _in_first_holder(tables, [name], "compare_by")
    return found


def make_request(config: Config, genotyped: Samples | None = None) -> Request:
    """Reads only the tables' names. `genotyped` tells which tables have a trait per row."""
    options = ReadOptions.from_config(config)
    ids = genotyped.spellings() if genotyped else set()
    trait_tables, covariate_tables = _open_tables(config, options, ids)
    # Covariates first, so that a mistake in them shows before a large table is read.
    tables = list(dict.fromkeys(covariate_tables + trait_tables))
    followed, ordered = follow_ups(config, trait_tables), orders(config, trait_tables)
    timed = {name: each.time for name, each in followed.items()}
    per_trait = _per_trait(config, tables, timed.keys())
    own_covariates = {
        name: _in_first_holder(tables, listed, f"per_trait.{name}.covariate_columns")
        for name, own in per_trait.items()
        if (listed := own.get("covariate_columns")) is not None
    }

    traits = _listed_traits(config, trait_tables, timed)
    parts = {source.name for each in followed.values() for source in each.sources}
    covariates = _named(config, "covariate_columns", covariate_tables)
    if (config.get("covariates") or covariate_tables != trait_tables) and not covariates:
        covariates = _all_covariates(covariate_tables, trait_tables, traits.keys(), parts)
    check_covariate_count(len(covariates), paths_of(covariate_tables))
    notes: list[str] = []
    if not traits:
        # A column that has covariates of its own is a trait, even if it is the others' covariate.
        mere = {name: each for name, each in covariates.items() if name not in own_covariates}
        traits = _all_traits(trait_tables, mere, parts, notes) | timed
    if idle := [name for name in timed if name not in traits]:
        notes.append(f"Not screened, as `traits` does not list them: {examples(idle)}.")

    own_covariates = {name: each for name, each in own_covariates.items() if name in traits}
    request = Request(
        tables,
        traits,
        covariates,
        set(),
        options,
        per_trait,
        notes,
        followed,
        ordered,
        own_covariates,
        _groups(config, tables),
    )
    in_use = request.all_covariates()
    categorical = _categorical(config, tables, in_use.keys())
    used = {source.table for source in (*traits.values(), *in_use.values())}
    used |= {source.table for source in request.groups.values() if source}
    notes += [f"No column of {table.path} was asked for." for table in tables if table not in used]
    return replace(
        request, tables=[each for each in tables if each in used], categorical=categorical
    )
