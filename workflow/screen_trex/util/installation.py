"""Where the workflow's files and its Python are, in a checkout and in an installed wheel."""

from __future__ import annotations

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]


def workflow_root() -> Path:
    """The folder that holds the Snakefile."""
    packaged = _PACKAGE / "workflow_files"
    return packaged if packaged.is_dir() else _PACKAGE.parents[1]


def bundled_yaml(name: str) -> dict[str, Any]:
    """One of the workflow's own files. libyaml, where PyYAML has it, is ten times as fast."""
    import yaml

    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load((workflow_root() / name).read_bytes(), loader)


def expose_to_jobs(conda: bool = False) -> None:
    """Let a rule's `python3` import these packages, even if no environment was activated."""
    programs = Path(sys.executable).parent
    path = os.environ.get("PATH", os.defpath).split(os.pathsep)
    found = shutil.which("python3")
    if conda:
        # conda puts a rule's environment in the place of the active one, not first on the PATH.
        if programs != Path(os.environ.get("CONDA_PREFIX", ""), "bin"):
            path = [*(each for each in path if Path(each) != programs), str(programs)]
    elif found is None or Path(found).parent != programs:
        path.insert(0, str(programs))
    os.environ["PATH"] = os.pathsep.join(path)
    # envs/screen-trex.post-deploy.sh links these two into a conda environment.
    os.environ["SCREEN_TREX_PACKAGE"] = str(_PACKAGE)
    core = find_spec("trex_core")
    if core and core.origin:
        os.environ["TREX_CORE_PACKAGE"] = str(Path(core.origin).parent)


def user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))


def redirect_cache(working_folder: Path) -> None:
    """Have the processes that we start keep their caches in Snakemake's working folder.

    Snakemake, which also runs on each node, stops if it cannot write its cache.
    """
    if not (os.environ.get("SCREEN_TREX_CACHE") or os.environ.get("NUMBA_CACHE_DIR")):
        # The kernels serve other runs too, so they stay at home wherever they can.
        os.environ["SCREEN_TREX_CACHE"] = str(user_cache() / "screen-trex")
    os.environ["XDG_CACHE_HOME"] = str(working_folder.absolute() / ".snakemake" / "cache")
