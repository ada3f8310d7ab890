"""The jobs that run once for the gene tests: the genotypes, the annotations and the masks."""

from __future__ import annotations

import logging

from screen_trex.inputs.common import store
from screen_trex.inputs.formats.filesets import find_filesets
from screen_trex.inputs.genotypes.converted import convert_piece
from screen_trex.inputs.genotypes.headers import check_sets
from screen_trex.inputs.genotypes.preparation import prepare_genotypes
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.rare_plan import RarePlan
from screen_trex.rare_variants.annotated import Annotated
from screen_trex.rare_variants.annotating import annotate
from screen_trex.rare_variants.masks import build_masks, share_of
from screen_trex.util.files import write_text
from screen_trex.util.locks import exclusive

log = logging.getLogger(__name__)


def convert_rare_variants(layout: Layout, piece: str) -> None:
    rare = RarePlan.of(Plan.load(layout))
    config, folder = rare.request.genotype_config, rare.converted / piece
    assert config and rare.pieces
    with exclusive(folder.with_suffix(".lock")):
        if not folder.exists():
            checked = check_sets(find_filesets(config), rare.pieces["counts"])
            convert_piece(config, checked, folder, rare.pieces["sizes"][piece])
    write_text(rare.piece_done(piece), "")


def match_annotations(layout: Layout) -> None:
    rare = RarePlan.of(Plan.load(layout))
    request = rare.request
    if request.genotype_config:
        with exclusive(rare.genotypes.with_suffix(".lock")):
            if not (rare.genotypes / store.MANIFEST).exists():
                prepare_genotypes(request.genotype_config, rare.genotypes, layout.rare_variants)
    annotated = annotate(request, rare.genotypes, rare.plan.genotypes)
    for note in (*annotated.notes, *annotated.sample_notes):
        log.info("%s", note)
    annotated.save(rare.annotated)


def masks(layout: Layout, piece: str) -> None:
    rare = RarePlan.of(Plan.load(layout))
    annotated = Annotated.load(rare.annotated)
    built, counts = build_masks(
        annotated,
        share_of(annotated, int(piece), rare.mask_jobs),
        store.load_genotypes(rare.genotypes, store.read_manifest(rare.genotypes)),
        store.load_kept_samples(rare.plan.phenotypes),
        rare.request.max_frequencies,
    )
    log.info("Built %d masks from %d rare variants.", len(built.masks), counts["rare"])
    built.save(rare.masks(piece), counts)
