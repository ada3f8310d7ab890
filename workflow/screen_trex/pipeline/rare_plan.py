"""The gene tests' part of a plan. No screen's key holds any of it, so changing it reruns none."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from screen_trex.inputs.common.keys import GENOTYPE_KEYS, params, path_list
from screen_trex.inputs.common.samples import join
from screen_trex.inputs.genotypes.headers import Checked
from screen_trex.inputs.genotypes.pieces import Pieces
from screen_trex.inputs.genotypes.preparation import checked_genotypes, genotype_files
from screen_trex.inputs.rare_variants.request import RareRequest
from screen_trex.util.errors import UserError
from screen_trex.util.files import digest
from screen_trex.util.names import file_stem
from screen_trex.version import VERSION

from .layout import is_demo
from .plan import Batches, Plan
from .results import finished_batches
from .tasks import Member, describe

# A trait's tests share no pass with others, so a job takes several only to save its start.
TRAITS_PER_JOB = 32
_MOST_MASK_JOBS = 200
_COMPRESSION = 10


@dataclass(frozen=True)
class RarePlan:
    plan: Plan
    keys: dict[str, str]  # digests of what each step depends on
    pieces: dict[str, Any] | None  # of the conversion of the rare variants' own genotypes
    mask_jobs: int
    size: list[int]  # of those genotypes: samples and variants
    annotation_bytes: int  # roughly, as plain text
    batches: dict[str, Batches]  # of the steps "genes" and "gene_effects"

    @classmethod
    def of(cls, plan: Plan) -> RarePlan:
        """For a plan that has gene tests."""
        assert plan.rare_variants is not None
        return cls(plan, **plan.rare_variants)

    @property
    def request(self) -> RareRequest:
        request = RareRequest.of(self.plan.layout.with_inputs(self.plan.config))
        assert request is not None
        return request

    def _folder(self, name: str) -> Path:
        return self.plan.layout.rare_variants / self.keys[name]

    @property
    def has_own_genotypes(self) -> bool:
        return "genotypes" in self.keys

    @property
    def genotypes(self) -> Path:
        return self._folder("genotypes") if self.has_own_genotypes else self.plan.genotypes

    @property
    def converted(self) -> Path:
        assert self.pieces is not None
        root = self.plan.config.get("converted_genotypes") or self.plan.layout.rare_variants
        return Path(root, self.pieces["key"])

    def piece_done(self, piece: str) -> Path:
        return self.genotypes / f"{piece}.done"

    @property
    def annotated(self) -> Path:
        return self._folder("annotated")

    def masks(self, piece: int | str) -> Path:
        return self._folder("masks") / str(piece)

    @property
    def gene_list(self) -> Path:
        return self.plan.layout.rare_variants / f"{self.keys['gene_effects']}.json"

    def in_use(self) -> set[Path]:
        found = {self.genotypes, self.annotated, self._folder("masks"), self.gene_list}
        return found | ({self.converted} if self.pieces else set())


def rare_files(config: Mapping[str, Any]) -> list[str]:
    """The user's files that the gene tests read, beside the run's own."""
    if not (request := RareRequest.of(config)):
        return []
    own = request.genotype_config
    return request.files() + (genotype_files(own) if own else [])


def plan_gene_tests(
    plan: Plan,
    members: Sequence[Member],
    checked: Checked | None,
    size: tuple[int, int],
    fingerprints: Callable[[Iterable[str]], object],
    has_results: bool,
) -> dict[str, Any] | None:
    """The fields of a `RarePlan`, or None. `checked` and `size` are of the run's own genotypes."""
    config, given = plan.config, RareRequest.of(plan.config)
    if given and plan.cis_only:
        raise UserError(
            "The gene tests of `rare_variants` use the models that the genome-wide screen fits, "
            "and `cis.only` skips that screen. Remove one of the two."
        )
    if plan.cis_only or not (request := RareRequest.of(plan.layout.with_inputs(config))):
        return None
    keys, pieces, n_bytes = dict[str, str](), None, 0
    if own := request.genotype_config:
        if not given:  # the demo's files are yet to be generated
            keys["genotypes"] = digest(VERSION, "demo", params(config, GENOTYPE_KEYS))
        else:
            stamps = fingerprints(genotype_files(own))
            keys["genotypes"] = digest(VERSION, params(own, GENOTYPE_KEYS), stamps)
            pieces, size = _check_genotypes(plan, own, checked)
    if given:
        given.check()
        n_bytes = sum(
            os.path.getsize(path) * (_COMPRESSION if path.endswith(("gz", "zst", "xz")) else 1)
            for path in given.annotations + given.set_list
        )
    of_files = fingerprints(given.files() if given else ()), request.masks
    keys["annotated"] = digest(plan.keys.genotypes, keys.get("genotypes"), of_files)
    wanted = math.ceil(size[0] * size[1] / config["inputs"]["genotypes_per_job"])
    mask_jobs = min(max(wanted, 1), _MOST_MASK_JOBS)
    lists = [fingerprints(path_list(config, key)) for key in ("keep_samples", "remove_samples")]
    keys["masks"] = digest(keys["annotated"], request.max_frequencies, lists, mask_jobs)
    keys["genes"] = keys["masks"]
    batches = _batches(plan, members, keys["genes"], has_results)
    # Any trait can change which of another's genes are listed.
    keys["gene_effects"] = digest(plan.keys.analysis, keys["genes"], batches)
    of_traits = {
        f"{batch}.{keys['gene_effects']}": names
        for batch, held in batches.items()
        if (names := [each for each in held if isinstance(each, str)])
    }
    return {
        "keys": keys,
        "pieces": pieces,
        "mask_jobs": mask_jobs,
        "size": list(size),
        "annotation_bytes": n_bytes,
        "batches": {"genes": batches, "gene_effects": of_traits},
    }


def _check_genotypes(
    plan: Plan, config: Mapping[str, Any], screened: Checked | None
) -> tuple[dict[str, Any] | None, tuple[int, int]]:
    """The pieces of the rare variants' own genotypes, if they need converting, and their size."""
    if is_demo(plan.config) or screened is None:
        raise UserError("`rare_variants.genotypes` needs `genotypes` and `phenotypes`. Give them.")
    checked = checked_genotypes(config)
    n_samples = len(checked.alignment.samples)
    join(screened.alignment.samples, checked.alignment.samples)
    if checked.filesets[0].format == "bed":
        return None, (n_samples, sum(checked.counts))
    pieces = Pieces.of(config, checked)
    pieces.refuse_without_room(config, checked, plan.layout.rare_variants)
    return vars(pieces), (n_samples, sum(pieces.sizes.values()))


def _batches(plan: Plan, members: Sequence[Member], key: str, has_results: bool) -> Batches:
    """A finished trait stays in the batch that holds it."""
    finished = finished_batches(plan.analysis / "genes") if has_results else {}
    batches, pending = Batches(), []
    for member in members:
        if finished and (batch := finished.get(digest(plan.tasks[member].key, key))):
            batches.setdefault(batch, []).append(member)
        else:
            pending.append(member)
    for start in range(0, len(pending), TRAITS_PER_JOB):
        held = pending[start : start + TRAITS_PER_JOB]
        batches[f"{file_stem(describe(held[0]))}.{digest(plan.keys.phenotypes, key, held)}"] = held
    return batches
