"""The config keys that say what to read, and how."""

from __future__ import annotations

import codecs
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from screen_trex.util.errors import UserError
from screen_trex.util.names import nearest

Config = Mapping[str, Any]

BY_GENE_NAME = "genes"  # the one value of `trait_positions` that is no path
PATH_KEYS = (
    "genotypes",
    "phenotypes",
    "covariates",
    "keep_samples",
    "remove_samples",
    "keep_variants",
    "remove_variants",
    "kinship",
    "sample_sex",
    "converted_genotypes",
    "genes",
    "replicate",
    "trait_positions",
)
GENOTYPE_KEYS = (
    "genotypes",
    "keep_variants",
    "remove_variants",
    "sample_sex",
    "converted_genotypes",
    "inputs.dosages",
    "inputs.genotypes_per_job",
    "inputs.chromosomes",
    "inputs.autosomes",
    "inputs.hard_call_threshold",
    "inputs.vcf_field",
    "inputs.bgen_ref",
    "inputs.multiallelic",
)
PHENOTYPE_KEYS = (
    "phenotypes",
    "traits",
    "covariates",
    "covariate_columns",
    "categorical_covariates",
    "keep_samples",
    "remove_samples",
    "qc.check_samples",
    "per_trait",
    "time_to_event",
    "ordinal",
    "condition_on",
    "compare_by",
    "trait_positions",
    "cis.groups",
    "inputs.id_column",
    "inputs.missing_values",
    "inputs.minus_nine",
    "inputs.zero_one_two",
    "inputs.encoding",
    "inputs.delimiter",
    "inputs.decimal",
    "inputs.sheet",
    "inputs.covariate_sheet",
)
CHOICES = {
    "vcf_field": ("auto", "GT", "DS", "GP", "HDS"),
    "dosages": ("keep", "hard_call"),
    "bgen_ref": ("first", "last"),
    "multiallelic": ("split", "drop"),
    "minus_nine": ("auto", "missing", "value"),
    "zero_one_two": ("ask", "plink", "quantitative"),
    "delimiter": ("auto", "tab", "space", "comma", "semicolon"),
    "decimal": ("auto", "point", "comma"),
}


@dataclass(frozen=True)
class ReadOptions:
    """The `inputs` section of the config."""

    chromosomes: tuple[str, ...] = ()
    autosomes: int | None = None
    hard_call_threshold: float = 0.1
    vcf_field: str = "auto"
    bgen_ref: str = "first"
    multiallelic: str = "split"
    id_column: str | None = None
    missing_values: tuple[str, ...] = ()
    minus_nine: str = "auto"
    zero_one_two: str = "ask"
    encoding: str | None = None
    delimiter: str = "auto"
    decimal: str = "auto"
    sheet: str | None = None
    covariate_sheet: str | None = None
    dosages: str = "keep"
    genotypes_per_job: int = 4_000_000_000

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            if (value := getattr(self, key)) not in choices:
                raise UserError(
                    f'inputs.{key} is "{value}", but must be one of {", ".join(choices)}.'
                    + nearest(str(value), choices)
                )
        if not 0 <= self.hard_call_threshold < 0.5:
            raise UserError("inputs.hard_call_threshold must be at least 0 and below 0.5.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise UserError(
                f'inputs.encoding is "{self.encoding}", which is no known encoding. '
                "Use a name such as utf-8, cp1250 or shift_jis."
            ) from None

    @classmethod
    def from_config(cls, config: Config) -> ReadOptions:
        section = config.get("inputs") or {}
        check_keys(section, [each.name for each in fields(cls)], "inputs.")
        given = {key: value for key, value in section.items() if value is not None}
        for key in ("chromosomes", "missing_values"):
            given[key] = tuple(name_list(given.get(key)))
        given["dosages"] = dosage_mode(section)
        return cls(**given)


def dosage_mode(section: Config) -> str:
    """`inputs.dosages`. A config from before that key asks for hard calls by their threshold."""
    mode, has_threshold = section.get("dosages"), section.get("hard_call_threshold") is not None
    if mode == "keep" and has_threshold:
        raise UserError(
            "inputs.hard_call_threshold makes hard calls, but inputs.dosages is keep. "
            "Remove one of the two."
        )
    return mode or ("hard_call" if has_threshold else "keep")


def check_keys(given: Iterable[str], known: Collection[str], prefix: str = "") -> None:
    for key in given:
        if key not in known:
            raise UserError(f'Unknown config key "{prefix}{key}".{nearest(str(key), known)}')


def name_list(value: object) -> list[str]:
    """Names as text, without repeats. YAML reads a name such as 1936 as a number."""
    if value is None:
        return []
    items = value if isinstance(value, list | tuple) else str(value).split(",")
    return list(dict.fromkeys(name for item in items if (name := str(item).strip())))


def params(config: Config, keys: Iterable[str]) -> dict[str, Any]:
    """The values of these keys, where a dot steps into a section."""
    values = {}
    for key in keys:
        section, _, name = key.rpartition(".")
        values[key] = ((config.get(section) or {}) if section else config).get(name)
    return values


def absolute_paths(config: Config, base: str | os.PathLike[str]) -> dict[str, Any]:
    """A copy of the config whose input paths no longer depend on the current directory."""

    def absolute(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: absolute(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [absolute(each) for each in value]
        if value and isinstance(value, str | os.PathLike):
            return os.path.abspath(os.path.join(base, os.path.expanduser(value)))
        return value

    found = {key: absolute(value) if key in PATH_KEYS else value for key, value in config.items()}
    if config.get("trait_positions") == BY_GENE_NAME:
        found["trait_positions"] = BY_GENE_NAME
    if groups := (config.get("cis") or {}).get("groups"):
        found["cis"] = {**config["cis"], "groups": absolute(groups)}
    if rare := config.get("rare_variants"):
        paths = {"annotations", "genotypes", "set_list"}
        paths |= {"masks"} if isinstance(rare.get("masks"), str) else set()
        found["rare_variants"] = {**rare, **{key: absolute(rare[key]) for key in paths & {*rare}}}
    return found


def path_list(config: Config, *keys: str) -> list[str]:
    """The paths that these keys name, each key holding none, one or a list."""
    paths: list[str] = []
    for key in keys:
        given = config.get(key) or []
        paths += map(os.fspath, given if isinstance(given, list | tuple) else [given])
    return list(dict.fromkeys(paths))


def given_files(config: Config, *keys: str) -> list[str]:
    """The files that these keys name, each of which must exist."""
    paths = (require_file(path, f"`{key}`") for key in keys for path in path_list(config, key))
    return list(dict.fromkeys(paths))


def require_file(path: str, role: str) -> str:
    if os.path.isdir(path):
        raise UserError(f"{path} ({role}) is a folder. Give the path of a file.")
    if not os.path.isfile(path):
        raise UserError(f"There is no file {path} ({role}).{nearest_file(path)}")
    if not os.access(path, os.R_OK):
        raise UserError(f"{path} ({role}) cannot be read. Check its permissions.")
    return path


def nearest_file(path: str) -> str:
    folder, name = os.path.split(path)
    try:
        return nearest(name, sorted(os.listdir(folder or ".")))
    except OSError:
        return ""
