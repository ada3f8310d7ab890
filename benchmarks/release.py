"""A release, taken from the repository's history, to run beside this checkout."""

import os
import subprocess
from pathlib import Path

RELEASES = "eed2b38", "30061ec", "cb93c2e"
RELEASE = RELEASES[0]
CHECKOUT = Path(__file__).resolve().parents[1]


def unpack_release(folder: Path, commit: str = RELEASE) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        raise LookupError(f"The commit {commit} is missing: run `git fetch --unshallow`.")
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def environment_for(tree: Path) -> dict[str, str]:
    """One in which Python takes our packages from this source tree."""
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(tree), str(tree / "workflow")])}
