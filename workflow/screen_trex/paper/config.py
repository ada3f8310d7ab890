"""The `paper` section of the config: its defaults and checks."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

from screen_trex.util.errors import UserError
from screen_trex.util.installation import bundled_yaml
from screen_trex.util.names import nearest

_RANGES = [
    ("gwas", "heterozygote_risk"),
    ("gwas", "homozygote_risk"),
    ("gwas", "fdr_bounds"),
    ("hiv", "fdr_bounds"),
]


def resolve(given: Mapping[str, Any] | None) -> dict[str, Any]:
    """`given` over the defaults, checked."""
    schema = bundled_yaml("workflow/schemas/paper.schema.yaml")
    checked = _check({} if given is None else given, schema, "paper")
    config = bundled_yaml("config/paper.yaml")["paper"]
    if checked.get("quick"):
        config = _merge(config, bundled_yaml("config/paper-quick.yaml")["paper"])
    config = _merge(config, checked)
    for section, key in _RANGES:
        if config[section][key][0] > config[section][key][1]:
            raise UserError(f"paper.{section}.{key} must give the lower end first.")
    if config["linear"]["active"] > config["linear"]["p"]:
        raise UserError("paper.linear.active cannot exceed paper.linear.p.")
    if any(sign in config["out"] for sign in "{}"):
        raise UserError("Snakemake would read the braces in paper.out as wildcards.")
    return config


def absolute_paths(given: Mapping[str, Any], base: str | Path) -> dict[str, Any]:
    """A copy whose input paths hold from any working directory."""
    config = dict(given)
    if isinstance(config.get("data"), str):
        config["data"] = str(Path(base).absolute() / Path(config["data"]).expanduser())
    gwas = config.get("gwas")
    if isinstance(gwas, Mapping) and "/" in str(gwas.get("hapgen2")):
        program = Path(base).absolute() / Path(gwas["hapgen2"]).expanduser()
        config["gwas"] = {**gwas, "hapgen2": str(program)}
    return config


def _merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    return dict(base) | {
        key: _merge(base[key], value) if isinstance(value, Mapping) else value
        for key, value in over.items()
    }


def _check(value: Any, schema: Mapping[str, Any], place: str) -> Any:
    known = schema.get("properties")
    if known and isinstance(value, Mapping):
        for key in value.keys() - known.keys():
            raise UserError(f"Unknown config key {place}.{key}.{nearest(str(key), known)}")
        return {key: _check(each, known[key], f"{place}.{key}") for key, each in value.items()}
    validator = Draft202012Validator(schema)
    if not validator.is_valid(value):
        value = _from_text(value)
    if error := best_match(validator.iter_errors(value)):
        raise UserError(f"Config key {place}: {error.message}.")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _from_text(value: Any) -> Any:
    """Snakemake's --config leaves nested values as text, and so does YAML with 1e-6."""
    if isinstance(value, list):
        return [_from_text(each) for each in value]
    if not isinstance(value, str):
        return value
    for number in (int, float):
        try:
            return number(value)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(value.lower(), value)
