"""Reads a config, checks it against the schema and fills in its defaults."""

from __future__ import annotations

import copy
import json
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from screen_trex.errors import UserError
from screen_trex.files import check_format
from screen_trex.inputs.config import absolute_paths
from screen_trex.inputs.names import nearest
from screen_trex.installation import workflow_root
from screen_trex.pipeline.layout import is_demo

Config = dict[str, Any]

_DEMO_DEFAULTS = {"out": "results/demo", "null_controls": 4}
_COLUMN_LISTS = ("traits", "covariate_columns", "categorical_covariates")


@cache
def schema() -> Config:
    path = workflow_root() / "workflow" / "schemas" / "config.schema.yaml"
    return yaml.safe_load(path.read_text(encoding="utf-8"))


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
    names = {key: as_written[key] for key in _COLUMN_LISTS if (content or {}).get(key) is not None}
    return (content or {}) | names


def parse_yaml(text: str | bytes, source: str) -> Any:
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise UserError(f"{source} is not valid YAML: {error}") from None


def assign(config: Config, assignment: str) -> None:
    """Apply one `key.sub=value` of the command line."""
    dotted, equals, text = assignment.partition("=")
    if not (dotted and equals):
        raise UserError(f'--set takes key=value, such as qc.min_maf=0.05, not "{assignment}".')
    *sections, key = dotted.split(".")
    for section in sections:
        config = config.setdefault(section, {})
        if not isinstance(config, dict):
            raise UserError(f'--set {assignment}: "{section}" is a value, not a section.')
    # Names stay text, and so does {chrom}.bed, which YAML would read as a broken mapping.
    verbatim = key in (*_COLUMN_LISTS, "genotypes") and not text.startswith("[") and text != "null"
    config[key] = text if verbatim else parse_yaml(text, f"--set {assignment}")


def resolve(given: Mapping[str, Any]) -> Config:
    """The checked config, with every default filled in and absolute input paths."""
    config = json.loads(json.dumps(given, default=str))
    if isinstance(config.get("format_version"), int):
        check_format(config["format_version"], "The config")
    _refuse_unknown_keys(config, schema(), "")
    if is_demo(config):
        config = _DEMO_DEFAULTS | config
    _complete(config, schema())
    error = jsonschema.exceptions.best_match(
        jsonschema.Draft202012Validator(schema()).iter_errors(config)
    )
    if error is not None:
        key = ".".join(map(str, error.absolute_path))
        raise UserError(f'Config key "{key}": {error.message}.')
    _check_combinations(config)
    return absolute_paths(config, Path.cwd())


def dotted_keys(section: Config, prefix: str = "") -> Iterator[str]:
    for key, rule in section.get("properties", {}).items():
        yield prefix + key
        yield from dotted_keys(rule, f"{prefix}{key}.")


def _refuse_unknown_keys(config: Config, section: Config, prefix: str) -> None:
    known = section["properties"]
    for key, value in config.items():
        if key not in known:
            everywhere = list(dotted_keys(schema()))
            misplaced = [each for each in everywhere if each.rpartition(".")[2] == key]
            hint = (
                f' Did you mean "{misplaced[0]}"?'
                if misplaced
                else nearest(prefix + key, everywhere)
            )
            raise UserError(f'Unknown config key "{prefix}{key}".{hint}')
        if "properties" in known[key] and isinstance(value, dict):
            _refuse_unknown_keys(value, known[key], f"{prefix}{key}.")


def _complete(config: Config, section: Config) -> None:
    for key, rule in section["properties"].items():
        if "default" in rule and config.get(key) is None:
            config[key] = copy.deepcopy(rule["default"])
        if key in config:
            config[key] = _typed(config[key], rule)
            if "properties" in rule and isinstance(config[key], dict):
                _complete(config[key], rule)


def _typed(value: Any, rule: Config) -> Any:
    """Mend what arrives as text: `1e-6` from YAML, and nested values from `snakemake --config`."""
    kind = rule.get("type")
    if kind == "array" and isinstance(value, list):
        return [_typed(each, rule["items"]) for each in value]
    if kind == "boolean" and isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower(), value)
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
