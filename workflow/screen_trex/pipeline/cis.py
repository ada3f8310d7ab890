"""The files of the cis analysis's two checkpoints, and how its units are put into jobs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from screen_trex.records.cis import Place
from screen_trex.records.notice import Notice
from screen_trex.records.stored import from_plain, to_json
from screen_trex.util import files
from screen_trex.util.names import file_stem

from .plan import Plan
from .results import finished_batches
from .tasks import Member, describe

CIS_STEPS = "cis_scan", "cis_signals"
# A job is full at either number. Its start takes time in proportion to the genome.
MOST_TRAITS, _MOST_SECONDS = 512, 600


@dataclass(frozen=True)
class Unit:
    """A trait, a null control or a group of traits, which gets one test."""

    key: str  # a digest of all that this step's result depends on
    members: tuple[Member, ...]
    places: tuple[Place, ...]
    n_variants: int  # in its members' windows together, before QC
    group: str = ""

    def key_of(self, member: Member) -> str:
        return files.digest(self.key, member)


@dataclass(frozen=True)
class Untested:
    member: Member
    reason: Notice


@dataclass(frozen=True)
class CisJobs:
    """What a checkpoint gives out."""

    units: Mapping[str, tuple[Unit, ...]]  # by batch
    facts: Mapping[str, Any]  # whatever else the checkpoint found

    def all_units(self) -> Iterator[Unit]:
        return (unit for units in self.units.values() for unit in units)

    def result_keys(self) -> dict[Member, str]:
        return {member: unit.key_of(member) for unit in self.all_units() for member in unit.members}


def trait_seconds(n_samples: int, n_variants: float, dense: bool) -> float:
    """Roughly, for a trait that shares its null responses with no other."""
    whitening = n_samples**2 * (30 * n_samples + n_variants) / 2e10 + n_samples * n_variants / 2e7
    return 0.05 + n_samples * (n_variants + 5000) / 1e8 + dense * whitening


def save_jobs(
    plan: Plan, step: str, units: Iterable[Unit], size: tuple[int, bool], **facts: Any
) -> None:
    """A unit that is done stays in the batch that holds it. The others keep their order.

    `size` is the number of samples, and whether the dense model is in use.
    """
    finished, batches = finished_batches(plan.analysis / step), dict[str, list[Unit]]()
    pending = []
    for unit in units:
        if all(unit.key_of(member) in finished for member in unit.members):
            batches.setdefault(finished[unit.key_of(unit.members[0])], []).append(unit)
        else:
            pending.append(unit)
    for some in _filled(pending, *size):
        name = file_stem(describe(some[0].members[0]))
        batches[f"{name}.{files.digest([unit.key for unit in some])}"] = some
    members = {
        batch: [member for unit in own for member in unit.members] for batch, own in batches.items()
    }
    content = {"format_version": files.FORMAT_VERSION, "batches": members, "units": batches}
    files.write_text(plan.layout.checkpoint_of(step), to_json(content | facts) + "\n")


def _filled(units: Iterable[Unit], n_samples: int, dense: bool) -> Iterator[list[Unit]]:
    some, n_traits, seconds = list[Unit](), 0, 0.0
    for unit in units:
        count = len(unit.members)
        more = count * trait_seconds(n_samples, unit.n_variants / count, dense)
        if some and (n_traits + count > MOST_TRAITS or seconds + more > _MOST_SECONDS):
            yield some
            some, n_traits, seconds = [], 0, 0.0
        some.append(unit)
        n_traits, seconds = n_traits + count, seconds + more
    if some:
        yield some


def load_jobs(plan: Plan, step: str) -> CisJobs:
    path = plan.layout.checkpoint_of(step).absolute()
    status = path.stat()
    return _load(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=len(CIS_STEPS))
def _load(path: Path, version: tuple[int, int, int]) -> CisJobs:
    """Snakemake asks for each job's resources, so a file is parsed once for each `version`."""
    content = files.read_json(path)
    units = {
        batch: tuple(from_plain(Unit, each) for each in own)
        for batch, own in content.pop("units").items()
    }
    return CisJobs(units, content)


def untested_members(plan: Plan) -> dict[Member, Notice]:
    """Those that get no job, with the reason."""
    stored = (from_plain(Untested, each) for each in load_jobs(plan, "cis_scan").facts["untested"])
    return {each.member: each.reason for each in stored}
