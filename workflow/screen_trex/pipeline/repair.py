"""Discards damaged JSON files in work/, so that the run makes them again.

Writes are atomic, so such a file comes of a crashed file system or an interrupted copy.
"""

from __future__ import annotations

import json
import shutil
from pathlib import Path

from screen_trex.inputs.common.store import MANIFEST
from screen_trex.util.files import DIGEST_GLOB

from .layout import Layout


def discard_damaged(layout: Layout) -> list[Path]:
    """Returns the files that were damaged."""
    damaged = [path for path in _json_files(layout) if not _is_whole(path)]
    # Snakemake remakes a missing file only if a later step has to run. All follow the stamp.
    if damaged or not layout.plan.exists():
        for stamp in layout.stamps.glob(DIGEST_GLOB):
            stamp.unlink(missing_ok=True)
    for path in damaged:
        if path.is_relative_to(layout.converted):
            _discard_piece(path.parent, layout)
        elif path.is_relative_to(layout.genotypes):  # its manifest stands for the whole folder
            key = path.relative_to(layout.genotypes).parts[0]
            (layout.genotypes / key / MANIFEST).unlink(missing_ok=True)
        path.unlink(missing_ok=True)
    return damaged


def _json_files(layout: Layout) -> list[Path]:
    """Only names that we give: the output folder may hold the user's files too."""
    patterns = f"*/{DIGEST_GLOB}.json", f"*/{DIGEST_GLOB}/**/*.json"
    found = [path for pattern in patterns for path in layout.work.glob(pattern)]
    found += set(layout.work.glob("*.json")).intersection(
        each for each in vars(layout).values() if isinstance(each, Path)
    )
    # A hidden folder is one that a job is still writing.
    return sorted(path for path in found if not path.parent.name.startswith("."))


def _is_whole(path: Path) -> bool:
    try:
        json.loads(path.read_bytes())
    except FileNotFoundError:  # a live run has just cleared it away
        return True
    except ValueError:
        return False
    return True


def _discard_piece(piece: Path, layout: Layout) -> None:
    for done in layout.genotypes.glob(f"{DIGEST_GLOB}/{piece.name}.done"):
        done.unlink(missing_ok=True)
    for manifest in layout.genotypes.glob(f"{DIGEST_GLOB}/{MANIFEST}"):
        manifest.unlink(missing_ok=True)
    shutil.rmtree(piece, ignore_errors=True)
