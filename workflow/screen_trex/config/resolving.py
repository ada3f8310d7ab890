"""Reads a config, checks it against the schema and fills in its defaults."""

from __future__ import annotations

import copy
import json
import os
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from screen_trex.inputs.common.keys import absolute_paths, dosage_mode, name_list
from screen_trex.pipeline.layout import is_demo
from screen_trex.records.settings import bounds_for
from screen_trex.util.errors import UserError
from screen_trex.util.files import check_format
from screen_trex.util.installation import bundled_yaml
from screen_trex.util.names import nearest

from .errors import explain, takes_auto

Config = dict[str, Any]

_DEMO_DEFAULTS = {"out": "results/demo", "null_controls": 4}
_DECLARED = ("time_to_event", "ordinal")  # sections that hold nothing but names
_TRAIT_CHOICES = ("summary_statistics", "fine_mapping")  # true, false or a list of traits
_VARIANT_LISTS = ("look_up", "condition_on")  # names, or the path of a file of them
_COLUMN_LISTS = (
    "traits",
    "covariate_columns",
    "categorical_covariates",
    "compare_by",
    *_TRAIT_CHOICES,
    *_VARIANT_LISTS,
)


@cache
def schema() -> Config:
    return bundled_yaml("workflow/schemas/config.schema.yaml")


def read_config(path: Path) -> Config:
    try:
        text = path.read_bytes()
    except OSError as error:
        raise UserError(f"Cannot read the config file {path}: {error.strerror}.") from None
    content = parse_yaml(text, str(path))
    if not isinstance(content, dict | None):
        raise UserError(f"{path} must hold `key: value` lines.")
    # YAML would read the column 0010 as 8, and NO as false.
    as_written = yaml.load(text, yaml.BaseLoader)
    listed = [key for key in _COLUMN_LISTS if (content or {}).get(key) is not None]
    switched = [key for key in _TRAIT_CHOICES if isinstance((content or {}).get(key), bool)]
    names = {key: as_written[key] for key in listed if key not in switched}
    if isinstance(per_trait := (content or {}).get("per_trait"), dict):
        spelt = {_as_key(name, per_trait): name for name in as_written.get("per_trait", ())}
        names["per_trait"] = {spelt.get(key, key): own for key, own in per_trait.items()}
        for name, own in names["per_trait"].items():
            written = as_written.get("per_trait", {}).get(name, {})
            for key in ("covariate_columns", "condition_on"):
                if isinstance(own, dict) and own.get(key) and key in written:
                    own[key] = written[key]
    for key in _DECLARED:
        # A merge key (<<) is resolved only by the usual reading.
        if (content or {}).get(key) and '"<<"' not in json.dumps(as_written.get(key, "<<")):
            names[key] = as_written[key]
    return (content or {}) | names


def _as_key(written: str, parsed: Mapping[Any, Any]) -> Any:
    return written if written in (*parsed, "<<") else yaml.safe_load(written)


def parse_yaml(text: str | bytes, source: str) -> Any:
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise UserError(f"{source} is not valid YAML: {error}") from None


def key_path(assignment: str) -> tuple[str, ...]:
    """The sections and the key of a `key.sub=value`."""
    dotted, equals, _ = assignment.partition("=")
    if not (dotted and equals):
        raise UserError(f'--set takes key=value, such as qc.min_maf=0.05, not "{assignment}".')
    keys = dotted.split(".")
    # A trait's name may hold dots.
    if keys[0] in ("per_trait", "time_to_event") and len(keys) > 3:
        keys[1:-1] = [".".join(keys[1:-1])]
    elif keys[0] == "ordinal" and len(keys) > 2:
        keys[1:] = [".".join(keys[1:])]
    return tuple(keys)


def assign(config: Config, assignment: str) -> None:
    """Apply one `key.sub=value` of the command line."""
    *sections, key = key_path(assignment)
    text = assignment.partition("=")[2]
    for section in sections:
        config = config.setdefault(section, {})
        if not isinstance(config, dict):
            raise UserError(f'--set {assignment}: "{section}" is a value, not a section.')
    # Names stay text, and so does {chrom}.bed, which YAML would read as a broken mapping.
    verbatim = key in (*_COLUMN_LISTS, "genotypes") and not text.startswith("[") and text != "null"
    config[key] = text if verbatim else parse_yaml(text, f"--set {assignment}")
    if config[key] is not None and (*sections, key)[0] in _DECLARED:
        config[key] = yaml.load(text, yaml.BaseLoader)


def resolve(given: Mapping[str, Any]) -> Config:
    """The checked config, with every default filled in and absolute input paths."""
    config = json.loads(json.dumps(given, default=str))
    if isinstance(config.get("format_version"), int):
        check_format(config["format_version"], "The config")
    _refuse_unknown_keys(config, schema(), "")
    if is_demo(config):
        config = _DEMO_DEFAULTS | config
    if isinstance(inputs := config.get("inputs"), dict):
        inputs["dosages"] = dosage_mode(inputs)
    has_bounds = "fdr_bounds" in config
    _complete(config, schema())
    for error in jsonschema.Draft202012Validator(schema()).iter_errors(config):
        raise UserError(explain(error))
    if not has_bounds:
        config["fdr_bounds"] = list(bounds_for(config["target_fdr"]))
    _check_combinations(config)
    for section in (config, *config["per_trait"].values()):
        section |= {key: variant_list(section[key]) for key in _VARIANT_LISTS if section.get(key)}
    return absolute_paths(config, Path.cwd())


def variant_list(given: object) -> str | list[str]:
    """The absolute path of a file of variants, or else a list of their names."""
    if isinstance(given, str) and given != "leads" and os.path.isfile(os.path.expanduser(given)):
        return os.path.abspath(os.path.expanduser(given))
    return name_list(given)


def dotted_keys(section: Config, prefix: str = "") -> Iterator[str]:
    for key, rule in section.get("properties", {}).items():
        yield prefix + key
        yield from dotted_keys(rule, f"{prefix}{key}.")


def _refuse_unknown_keys(config: Config, section: Config, prefix: str) -> None:
    known = section["properties"]
    for key, value in config.items():
        if key not in known:
            everywhere = list(dotted_keys(schema()))
            if prefix.startswith(("per_trait.", "time_to_event.")):
                everywhere = [prefix + each for each in known]
            misplaced = [each for each in everywhere if each.rpartition(".")[2] == key]
            hint = (
                f' Did you mean "{misplaced[0]}"?'
                if misplaced
                else nearest(prefix + key, everywhere)
            )
            raise UserError(f'Unknown config key "{prefix}{key}".{hint}')
        for name, inner, rule in _sections(key, value, known[key]):
            _refuse_unknown_keys(inner, rule, f"{prefix}{name}.")


def _sections(key: str, value: Any, rule: Config) -> Iterator[tuple[str, Config, Config]]:
    """The value if it is a section, or the sections in it if the user names them."""
    if not isinstance(value, dict):
        return
    if "properties" in rule:
        yield key, value, rule
    elif isinstance(rule.get("additionalProperties"), dict):
        for name, inner in value.items():
            yield from _sections(f"{key}.{name}", inner, rule["additionalProperties"])


def _complete(config: Config, section: Config) -> None:
    for key, rule in section["properties"].items():
        if "default" in rule and config.get(key) is None:
            config[key] = copy.deepcopy(rule["default"])
        if key in config:
            config[key] = _typed(config[key], rule)
            for _, inner, its_rule in _sections(key, config[key], rule):
                _complete(inner, its_rule)


def _typed(value: Any, rule: Config) -> Any:
    """Mend what arrives as text: `1e-6` from YAML, and nested values from `snakemake --config`."""
    kind = rule.get("type")
    if kind == ["number", "null"] or takes_auto(rule):
        kind = rule["type"][0]
    if kind == "array" and isinstance(value, list):
        return [_typed(each, rule["items"]) for each in value]
    takes_boolean = kind in ("boolean", ["boolean", "array"]) or True in rule.get("enum", ())
    if takes_boolean and str(value).lower() in ("true", "false"):
        return str(value).lower() == "true"
    lists = "array", ["array", "null"], ["boolean", "array"]
    one_for_a_list = kind in lists and type(value) in (str, int, float)
    if one_for_a_list and "string" in rule["items"].get("type", ()):
        return name_list(value)
    if kind in ("number", "integer") and isinstance(value, str | float):
        try:
            number = float(value)
        except ValueError:
            return value
        if number - number != 0:  # NaN or infinite, which no bound would refuse
            return str(value)
        return int(number) if number.is_integer() else number
    return value


def _check_combinations(config: Config) -> None:
    low, high = config["fdr_bounds"]
    if low > high:
        raise UserError(f'Config key "fdr_bounds": the lower bound {low} is above {high}.')
    for key, other in (("genotypes", "phenotypes"), ("phenotypes", "genotypes")):
        if config.get(key) and not config.get(other):
            raise UserError(f'"{key}" is given without "{other}". Give both.')
