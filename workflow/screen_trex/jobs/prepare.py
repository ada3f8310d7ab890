"""The steps that run once, before the screens. Each imports what only it needs."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from screen_trex.inputs.common.store import load_kept_samples
from screen_trex.linkage.steps import planned_cohort
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.records.settings import Settings
from screen_trex.util.files import atomic_path, write_text
from screen_trex.util.locks import exclusive


def convert(layout: Layout, piece: str) -> None:
    from screen_trex.inputs.formats.filesets import find_filesets
    from screen_trex.inputs.genotypes.converted import convert_piece
    from screen_trex.inputs.genotypes.headers import check_sets

    plan = Plan.load(layout)
    assert plan.pieces and plan.converted
    folder = plan.converted / piece
    with exclusive(folder.with_suffix(".lock")):
        if not folder.exists():
            checked = check_sets(find_filesets(plan.config), plan.pieces["counts"])
            convert_piece(plan.config, checked, folder, plan.pieces["sizes"][piece])
    write_text(plan.piece_done(piece), "")


def prepare_genotypes(layout: Layout) -> None:
    from screen_trex.inputs.genotypes import preparation as genotypes

    plan = Plan.load(layout)
    config = layout.with_inputs(plan.config)
    with exclusive(plan.genotypes.with_suffix(".lock")):
        manifest = genotypes.prepare_genotypes(config, plan.genotypes, layout.converted)
    if manifest.get("dosages"):  # only now is it known that jobs will need their kernels
        import trex_core
        from trex_core.runtime import WrongKernel

        with suppress(WrongKernel):  # the verdict is kept, and the next job acts on it
            trex_core.warm_up(imputed=True)


def principal_components(layout: Layout, threads: int) -> None:
    from screen_trex.relatedness import ancestry

    plan = Plan.load(layout)
    assert plan.components is not None
    components = ancestry.principal_components(
        planned_cohort(plan),
        load_kept_samples(plan.phenotypes),
        plan.config["principal_components"],
        Settings.from_config(plan.config),
        threads=threads,
    )
    with atomic_path(plan.components) as partial, open(partial, "wb") as file:
        np.save(file, components)


def warm_up(layout: Layout) -> None:
    import trex_core

    trex_core.warm_up()
    write_text(layout.compiled, "")
