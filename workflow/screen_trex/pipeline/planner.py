"""Makes a run's plan from its config, its input files and the results that are already there."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from screen_trex.demo.traits import TRAIT_NAMES
from screen_trex.inputs.common.keys import (
    GENOTYPE_KEYS,
    PHENOTYPE_KEYS,
    name_list,
    params,
    path_list,
)
from screen_trex.inputs.genes.index import check_genes
from screen_trex.inputs.genotypes.headers import Checked
from screen_trex.inputs.genotypes.kinship import kinship_files
from screen_trex.inputs.genotypes.pieces import Pieces
from screen_trex.inputs.genotypes.preparation import checked_genotypes, genotype_files
from screen_trex.inputs.phenotypes.positions import position_files
from screen_trex.inputs.phenotypes.preparation import (
    phenotype_files,
    prepare_phenotypes,
    survey_traits,
)
from screen_trex.inputs.questions.checks import check_questions, question_files
from screen_trex.inputs.questions.names import conditioning_keys, files_of_names
from screen_trex.inputs.questions.sites import in_lists, in_prepared
from screen_trex.records.settings import Settings
from screen_trex.util.errors import UserError
from screen_trex.util.extras import require_extra
from screen_trex.util.files import digest, read_json
from screen_trex.util.locks import exclusive
from screen_trex.util.names import nearest
from screen_trex.version import VERSION

from .batching import Capacity, advice, size_batches
from .layout import Layout, is_demo
from .plan import Keys, Plan
from .rare_plan import plan_gene_tests, rare_files
from .resources import size_from_headers, workload
from .results import finished_batches

_NOT_PLANNED = ("out", "paper")
_PAIRS_PER_BLOCK, _MOST_BLOCKS = 1_000_000_000, 100


def input_files(config: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """The files that the genotypes and the phenotypes are read from, but for generated ones."""
    if not is_demo(config):
        return genotype_files(config), phenotype_files(config) + position_files(config)
    return (
        path_list(config, "keep_variants", "remove_variants", "sample_sex"),
        path_list(config, "covariates", "keep_samples", "remove_samples")
        + files_of_names(conditioning_keys(config).values())
        + position_files(config),
    )


def check_inputs(config: Mapping[str, Any]) -> list[str]:
    """Refuse what the files' sizes and headers show to be wrong, and list the traits."""
    return _check(config)[0]


def _check(config: Mapping[str, Any]) -> tuple[list[str], Checked | None, bool]:
    """The traits, the genotypes' headers unless they are generated, and whether to map cis QTL."""
    kinship_files(config)
    if is_demo(config):
        checked, traits = None, _demo_traits(config["traits"])
        placed = bool(config.get("trait_positions"))
    else:
        checked = checked_genotypes(config)
        traits, placed = survey_traits(config, checked.alignment.samples)
    _check_cis(config, placed)
    check_genes(config, ["1"] if is_demo(config) else None)
    _traits_for("fine_mapping", config, traits)
    if _traits_for("summary_statistics", config, traits):
        require_extra("pysam", "`summary_statistics`")
    return traits, checked, placed


def _check_cis(config: Mapping[str, Any], has_positions: bool) -> None:
    position_files(config)
    cis = config.get("cis") or {}
    for key in ("look_up", "replicate", "compare_by"):
        if cis.get("only") and config.get(key):
            raise UserError(
                f"`{key}` uses the models that the genome-wide screen fits, and `cis.only` skips "
                "that screen. Remove one of the two."
            )
    for key in ("only", "groups"):
        if cis.get(key) and not has_positions:
            raise UserError(
                f"`cis.{key}` is set, and no trait has a position. Give the traits in a BED file, "
                "or set `trait_positions`."
            )


def _traits_for(key: str, config: Mapping[str, Any], traits: list[str]) -> list[str]:
    """Those that a key asks for, with true, false or their names."""
    wanted = config.get(key, False)
    if isinstance(wanted, bool):
        return traits if wanted else []
    for name in name_list(wanted):
        if name not in traits:
            raise UserError(
                f'"{key}" names "{name}", which is not among the traits to screen.'
                + nearest(name, traits)
            )
    return name_list(wanted)


def make_plan(
    given: Mapping[str, Any],
    layout: Layout,
    capacity: Capacity | None = None,
    advise: Callable[[str], object] | None = None,
) -> Plan:
    config = _in_one_order({key: value for key, value in given.items() if key not in _NOT_PLANNED})
    for stored in (layout.run, layout.plan):
        if stored.exists():
            read_json(stored)  # refuses a folder that a newer release wrote
    traits, checked, placed = _check(config)
    n_samples = len(checked.alignment.samples) if checked else 0
    members = [*traits, *range(1, config["null_controls"] + 1)]
    genotypes, phenotypes = input_files(config)
    keys = _keys(config, genotypes, phenotypes)
    _check_questions(config, layout, traits, layout.genotypes / keys.genotypes, checked)
    others = (
        kinship_files(config)
        + path_list(config, "genes")
        + rare_files(config)
        + question_files(config)
    )
    inputs = _fingerprints(genotypes + phenotypes + others)
    for table in layout.tables:
        if table.exists() and any(map(table.samefile, phenotypes)):
            raise UserError(
                f"{table.absolute()} is an input, and the results would replace it. "
                "Choose another output folder."
            )
    blocks = min(n_samples**2 // 2 // _PAIRS_PER_BLOCK + 1, _MOST_BLOCKS)
    plan = Plan(layout, config, inputs, keys, {}, 0 if config["kinship"] else blocks, cis=placed)
    if checked and checked.filesets[0].format != "bed":
        pieces = Pieces.of(config, checked, layout.converted)
        pieces.refuse_without_room(config, checked, layout.converted)
        plan = replace(plan, pieces=vars(pieces))
    load, capacity = workload(plan, *size_from_headers(plan, checked)), capacity or Capacity()
    if config["phenotypes_per_job"] == "auto":
        plan = replace(plan, sizing=size_batches(config, load, capacity))

    screened, written = (
        finished_batches(plan.analysis / step) for step in ("screen", "statistics")
    )
    if (
        (screened or written)
        and (plan.genotypes / "manifest.json").exists()
        and _tables_exist(plan)
    ):
        # Only the table's values can tell which of the earlier results still hold.
        ensure_phenotypes(plan)
    else:
        screened = written = {}
    wanted = _traits_for("summary_statistics", config, traits)
    statistics = plan.assign(wanted, written, "statistics")
    batches = {} if plan.cis_only else plan.assign(members, screened)
    plan = replace(plan, batches=batches, statistics=statistics)
    size = load.samples, load.variants
    rare = plan_gene_tests(plan, members, checked, size, _fingerprints, bool(screened))
    plan = replace(plan, rare_variants=rare)
    if advise and (note := advice(plan, load, capacity)):
        advise(note)
    return plan


def _check_questions(
    config: Mapping[str, Any],
    layout: Layout,
    traits: list[str],
    prepared: Path,
    checked: Checked | None,
) -> None:
    """The variants of a VCF, a BGEN or the demo are known only once the genotypes are prepared."""
    if config.get("replicate") and layout.out.resolve() == Path(config["replicate"]).resolve():
        raise UserError("`replicate` names this run's own output folder. Choose another `out`.")
    if (prepared / "manifest.json").exists():
        check_questions(config, traits, in_prepared(prepared))
    else:
        check_questions(config, traits, checked and in_lists(config, checked.filesets))


def _in_one_order(config: Mapping[str, Any]) -> dict[str, Any]:
    """With its keys as sorted text, which is how the `plan` job gets it. Both must plan alike."""
    return json.loads(json.dumps(json.loads(json.dumps(config)), sort_keys=True))


def ensure_phenotypes(plan: Plan) -> None:
    """Read the tables into the plan's phenotype store, unless that is done."""
    manifest = plan.phenotypes / "manifest.json"
    if not manifest.exists():
        with exclusive(plan.phenotypes.with_suffix(".lock")):
            if not manifest.exists():
                config = plan.layout.with_inputs(plan.config)
                prepare_phenotypes(config, plan.genotypes, plan.phenotypes)


def _tables_exist(plan: Plan) -> bool:
    return all(map(os.path.exists, path_list(plan.layout.with_inputs(plan.config), "phenotypes")))


def _keys(config: Mapping[str, Any], genotype_paths: list[str], table_paths: list[str]) -> Keys:
    settings = asdict(Settings.from_config(config).of_selection())
    genotypes = digest(VERSION, params(config, GENOTYPE_KEYS), _fingerprints(genotype_paths))
    # A needless second look at a table reruns no phenotype, so even a changed inode prompts one.
    touched = [os.stat(path).st_ctime_ns for path in table_paths]
    phenotypes = digest(
        genotypes, params(config, PHENOTYPE_KEYS), _fingerprints(table_paths), touched
    )
    lists = [_fingerprints(path_list(config, key)) for key in ("keep_samples", "remove_samples")]
    linkage = digest(genotypes, settings["qc"], settings["loci"]["r2"], lists)
    components = kinship = relatedness = ""
    if config["principal_components"]:
        components = digest(linkage, config["principal_components"], settings["seed"])
    modelled = config["relatedness"] != "none"
    if modelled or config["null_controls"]:
        kinship = digest(linkage, _fingerprints(kinship_files(config)))
        relatedness = digest(kinship, settings["seed"], config["relatedness"])
    analysis = digest(linkage, components, settings, modelled and relatedness)
    return Keys(genotypes, phenotypes, components, analysis, kinship, relatedness, linkage)


def _fingerprints(paths: Iterable[str]) -> list[dict[str, Any]]:
    found = []
    for path in dict.fromkeys(paths):
        try:
            status = os.stat(path)
        except OSError as error:
            raise UserError(f"Cannot read {path}: {error.strerror}.") from None
        modified = datetime.fromtimestamp(status.st_mtime, UTC).isoformat()
        found.append({"path": path, "bytes": status.st_size, "modified": modified})
    return found


def _demo_traits(wanted: str | list[str] | None) -> list[str]:
    if isinstance(wanted, str):
        wanted = [name.strip() for name in wanted.split(",")]
    names = list(dict.fromkeys(map(str, wanted or TRAIT_NAMES)))
    for name in names:
        if name not in TRAIT_NAMES:
            raise UserError(
                f'The demo has no trait "{name}".{nearest(name, TRAIT_NAMES)} '
                'To screen your own cohort, give "genotypes" and "phenotypes".'
            )
    return names
