"""Sex as a covariate, where a sex chromosome could stand in for it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from screen_trex.policies.traits import COVARIATES
from screen_trex.records.cohort import FEMALE, MALE, UNKNOWN_SEX, Cohort
from screen_trex.records.notice import Code, Notice
from screen_trex.records.trait import Trait
from trex_core import Design

_SEX_CHROMOSOMES = ("X", "Y", "XY", "Z", "W")
_SAMPLES_FOR_A_GLANCE = 4096


def _explains(covariates: np.ndarray, samples: np.ndarray, flags: np.ndarray) -> bool:
    def leaves_little(columns: np.ndarray) -> bool:
        rest = Design(samples, columns).project(flags[samples])
        return bool(rest.var() <= COVARIATES.unexplained_sex * flags[samples].var())

    if not covariates.shape[1]:
        return False
    # Usually one covariate is sex itself. Trying the likeliest one first avoids fitting them all.
    some = samples[:: len(samples) // _SAMPLES_FOR_A_GLANCE + 1]
    centred = covariates[some] - covariates[some].mean(axis=0)
    likeness = np.abs(flags[some] @ centred) / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    return leaves_little(covariates[:, [likeness.argmax()]]) or leaves_little(covariates)


def _is_sex(values: np.ndarray, sex: np.ndarray) -> bool:
    """Whether the trait is sex itself, as in a search for the locus that determines it."""
    values, male = values[sex != UNKNOWN_SEX], sex[sex != UNKNOWN_SEX] == MALE
    if male.all() or not male.any() or len(np.unique(values)) != 2:
        return False
    return bool(np.corrcoef(values, male)[0, 1] ** 2 >= COVARIATES.same_as_sex_r2)


def add_sex(cohort: Cohort, trait: Trait, samples: np.ndarray) -> tuple[Trait, list[Notice]]:
    """The trait with sex among its covariates, if a sex chromosome could stand in for it."""
    if cohort.sex is None or not set(cohort.chromosome_names) & set(_SEX_CHROMOSOMES):
        return trait, []
    present = np.flatnonzero(np.bincount(cohort.sex[samples]))
    if len(present) < 2:
        return trait, []
    if _is_sex(trait.values[samples], cohort.sex[samples]):
        return trait, []
    given = np.empty((len(cohort.sex), 0)) if trait.covariates is None else trait.covariates
    known = samples[cohort.sex[samples] != UNKNOWN_SEX]
    if {MALE, FEMALE} <= set(present) and _explains(given, known, 1.0 * (cohort.sex == MALE)):
        return trait, []
    # Samples of unknown sex are a group of their own, so that none is lost.
    added = cohort.sex[:, None] == present[1:]
    names = trait.covariate_names or tuple(str(k + 1) for k in range(given.shape[1]))
    wider = replace(
        trait,
        covariates=np.column_stack([given, added.astype(float)]),
        covariate_names=(*names, *["sex"] * added.shape[1]),
    )
    return wider, [Notice.of(Code.SEX_ADDED)]
