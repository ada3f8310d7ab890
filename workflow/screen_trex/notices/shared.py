"""Notices that nearly all traits have. Repeated on every trait, they would hide the others."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from screen_trex.policies.traits import SHARED_NOTICES
from screen_trex.records.notice import Code, Notice

from .wording import sentence

# The codes that can be shared, each with the fields that must be equal for that.
_SUBJECTS = {
    Code.SEX_ADDED: (),
    Code.COVARIATE_DROPPED: ("covariate",),
    Code.QC_MANY_VARIANTS: (),
    Code.QC_CHROMOSOMES: ("chromosomes",),
}


@dataclass(frozen=True)
class SharedNotice:
    text: str
    subject: str
    usual_share: float  # of the variants that QC removed

    def covers(self, notice: Notice) -> bool:
        return (
            _subject(notice) == self.subject
            and _share(notice) <= self.usual_share + SHARED_NOTICES.further_loss
        )


def _subject(notice: Notice) -> str | None:
    if notice.code not in _SUBJECTS:
        return None
    return json.dumps([notice.code, *(notice.fields[name] for name in _SUBJECTS[notice.code])])


def _share(notice: Notice) -> float:
    return notice.fields.get("n_removed", 0) / notice.fields.get("n_variants", 1)


def shared_notices(by_trait: Mapping[str, Sequence[Notice]]) -> list[SharedNotice]:
    """From the notices of every trait that was screened. The commonest comes first."""
    holders: dict[str, dict[str, Notice]] = {}
    for name, notices in by_trait.items():
        for notice in notices:
            if subject := _subject(notice):
                holders.setdefault(subject, {}).setdefault(name, notice)
    found = []
    for subject, held in sorted(holders.items(), key=lambda each: -len(each[1])):
        usual = median(map(_share, held.values()))
        alike = {
            name: each
            for name, each in held.items()
            if _share(each) <= usual + SHARED_NOTICES.further_loss
        }
        if len(alike) >= max(
            SHARED_NOTICES.share_of_traits * len(by_trait), SHARED_NOTICES.fewest_traits
        ):
            found.append(SharedNotice(_for_all(alike, len(by_trait)), subject, usual))
    return found


def _for_all(held: Mapping[str, Notice], n_traits: int) -> str:
    name, notice = next(iter(held.items()))
    which = "all" if len(held) == n_traits else f"{len(held):,} of"
    example = f", such as {name}" if len(set(map(sentence, held.values()))) > 1 else ""
    return f"For {which} {n_traits:,} phenotypes{example}: {sentence(notice)}"
