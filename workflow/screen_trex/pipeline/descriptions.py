"""The pool's two files: which loci each job is to describe, and every trait's q-values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from screen_trex.records.pooled import Pooled, ToDescribe
from screen_trex.records.result import TraitResult
from screen_trex.records.stored import from_plain
from screen_trex.util import files
from screen_trex.util.names import file_stem

from .plan import Batches, Plan
from .results import finished_batches

# Describing a trait shares no pass with others, so a job takes several only to save its start.
# It is full at either number, which leaves a trait with many loci a job to itself.
MOST_TRAITS_TO_DESCRIBE, _MOST_LOCI = 32, 200


@dataclass(frozen=True)
class Request:
    key: str  # a digest of all that the description depends on, under which it is stored
    wanted: ToDescribe

    @classmethod
    def of(cls, plan: Plan, name: str, result: TraitResult, wanted: ToDescribe) -> Request:
        """Other traits do not count, unless they change which of this one's loci are listed."""
        selected = [each.variant for each in result.selected.variants] if result.selected else []
        parts = plan.tasks[name].key, selected, vars(wanted), plan.config["loci"]
        return cls(files.digest(*parts), wanted)


def save_requests(
    plan: Plan, requests: Mapping[str, Request], n_loci: Mapping[str, int], sources: str
) -> None:
    """By trait. One that is already described stays in the batch that holds its description."""
    finished, batches = finished_batches(plan.analysis / "describe"), Batches()
    for name, request in requests.items():
        if request.key in finished:
            batches.setdefault(finished[request.key], []).append(name)
    pending = {name: n_loci[name] for name, each in requests.items() if each.key not in finished}
    for names in _filled(pending):
        digest = files.digest([requests[name].key for name in names])
        batches[f"{file_stem(names[0])}.{digest}"] = list(names)
    stored = {
        name: {"key": each.key, "wanted": vars(each.wanted)} for name, each in requests.items()
    }
    files.write_json(plan.layout.pool, {"batches": batches, "requests": stored, "sources": sources})


def _filled(n_loci: Mapping[str, int]) -> Iterator[list[str]]:
    names, held = list[str](), 0
    for name, count in n_loci.items():
        if names and (len(names) == MOST_TRAITS_TO_DESCRIBE or held + count > _MOST_LOCI):
            yield names
            names, held = [], 0
        names.append(name)
        held += count
    if names:
        yield names


def load_requests(plan: Plan) -> dict[str, Request]:
    stored = files.read_json(plan.layout.pool)["requests"]
    return {name: from_plain(Request, each) for name, each in stored.items()}


@dataclass(frozen=True)
class QValues:
    traits: Mapping[str, Pooled]  # by name
    loci_per_null_variant: float

    def save(self, plan: Plan) -> None:
        traits: dict[str, Any] = {name: vars(each) for name, each in self.traits.items()}
        files.write_json(plan.layout.q_values, vars(self) | {"traits": traits})

    @classmethod
    def load(cls, plan: Plan) -> QValues:
        stored = files.read_json(plan.layout.q_values)
        traits = {name: from_plain(Pooled, each) for name, each in stored["traits"].items()}
        return cls(traits, stored["loci_per_null_variant"])
