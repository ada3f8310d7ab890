"""Preparing the traits and covariates once for all jobs."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.common.keys import Config, ReadOptions
from screen_trex.inputs.common.samples import ABSENT, Samples, join, kept_samples
from screen_trex.inputs.genotypes.failed_samples import FAILED_SAMPLES, without_failed_samples
from screen_trex.inputs.tables.base import Table, TableColumns
from screen_trex.notices.wording import sentence
from screen_trex.records.notice import Notice
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, examples

from .cells import Column, Unusable
from .columns import Source
from .covariates import CodedCovariate, code_covariate
from .declared import code_follow_up, code_ordinal
from .positions import given_groups, given_positions
from .questions import code_groups, conditioned_variants, sexes_as_groups, store_groups
from .request import Request, check_covariate_count, make_request, paths_of, phenotype_files
from .time_covariates import judge_covariates
from .traits import CodedTrait, code_trait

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


def list_traits(config: Config, genotyped: Samples | None = None) -> list[str]:
    """The requested traits, as the tables spell them. Reads none of their values."""
    return list(make_request(config, genotyped).traits)


def survey_traits(config: Config, genotyped: Samples | None = None) -> tuple[list[str], bool]:
    """As `list_traits`, and whether any of them may have a position."""
    request = make_request(config, genotyped)
    in_bed = any(name in source.table.regions for name, source in request.traits.items())
    return list(request.traits), in_bed or bool(config.get("trait_positions"))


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
    genotypes = store.read_manifest(genotype_folder)
    genotyped = Samples.load(genotype_folder)
    request = make_request(config, genotyped)
    kept, notes = kept_samples(config, genotyped)
    kept &= store.load_array(genotype_folder, "shared_samples")
    notes += request.notes
    placements = _placements(config, request, genotypes, notes)
    folder = store.start_folder(folder)
    (folder / store.TRAIT_FOLDER).mkdir(exist_ok=True)
    kept, sample_qc = without_failed_samples(config, genotype_folder, genotyped, kept, folder)
    store.save_array(folder, "kept_samples", kept)

    coded: dict[str, CodedCovariate] = {}
    entries: dict[str, dict[str, Any]] = {}
    blocks: dict[str, dict[str, Any]] = {}  # of the covariates that a trait has as its own
    listed = np.zeros_like(kept)  # in some table of covariates
    covariates: dict[str, Any] = {}
    columns: dict[str, list[str]] = {}  # the names of each covariate's columns
    groups = {
        name: store_groups(name, *sexes_as_groups(genotype_folder, kept), folder)
        for name, source in request.groups.items()
        if source is None
    }
    for table in request.tables:
        its_covariates, its_traits = (
            {name: source for name, source in wanted.items() if source.table is table}
            for wanted in (request.all_covariates(), request.traits)
        )
        sources = chain(its_covariates.values(), *map(request.columns_of, its_traits))
        its_groups = {name: s for name, s in request.groups.items() if s and s.table is table}
        positions = [source.position for source in chain(sources, its_groups.values())]
        with _read_and_join(table, positions, genotyped, folder, notes) as joined:
            if its_traits and not (joined.present & kept).any():
                raise UserError(
                    f"No sample of {table.path} is left after keep_samples and remove_samples, "
                    f"and the QC of samples. Check the lists, and {folder / FAILED_SAMPLES}."
                    if sample_qc and sample_qc["n_left_out"]
                    else f"No sample of {table.path} is left after keep_samples and "
                    "remove_samples. Check the lists."
                )
            for name, source in its_covariates.items():
                covariate = _code_covariate(name, source, request, joined, kept)
                notes += [f'Covariate "{name}": {note}.' for note in covariate.notes]
                columns[name] = covariate.names
                if any(name in own for own in request.own_covariates.values()):
                    blocks[name] = _store_block(name, covariate, kept, folder, notes)
                if name in request.covariates:
                    coded[name] = covariate
                    check_covariate_count(sum(len(c.names) for c in coded.values()), table.path)
                    listed |= joined.present
            if not covariates and len(coded) == len(request.covariates):
                covariates = _store_covariates(request, coded, kept & listed, folder, notes)
            for name in its_traits:
                entries[name] = _store_trait(name, request, joined, kept, folder)
            for name, source in its_groups.items():
                groups[name] = _store_groups(name, source, request, joined, kept, folder)
    for name, variants in conditioned_variants(config, request, genotype_folder).items():
        entries[name]["condition_on"] = variants
    for name, own in request.own_covariates.items():
        entries[name]["covariates"] = [blocks[each] for each in own]
        check_covariate_count(sum(len(blocks[each]["names"]) for each in own), f"per_trait.{name}")
    _check_time_covariates(request, entries, columns, blocks, folder)
    for note in notes:
        logger.info("%s", note)
    traits = [entries[name] | placements[name] for name in request.traits]

    current = {f"{each['digest']}.npy" for each in (*traits, *blocks.values(), *groups.values())}
    for path in (folder / store.TRAIT_FOLDER).iterdir():
        if path.name not in current:
            path.unlink()
    return store.write_manifest(
        folder,
        {
            "n_samples": len(genotyped),
            "n_kept": int(kept.sum()),
            "samples_digest": store.digest_of(kept),
            "sample_qc": sample_qc,
            "notes": notes,
            "covariates": covariates,
            "traits": traits,
            "groups": [groups[name] for name in request.groups],
        },
    )


def _options(name: str, request: Request, joined: _Joined) -> ReadOptions:
    options = request.options_for(name)
    if joined.table.is_pedigree and name == "SEX":
        return replace(options, missing_values=(*options.missing_values, "0"))
    return options


def _store_groups(
    name: str, source: Source, request: Request, joined: _Joined, kept: np.ndarray, folder: Path
) -> dict[str, Any]:
    column, options = joined.column(source.position), _options(name, request, joined)
    labels, codes = code_groups(name, column, kept[joined.present], options)
    return store_groups(name, labels, joined.spread(codes, kept), folder)


def _code_covariate(
    name: str, source: Source, request: Request, joined: _Joined, kept: np.ndarray
) -> CodedCovariate:
    """With a row per genotyped sample."""
    column, options = joined.column(source.position), _options(name, request, joined)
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


def _store_block(
    name: str, covariate: CodedCovariate, kept: np.ndarray, folder: Path, notes: list[str]
) -> dict[str, Any]:
    """One covariate by itself, so that it is stored once however many traits have it."""
    if gaps := int(np.isnan(covariate.values[kept, 0]).sum()):
        notes.append(f'Traits with the covariate "{name}" leave out {counted(gaps, "sample")}.')
    return _save_block(covariate.names, covariate.values, folder)


def _save_block(names: list[str], values: np.ndarray, folder: Path) -> dict[str, Any]:
    digest = store.digest_of(values)
    store.save_column(folder, digest, values)
    return {"names": names, "digest": digest}


def _check_time_covariates(
    request: Request,
    entries: dict[str, dict[str, Any]],
    columns: dict[str, list[str]],
    blocks: dict[str, dict[str, Any]],
    folder: Path,
) -> None:
    """Note in a time's entry the covariates that repeat it, and give it the others as its own."""
    timed = [name for name in request.follow_ups if name in entries]
    if not (timed := [name for name in timed if not entries[name]["skip_reason"]]):
        return

    def load(entry: dict[str, Any]) -> np.ndarray:
        return store.load_array(folder, f"{store.TRAIT_FOLDER}/{entry['digest']}")

    ends = np.cumsum([len(columns[name]) for name in request.covariates], dtype=int)
    parts = np.hsplit(store.load_array(folder, "covariates"), ends)
    values = dict(zip(request.covariates, parts, strict=False))
    values |= {name: load(block) for name, block in blocks.items() if name not in values}
    for name in timed:
        entry, own = entries[name], {each: values[each] for each in request.covariates_of(name)}
        dropped, notices = judge_covariates(load(entry), own)
        _add_notices(entry, notices)
        for notice in notices:
            logger.info('Trait "%s": %s', name, sentence(notice))
        if dropped:
            left = [each for each in own if each not in dropped]
            for each in set(left) - blocks.keys():
                blocks[each] = _save_block(columns[each], values[each], folder)
            entry["covariates"] = [blocks[each] for each in left]


def _add_notices(entry: dict[str, Any], notices: Sequence[Notice]) -> None:
    """A trait's entry also has them as sentences, which programs for releases up to 0.4 read."""
    entry["notices"] += [{"code": each.code.value, "fields": each.fields} for each in notices]
    entry["notes"] += map(sentence, notices)


def _placements(
    config: Config, request: Request, genotypes: store.Manifest, notes: list[str]
) -> dict[str, dict[str, Any]]:
    """Each trait's `region` and `group`, if it has them. The config's files override a BED's."""
    karyotype = Karyotype.from_manifest(genotypes, request.options.autosomes)
    regions, more = given_positions(config, request.traits, genotypes["chromosomes"], karyotype)
    groups, found = given_groups(config, request.traits), {}
    notes += more + _position_notes(request, karyotype, genotypes["chromosomes"])
    for name, source in request.traits.items():
        region = regions.get(name) or source.table.regions.get(name)
        group = groups.get(name, "") if groups else source.table.groups.get(name)
        found[name] = ({"region": list(region)} if region else {}) | (
            {"group": group} if group else {}
        )
    return found


def _position_notes(request: Request, karyotype: Karyotype, labels: list[str]) -> list[str]:
    """For a BED file whose chromosomes are spelt unlike the genotypes'."""
    ours, notes = set(map(karyotype.name, labels)), []
    for table in request.tables:
        theirs = dict.fromkeys(region.chromosome for region in table.regions.values())
        if theirs and ours.isdisjoint(map(karyotype.name, theirs)):
            notes.append(
                f"No locus gets a distance to its trait: {table.path} has the chromosomes "
                f"{examples(theirs)}, and the genotypes have {examples(labels)}."
            )
    return notes


def _code_trait(name: str, request: Request, joined: _Joined) -> CodedTrait:
    source, follow_up = request.traits[name], request.follow_ups.get(name)
    # Age at entry is a usual covariate, so only a time and its event count.
    if set(request.columns_of(name)[:2]) & set(request.covariates_of(name).values()):
        raise Unusable(
            "is also a covariate. Take it out of `traits` or `covariate_columns`, or give it "
            "`covariate_columns` of its own under `per_trait`"
        )
    if follow_up:
        columns = {
            part: (joined.column(each.position), request.options_for(each.name, name))
            for part, each in follow_up._asdict().items()
            if each
        }
        try:
            return code_follow_up(columns)
        except Unusable as reason:
            raise UserError(f"`time_to_event.{name}` {reason}.") from None
    column, options = joined.column(source.position), request.options_for(name)
    if name in request.orders:
        return code_ordinal(column, options, request.orders[name])
    return code_trait(column, options, source.table.is_pedigree)


def _store_trait(
    name: str, request: Request, joined: _Joined, kept: np.ndarray, folder: Path
) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": name, "binary": False, "skip_reason": "", "notes": []}
    entry |= {"notices": [], "coding": "", "n": 0, "n_cases": None}
    entry["inverse_normal"] = request.per_trait.get(name, {}).get("inverse_normal")
    timed, values = name in request.follow_ups, np.empty(0)
    if timed or name in request.orders:
        entry["trait_type"] = "time_to_event" if timed else "ordinal"
    try:
        coded = _code_trait(name, request, joined)
        values = joined.spread(coded.values, kept)
        present = values[:, 0] if timed else values
        present = present[~np.isnan(present)]
        entry |= {"binary": coded.binary, "coding": coded.coding}
        _add_notices(entry, coded.notices)
        entry |= {
            "n": len(present),
            "n_cases": int(present.sum()) if coded.binary or timed else None,
        }
        _require_variation(present, store.trait_type(entry))
    except Unusable as reason:
        entry["skip_reason"] = f"The trait {reason.without_values}."
        logger.info('Trait "%s" is skipped: it %s.', name, reason)
    if entry["binary"]:
        values = np.nan_to_num(values, nan=store.MISSING_STATUS).astype(np.int8)
    decisive = ("binary", "skip_reason", "notices", "inverse_normal", "trait_type")
    entry["digest"] = store.digest_of(values, *(entry[key] for key in decisive if key in entry))
    if entry["skip_reason"]:
        return entry
    store.save_column(folder, entry["digest"], values)
    n, n_cases = entry["n"], entry["n_cases"]
    counts = counted(n, "value")
    if timed:
        counts = f"{counted(n_cases, 'event')}, {n - n_cases:,} censored"
    elif n_cases is not None:
        counts = f"{counted(n_cases, 'case')}, {counted(n - n_cases, 'control')}"
    facts = [entry["coding"], f"{counts}, {int(kept.sum()) - n:,} missing", *entry["notes"]]
    logger.info('Trait "%s": %s', name, "; ".join(facts))
    return entry


def _require_variation(values: np.ndarray, trait_type: str) -> None:
    if not len(values):
        raise Unusable("is empty: no sample that passes the lists has a value")
    if values.min() == values.max() and trait_type != "time_to_event":
        words = {"binary": "a case" if values[0] else "a control", "ordinal": "in one category"}
        raise Unusable(f"is constant: every sample is {words.get(trait_type, f'{values[0]:g}')}")
