"""Snakemake's own command line, with a quicker start and a cache that it can write to."""

from __future__ import annotations

import gc
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from screen_trex.util.installation import redirect_cache, user_cache
from screen_trex.util.startup import deferred, long_lived

# Most of what Snakemake makes, its modules, rules and jobs, lives until it ends.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


def _record_params_without_pandas(persistence: ModuleType) -> None:
    """Snakemake imports pandas to see whether a rule's parameter is a table. None of ours is."""
    with suppress(AttributeError):  # a later Snakemake may only be slower
        records = persistence.PersistenceBase
        records._serialize_param_pandas = records._serialize_param_builtin


def main(out: str, *arguments: str) -> None:
    if not _can_write(user_cache() / "snakemake"):
        redirect_cache(Path(out))
    # A script's `&` leaves SIGINT ignored, and that is how the command line stops us.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Nothing is computed here, and Snakemake sets this anew for each job.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # The SLURM plugin is always loaded, and needs pandas only for its report on efficiency.
    with long_lived(), deferred("pandas"):
        from snakemake import cli, persistence
    _record_params_without_pandas(persistence)

    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.argv = ["snakemake", *arguments]
    try:
        cli.main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main(*sys.argv[1:])
