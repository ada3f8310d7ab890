"""The phenotypes to analyse, the user's and their null controls, each keyed by its content."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from screen_trex.inputs.common.store import trait_type
from screen_trex.records.outcome import Outcome
from screen_trex.records.result import TraitResult
from screen_trex.util.files import digest

# A trait's name, or a null control's number: which trait it copies is known only once the
# table has been read.
Member = str | int


@dataclass(frozen=True)
class Task:
    trait: Mapping[str, Any]  # its entry in the phenotype store's manifest
    copy: int  # 0 for the trait itself; 1, 2, ... for its permuted copies
    key: str
    resembling: bool = False  # a copy in which relatives stay alike, where the cohort has any

    @property
    def name(self) -> str:
        return f"{self.trait['name']} (permuted {self.copy})" if self.copy else self.trait["name"]

    @property
    def blank_result(self) -> TraitResult:
        """What is known before any job has run."""
        return TraitResult(
            self.name, trait_type(self.trait), self.trait["n"], self.trait["n_cases"]
        )

    def without_result(self, status: str, reason: str) -> Outcome:
        """For programs written against release 0.1 or 0.3."""
        n, n_cases = self.trait["n"], self.trait["n_cases"]
        return Outcome(self.name, status, trait_type(self.trait), reason, n=n, n_cases=n_cases)


def describe(member: Member) -> str:
    return member if isinstance(member, str) else f"null control {member}"


def list_tasks(manifest: Mapping[str, Any], config: Mapping[str, Any]) -> dict[Member, Task]:
    common = digest(manifest["covariates"]["digest"], manifest["samples_digest"])

    def task(trait: Mapping[str, Any], copy: int, resembling: bool = False) -> Task:
        kind = [config.get("kinship")] if resembling else []
        if (cis := config.get("cis")) and cis["only"]:  # then the window decides every result
            kind += [trait.get("region"), cis["window_kb"]]
        shared = common
        if "covariates" in trait:
            shared = digest(trait["covariates"], manifest["samples_digest"])
        if "condition_on" in trait:
            shared = digest(shared, trait["condition_on"])
        key = digest(shared, trait["name"], trait["digest"], copy, *kind)
        return Task(trait, copy, key, resembling)

    traits = manifest["traits"]
    tasks: dict[Member, Task] = {trait["name"]: task(trait, 0) for trait in traits}
    if config["null_controls"]:
        # A random order in which a new trait does not shuffle the others.
        sources = sorted(
            [trait for trait in traits if _worth_copying(trait, config["qc"])] or traits,
            key=lambda trait: digest(config["seed"], trait["name"]),
        )
        for number in range(config["null_controls"]):
            copy, index = divmod(number, len(sources))
            # A plan of the first release lacks the key, and has only permuted copies.
            resembling = "relatedness" in config and (copy + index) % 2 == 0
            tasks[number + 1] = task(sources[index], copy + 1, resembling)
    return tasks


def _worth_copying(trait: Mapping[str, Any], qc: Mapping[str, Any]) -> bool:
    if trait["skip_reason"] or trait["n"] < qc["min_samples"]:
        return False
    return trait["n_cases"] is None or trait["n_cases"] >= qc["min_cases"]
