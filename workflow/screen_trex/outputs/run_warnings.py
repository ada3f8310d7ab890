"""Warnings for the run as a whole. One that stands on every trait would only hide the others."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from screen_trex.qc.filters import STRICT_CALL_RATE

Record = dict[str, Any]

# These concern the set-up, so that it matters little which traits have them.
_OF_THE_SET_UP = re.compile(r"Sex was added|Covariate |QC removed (most of|[\d,]+ of)")
_NEARLY_ALL, _FEWEST = 0.9, 4


def _kind(warning: str) -> str:
    return warning if warning.startswith("Covariate ") else re.sub(r"[\d,.]*\d", "N", warning)[:30]


def _commonest(records: Sequence[Record]) -> list[tuple[str, int]]:
    kinds = (dict.fromkeys(map(_kind, each["warnings"])) for each in records)
    return Counter(kind for own in kinds for kind in own).most_common()


def _example(records: Sequence[Record], kind: str) -> tuple[str, str]:
    return next(
        (each["phenotype"], text)
        for each in records
        for text in each["warnings"]
        if _kind(text) == kind
    )


def take_shared_warnings(traits: Sequence[Record], controls: Sequence[Record]) -> list[str]:
    """Remove from the records the warnings that nearly all traits have, and give each once."""
    analysed, shared = [each for each in traits if each["n_variants"]], []
    for kind, count in _commonest(analysed):
        name, text = _example(analysed, kind)
        if count >= max(_NEARLY_ALL * len(analysed), _FEWEST) and _OF_THE_SET_UP.match(text):
            texts = {
                each for record in analysed for each in record["warnings"] if _kind(each) == kind
            }
            which = "all" if count == len(analysed) else f"{count:,} of"
            example = f", such as {name}" * (len(texts) > 1)
            shared.append(f"For {which} {len(analysed):,} phenotypes{example}: {text}")
            for record in (*traits, *controls):
                record["warnings"] = [each for each in record["warnings"] if _kind(each) != kind]
    return shared


def commonest_warning(traits: Sequence[Record]) -> Record | None:
    for kind, count in _commonest(traits)[:1]:
        return {"phenotypes": count, "example": ": ".join(_example(traits, kind))}
    return None


def choices_made(traits: Sequence[Record], config: Record) -> list[str]:
    """What `auto` chose for some traits, where that is not the usual."""
    notes = []
    rates = [each["min_call_rate"] for each in traits if each["min_call_rate"] is not None]
    lenient = [each for each in rates if each < STRICT_CALL_RATE]
    if lenient and config["qc"]["min_call_rate"] == "auto":
        notes.append(
            f"So many variants lack over {1 - STRICT_CALL_RATE:.0%} of their calls that this was "
            f"taken to be by design: for {len(lenient):,} of the phenotypes, qc.min_call_rate is "
            f"{lenient[0]:g}."
        )
    if ranked := sum(each["inverse_normal"] == "selection" for each in traits):
        notes.append(
            f"For {ranked:,} of the phenotypes, which are skewed or have heavy tails, the "
            "selection and the p-values use normal scores. Their effects are in their own units."
        )
    return notes
