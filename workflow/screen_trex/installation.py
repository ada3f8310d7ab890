"""Where the workflow's files and its Python are, in a checkout and in an installed wheel."""

from __future__ import annotations

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def workflow_root() -> Path:
    """The folder that holds the Snakefile."""
    packaged = _PACKAGE / "workflow_files"
    return packaged if packaged.is_dir() else _PACKAGE.parents[1]


def expose_to_jobs() -> None:
    """Let a rule's `python3` import these packages, even if no environment was activated."""
    programs = Path(sys.executable).parent
    found = shutil.which("python3")
    if found is None or Path(found).parent != programs:
        os.environ["PATH"] = os.pathsep.join([str(programs), os.environ.get("PATH", os.defpath)])
    # envs/screen-trex.post-deploy.sh links these two into a conda environment.
    os.environ["SCREEN_TREX_PACKAGE"] = str(_PACKAGE)
    core = find_spec("trex_core")
    if core and core.origin:
        os.environ["TREX_CORE_PACKAGE"] = str(Path(core.origin).parent)
