"""From the `genotypes` key to the files that it means."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from screen_trex.inputs.common.chromosomes import label_order
from screen_trex.inputs.common.keys import (
    Config,
    ReadOptions,
    check_keys,
    nearest_file,
    require_file,
)
from screen_trex.util.errors import UserError

PLACEHOLDER = "{chrom}"
# Narrow enough that `cohort_{chrom}` leaves out `cohort_merged`.
CHROMOSOME_LABEL = r"(?i:(?:chr)?(?:\d+[ABLR]?|[IVX]+|Y|XY|MT?|Z|W|PAR[12]))"
# Each format's files, the main one first. A bare prefix tries the formats in this order.
ROLES = {
    "bed": ("bed", "bim", "fam"),
    "pgen": ("pgen", "pvar", "psam"),
    "bgen": ("bgen", "sample"),
    "vcf": ("vcf",),
}
SUFFIXES = {role: (f".{role}",) for roles in ROLES.values() for role in roles} | {
    "pvar": (".pvar", ".pvar.zst"),
    "vcf": (".vcf.gz", ".vcf.bgz", ".vcf", ".bcf", ".bcf.gz"),
}
OPTIONAL_ROLE = "sample"
# plink2 --make-bpgen writes a .pgen with PLINK 1's text files.
STAND_INS = {"pvar": "bim", "psam": "fam"}


@dataclass(frozen=True)
class Fileset:
    format: str  # a key of ROLES
    paths: Mapping[str, str]  # by role
    label: str = ""  # what {chrom} stands for

    @property
    def main(self) -> str:
        return self.paths[self.format]


def find_filesets(config: Config) -> list[Fileset]:
    given = config.get("genotypes")
    if not given:
        raise UserError("No genotypes were given. Set `genotypes`, or pass --genotypes.")
    options = ReadOptions.from_config(config)
    entries = given if isinstance(given, list | tuple) else [given]
    expanded = [each for entry in entries for each in _expand(_named(entry), options)]
    # A file with an entry of its own is an exception to a pattern, as X is with its own .sample.
    singled_out = {os.path.realpath(each.main) for each in expanded if not each.label}
    filesets = [
        _complete(each)
        for each in expanded
        if not (each.label and os.path.realpath(each.main) in singled_out)
    ]
    seen = set()
    for fileset in filesets:
        if fileset.format != filesets[0].format:
            raise UserError(
                f"{filesets[0].main} and {fileset.main} are in different formats. "
                "Give all genotypes in one format."
            )
        if (real := os.path.realpath(fileset.main)) in seen:
            raise UserError(f"{fileset.main} is in `genotypes` twice. Give each file once.")
        seen.add(real)
    return filesets


def _prefix(path: str, role: str) -> str | None:
    suffix = next((each for each in SUFFIXES[role] if path.lower().endswith(each)), None)
    return path[: -len(suffix)] if suffix else None


def _named(entry: Any) -> Fileset:
    """The files that an entry names itself, placeholders and all."""
    if isinstance(entry, Mapping):
        paths = {role: os.fspath(path) for role, path in entry.items() if path}
        check_keys(paths, SUFFIXES, "genotypes.")
        if "pgen" in paths:
            paths = _in_plink2_roles(paths)
        for name, roles in ROLES.items():
            if name in paths and set(paths) <= set(roles):
                return Fileset(name, paths)
        raise UserError(
            f"`genotypes` names the files {', '.join(paths)}, which are no set. "
            "Give bed, bim and fam; pgen, pvar and psam; bgen and sample; or vcf."
        )
    path = os.fspath(entry)
    for name, roles in ROLES.items():
        for role in roles:
            if (prefix := _prefix(path, role)) is None:
                continue
            beside_pgen = _exists(f"{prefix}.pgen") and not _exists(f"{prefix}.bed")
            if role in STAND_INS.values() and beside_pgen:
                return Fileset("pgen", _in_plink2_roles({"pgen": f"{prefix}.pgen", role: path}))
            return Fileset(name, {name: f"{prefix}.{name}"} | {role: path})
    for name in ROLES:
        for suffix in SUFFIXES[name]:
            if _exists(path + suffix):
                return Fileset(name, {name: path + suffix})
    if os.path.isdir(path):
        raise UserError(f"{path} is a folder. Give `genotypes` a file in it, or the files' prefix.")
    if os.path.isfile(path):
        raise UserError(
            f"{path} is not a .bed, .pgen, .bgen, .vcf or .bcf file. "
            "Convert it with plink2 --make-bed."
        )
    raise UserError(
        f"There are no genotypes at {path}: it is no prefix of a .bed, .pgen, .bgen, .vcf or .bcf "
        f"file.{nearest_file(path)}"
    )


def _in_plink2_roles(paths: Mapping[str, str]) -> dict[str, str]:
    roles = {stand_in: role for role, stand_in in STAND_INS.items() if role not in paths}
    return {roles.get(role, role): path for role, path in paths.items()}


def _exists(pattern: str) -> bool:
    return os.path.isfile(pattern) or bool(_matching_labels(pattern))


def _matching_labels(pattern: str) -> list[str]:
    if PLACEHOLDER not in pattern:
        return []
    first, *rest = pieces = pattern.split(PLACEHOLDER)
    expression = f"{re.escape(first)}(?P<label>{CHROMOSOME_LABEL})"
    expression += "(?P=label)".join(map(re.escape, rest))
    found = (re.fullmatch(expression, p) for p in glob.glob("*".join(map(glob.escape, pieces))))
    return sorted((each["label"] for each in found if each), key=label_order)


def _expand(named: Fileset, options: ReadOptions) -> list[Fileset]:
    patterns = [path for path in named.paths.values() if PLACEHOLDER in path]
    if not patterns:
        return [named]
    # A chromosome that has only some of its files must be refused, not passed over.
    prefix = _prefix(named.main, named.format)
    if prefix is not None:
        patterns += [f"{prefix}.{r}" for r in ROLES[named.format][1:] if r not in named.paths]
    found = {label for pattern in patterns for label in _matching_labels(pattern)}
    labels = options.chromosomes or sorted(found, key=label_order)
    if not labels:
        raise UserError(
            f"No file matches {patterns[0]}. Check the path; if the chromosomes have unusual "
            "labels, list them in inputs.chromosomes."
        )
    return [
        Fileset(
            named.format, {r: p.replace(PLACEHOLDER, label) for r, p in named.paths.items()}, label
        )
        for label in labels
    ]


def _complete(named: Fileset) -> Fileset:
    """Add the files that lie beside the main one, and require them all."""
    prefix = _prefix(named.main, named.format) or named.main
    paths = {}
    for role in ROLES[named.format]:
        beside = [prefix + suffix for suffix in SUFFIXES[role]]
        beside += [f"{prefix}.{STAND_INS[role]}"] if role in STAND_INS else []
        path = named.paths.get(role) or next(filter(os.path.isfile, beside), None)
        if path or role != OPTIONAL_ROLE:
            paths[role] = require_file(path or beside[0], f"the {role} file of `genotypes`")
    return Fileset(named.format, paths, named.label)
