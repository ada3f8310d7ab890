"""Snakemake's own command line, with a quicker start and a cache that it can write to."""

from __future__ import annotations

import gc
import os
import sys
from pathlib import Path

from screen_trex.installation import redirect_cache, user_cache
from screen_trex.startup import long_lived


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


def main(out: str, *arguments: str) -> None:
    if not _can_write(user_cache() / "snakemake"):
        redirect_cache(Path(out))
    # Nothing is computed here, and Snakemake sets this anew for each job.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with long_lived():
        from snakemake import cli

    sys.argv = ["snakemake", *arguments]
    try:
        cli.main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main(*sys.argv[1:])
