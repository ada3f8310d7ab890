"""The variants that `look_up` and `condition_on` name, by ID or by position."""

from __future__ import annotations

import re
from collections.abc import Iterable

from screen_trex.inputs.common.keys import Config, name_list, require_file
from screen_trex.inputs.common.text import listed_entries
from screen_trex.inputs.formats.variants import ALLELE_SEPARATOR, Variant
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples, quoted

from .sites import Sites, SiteSearch

LEADS = "leads"  # in `look_up`, it stands for the leads of the phenome-wide list
_POSITION = re.compile(r"([^:]+):(\d{1,15})(?:[:_]([^:_/]+)[:_/]([^:_/]+))?")
_MOST_SHOWN = 5


def listed_names(given: object, key: str) -> list[str]:
    """Of a resolved config's value, which is a list of names or the path of a file of them."""
    if not isinstance(given, str):
        return name_list(given)
    lines = (words for _, words in listed_entries(require_file(given, f"`{key}`")))
    names = name_list([word for words in lines if not words[0].startswith("#") for word in words])
    if not names:
        raise UserError(f"{given} (`{key}`) names no variant. Give an ID or a position a line.")
    return names


def conditioning_keys(config: Config) -> dict[str, object]:
    """The value of each `condition_on` that is set, under its dotted key."""
    own = config.get("per_trait") or {}
    found = {
        f"per_trait.{name}.condition_on": each.get("condition_on") for name, each in own.items()
    }
    found["condition_on"] = config.get("condition_on")
    return {key: value for key, value in found.items() if value}


def files_of_names(values: Iterable[object]) -> list[str]:
    return [value for value in values if isinstance(value, str)]


def find_named(
    names: Iterable[str], search: SiteSearch, key: str
) -> dict[str, tuple[int, Variant]]:
    """Each name's variant, with its index. An ID counts before a position that is spelt alike."""
    as_position = {name: _POSITION.fullmatch(name) for name in names}
    if not as_position:
        return {}
    sites = search(list(as_position), [int(each[2]) for each in as_position.values() if each])
    by_id, by_place, found = sites.by_id(), sites.by_place(), dict[str, list[int]]()
    for name, position in as_position.items():
        found[name] = by_id.get(name, [])
        if position and len(found[name]) != 1:
            there = by_place.get((sites.karyotype.name(position[1]), int(position[2])), [])
            alleles = {each.upper() for each in position.groups()[2:] if each}
            fitting = [each for each in there if alleles <= _alleles(sites.variants[each])]
            found[name] = _in_given_order(fitting, position[4], sites) or found[name]
    _refuse_unknown([name for name, indices in found.items() if not indices], key)
    for name, indices in found.items():
        if len(indices) > 1:
            spelt = [_spelt_out(sites.variants[each]) for each in indices]
            remedy = "Name one in that form, or by an ID of its own"
            if len(set(spelt)) < len(spelt):
                spelt = [sites.variants[each].variant_id for each in indices]
                remedy = "They have the same position and alleles, so name one by an ID of its own"
            raise UserError(
                f"`{key}` names {quoted(name)}, which fits {len(indices):,} variants: "
                f"{examples(spelt, _MOST_SHOWN)}. {remedy}."
            )
    return {name: (index, sites.variants[index]) for name, (index,) in found.items()}


def _other_allele(variant: Variant) -> str:
    """A multiallelic site's reference allele has several, whose commas would split a name."""
    return "others" if ALLELE_SEPARATOR in variant.other_allele else variant.other_allele


def _alleles(variant: Variant) -> set[str]:
    return {variant.effect_allele.upper(), _other_allele(variant).upper()}


def _in_given_order(indices: list[int], last: str | None, sites: Sites) -> list[int]:
    """An insertion and a deletion can have the same two alleles. REF:ALT tells them apart."""
    wanted = (last or "").upper()
    return [at for at in indices if sites.variants[at].effect_allele.upper() == wanted] or indices


def _spelt_out(variant: Variant) -> str:
    _, chromosome, position, effect, _ = variant
    return f"{chromosome}:{position}:{_other_allele(variant)}:{effect}"


def _refuse_unknown(names: list[str], key: str) -> None:
    if not names:
        return
    several = f"{len(names):,} variants that are" if len(names) > 1 else "a variant that is"
    no_file = " There is no file of that name either." * bool(re.search(r"/|\.[a-z]+$", names[0]))
    raise UserError(
        f"`{key}` names {several} not in the genotypes: {examples(names, _MOST_SHOWN)}.{no_file} "
        "Give an ID as the genotypes spell it, or a position such as 19:44908822, of a variant "
        "that keep_variants and remove_variants leave in."
    )
