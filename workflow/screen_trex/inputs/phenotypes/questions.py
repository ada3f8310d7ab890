"""What the phenotype store holds for `condition_on` and `compare_by`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.inputs.common.keys import Config, ReadOptions
from screen_trex.inputs.questions.names import find_named, listed_names
from screen_trex.inputs.questions.sites import in_prepared
from screen_trex.records.cohort import FEMALE, MALE
from screen_trex.util.errors import UserError

from .cells import Column, Unusable, read_cells
from .covariates import category_codes
from .request import Request

MOST_GROUPS = 120


def conditioned_variants(
    config: Config, request: Request, genotypes: store.Folder
) -> dict[str, list[tuple[int, str]]]:
    """For each trait that is conditioned on any, the variants' indices and IDs."""
    common = listed_names(config.get("condition_on"), "condition_on")
    names = dict.fromkeys(request.traits, common)
    for trait, own in request.per_trait.items():
        if trait in names and own.get("condition_on") is not None:
            names[trait] = listed_names(own["condition_on"], f"per_trait.{trait}.condition_on")
    wanted = (name for own in names.values() for name in own)
    found = find_named(wanted, in_prepared(genotypes), "condition_on")
    return {
        trait: sorted({(found[name][0], found[name][1].variant_id) for name in own})
        for trait, own in names.items()
        if own
    }


def code_groups(
    name: str, column: Column, kept: np.ndarray, options: ReadOptions
) -> tuple[list[str], np.ndarray]:
    """The groups' labels, and each cell's number among them, or NaN."""
    if options.decimal == "auto":
        options = replace(options, decimal="comma" if column.table_marks == {","} else "point")
    try:
        labels, codes = category_codes(read_cells(column, options), kept)
    except Unusable as reason:
        raise UserError(f'The column "{name}" (`compare_by`) {reason}.') from None
    return labels, np.where(codes < 0, np.nan, codes)


def sexes_as_groups(genotypes: store.Folder, kept: np.ndarray) -> tuple[list[str], np.ndarray]:
    sex = np.where(kept, store.load_array(genotypes, "sex"), 0)
    if not {MALE, FEMALE} <= set(sex.tolist()):
        raise UserError(
            "`compare_by` names sex, but no table has such a column, and the genotype files do "
            "not give both sexes. Add the column, or set `sample_sex`."
        )
    return ["female", "male"], np.select([sex == FEMALE, sex == MALE], [0, 1], np.nan)


def store_groups(name: str, labels: list[str], codes: np.ndarray, folder: Path) -> dict[str, Any]:
    """Returns the column's entry in the manifest."""
    if not 2 <= len(labels) <= MOST_GROUPS:
        raise UserError(
            f'The column "{name}" (`compare_by`) must divide the samples into 2 to {MOST_GROUPS} '
            f"groups, and it gives {len(labels):,}. Name a column of categories, such as sex."
        )
    digest = store.digest_of(labels, codes)
    store.save_column(folder, digest, codes)
    return {"name": name, "labels": labels, "digest": digest}
