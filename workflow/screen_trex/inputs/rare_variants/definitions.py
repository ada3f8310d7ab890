"""Which categories make up each mask."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from screen_trex.inputs.common.keys import name_list
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples, nearest, quoted

from .annotations import entries

Definitions = dict[str, list[str]]
Given = str | Mapping[str, str | Sequence[str]] | None  # `rare_variants.masks`

# The usual spellings of the categories, in lower case, for which there are default masks.
_LOF = {"lof", "plof"}
_OTHER_CODING = {"weak_lof", "missense"}
_SYNONYMOUS = {"synonymous", "synonymous_variant", "syn", "silent"}


def is_control(categories: Collection[str]) -> bool:
    return all(each.casefold() in _SYNONYMOUS for each in categories)


def given_masks(given: Given) -> Definitions:
    """From the config's own mapping, or from regenie's file. Empty if there is neither."""
    if not isinstance(given, str):
        masks = {str(name): name_list(each) for name, each in (given or {}).items()}
    else:
        masks = {}
        for place, words in entries(given):
            if len(words) != 2 or words[0] in masks:
                raise UserError(
                    f"{place} is no line of regenie's mask file, which reads "
                    "`NAME CATEGORY1,CATEGORY2,...`, with a new name on each line."
                )
            masks[words[0]] = name_list(words[1])
        if not masks:
            raise UserError(f"{given} holds no mask. Check that it is the right file.")
    for name, categories in masks.items():
        if not categories:
            raise UserError(f"The mask {quoted(name)} of `rare_variants.masks` has no category.")
    return masks


def define_masks(given: Given, categories: Sequence[str], is_vcf: bool = False) -> Definitions:
    """The masks over the annotations' categories, with a synonymous control if there can be one."""
    masks = given_masks(given) or _default_masks(categories, is_vcf)
    for name, own in masks.items():
        if unknown := [each for each in own if each not in categories]:
            raise UserError(
                f"The mask {quoted(name)} has the category {quoted(unknown[0])}, which no variant "
                f"in the annotations has.{nearest(unknown[0], categories)} Their categories are "
                f"{examples(categories, 12)}. Correct it in `rare_variants.masks`, or remove it."
            )
    if all(map(is_control, masks.values())):
        raise UserError(
            "There is no mask to test: synonymous masks serve only as a control. Give "
            "`rare_variants.masks` a mask of other categories."
        )
    synonymous = [each for each in categories if is_control([each])]
    if synonymous and not any(map(is_control, masks.values())):
        masks["synonymous control" if "synonymous" in masks else "synonymous"] = synonymous
    return masks


def _default_masks(categories: Sequence[str], is_vcf: bool) -> Definitions:
    known = _LOF | _OTHER_CODING | _SYNONYMOUS
    if not is_vcf and (unknown := [each for each in categories if each.casefold() not in known]):
        raise UserError(
            f"The annotations have categories that no default mask knows: {examples(unknown, 12)}. "
            "Set `rare_variants.masks` to regenie's mask file, or to names and their categories, "
            f"such as {{M1: [{unknown[0]}]}}."
        )
    lof = [each for each in categories if each.casefold() in _LOF]
    others = [each for each in categories if each.casefold() in _OTHER_CODING]
    masks = {"lof": lof} if lof else {}
    return masks | ({"lof_missense" if lof else "missense": lof + others} if others else {})
