"""A large annotation is read once, and its genes are kept in the user's cache."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path

from screen_trex.util.files import digest, write_text
from screen_trex.util.installation import user_cache
from screen_trex.version import VERSION

from .files import Gene, read_gene_file

_SMALLEST_KEPT = 1 << 18  # bytes


def load_gene_file(path: str) -> list[Gene]:
    """Only a file that was read to its end is kept, so a bad one is refused every time."""
    status = os.stat(path)
    if status.st_size < _SMALLEST_KEPT:
        return list(read_gene_file(path))
    folder = Path(os.environ.get("SCREEN_TREX_CACHE") or user_cache() / "screen-trex")
    kept = folder / "genes" / f"{digest(os.path.realpath(path))}.json"
    stamp = digest(VERSION, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    with suppress(OSError, ValueError, KeyError, TypeError):
        return [Gene(*row) for row in json.loads(kept.read_bytes())[stamp]]
    genes = list(read_gene_file(path))
    with suppress(OSError):  # a home may be read-only
        write_text(kept, json.dumps({stamp: genes}))
    return genes
