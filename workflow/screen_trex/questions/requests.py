"""Which variants each trait is asked about, and by which job. The pool decides that."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from screen_trex.inputs.common.store import read_manifest
from screen_trex.pipeline.plan import Batches, Plan
from screen_trex.pipeline.results import finished_batches
from screen_trex.records.stored import from_plain
from screen_trex.util import files
from screen_trex.util.names import file_stem


@dataclass(frozen=True)
class Lead:
    variant: int
    locus: int
    margin: float  # by how much its |z| passed what the trait's selection asked for


@dataclass(frozen=True)
class Question:
    """What one trait is asked, beside the look-ups."""

    stand_ins: tuple[int, ...] = ()  # for an earlier run's leads
    leads: tuple[Lead, ...] = ()  # to compare between groups


@dataclass(frozen=True)
class LookUps:
    """The variants that every trait is asked about."""

    named: tuple[int, ...] = ()
    leads: tuple[int, ...] = ()  # of the phenome-wide list, the surest first, unless named
    n_leads_left_out: int = 0

    @property
    def variants(self) -> tuple[int, ...]:
        return *self.named, *self.leads


@dataclass(frozen=True)
class Requests:
    look_ups: LookUps = LookUps()
    questions: Mapping[str, Question] = field(default_factory=dict)  # of the traits that get a job

    def save(self, plan: Plan, traits_per_job: int) -> None:
        """A trait that already has its answers stays in the batch that holds them."""
        groups = read_manifest(plan.phenotypes).get("groups", [])
        common = files.digest(sorted(self.look_ups.variants))
        stored = {
            name: {"stand_ins": each.stand_ins, "leads": list(map(vars, each.leads))}
            for name, each in self.questions.items()
        }
        keys = {
            name: files.digest(plan.tasks[name].key, common, own, own["leads"] and groups)
            for name, own in stored.items()
        }
        finished, batches = finished_batches(plan.analysis / "questions"), Batches()
        for name, key in keys.items():
            if key in finished:
                batches.setdefault(finished[key], []).append(name)
        pending = [name for name, key in keys.items() if key not in finished]
        for names in in_slices(pending, traits_per_job):
            digest = files.digest([keys[name] for name in names])
            batches[f"{file_stem(names[0])}.{digest}"] = list(names)
        content = {"batches": batches, "keys": keys, "look_ups": vars(self.look_ups)}
        files.write_json(plan.layout.questions, content | {"questions": stored})

    @classmethod
    def load(cls, plan: Plan) -> Requests:
        stored = files.read_json(plan.layout.questions)
        questions = {name: from_plain(Question, each) for name, each in stored["questions"].items()}
        return cls(from_plain(LookUps, stored["look_ups"]), questions)


def in_slices(names: Sequence[str], size: int) -> Iterable[Sequence[str]]:
    return (names[start : start + size] for start in range(0, len(names), size))
