"""Makes the checkout's environment, for the Makefile: `install.py FOLDER [--demo]`."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

_QUIET_PIP = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
_EVERYTHING = ["--requirement", "requirements.txt"]
_DEMO = ["--constraint", "requirements.txt", "--requirement", "requirements-demo.txt"]
_PROJECT = ["--no-deps", "--editable", "."]
# Nothing in a run imports these: the libraries' own tests, Arrow's network services and headers,
# and the solvers of the scheduler that profiles/default turns off.
_UNUSED = [
    *(f"{package}/**/tests" for package in ("numba", "numpy", "pandas", "pyarrow", "scipy")),
    *("pyarrow/*flight*", "pyarrow/*s3*", "pyarrow/include", "pulp/solverdir"),
]


def install(folder: Path, demo: bool) -> None:
    """Only a new environment for the demo is trimmed, and a trimmed one is never built upon."""
    python, mark = folder / "bin" / "python", folder / ".trimmed"
    is_new = mark.exists() or not python.exists()
    if is_new:
        venv.create(folder, clear=mark.exists(), symlinks=True)
    if demo and is_new:
        mark.touch()
    steps = [_DEMO if demo else _EVERYTHING, _PROJECT]
    installed = _pip_uses_the_usual_index() and _install_with_uv(python, steps)
    if not (demo and installed):
        ensurepip = [python, "-m", "ensurepip", "--default-pip"]
        subprocess.run(ensurepip, check=True, stdout=subprocess.DEVNULL)
    for step in [] if installed else steps:
        subprocess.run([python, *_QUIET_PIP, "--no-warn-conflicts", *step], check=True)
    if mark.exists():
        _trim(folder)


def _pip_uses_the_usual_index() -> bool:
    """uv does not read pip's settings, and must not go round a site's mirror or proxy."""
    listed = subprocess.run(
        [sys.executable, "-m", "pip", "config", "list"], capture_output=True, text=True
    )
    return not (listed.returncode or re.search(r"\.(index-url|no-index|proxy)=", listed.stdout))


def _install_with_uv(python: Path, steps: list[list[str]]) -> bool:
    with tempfile.TemporaryDirectory(dir=python.parents[1]) as scratch:
        fetch = [sys.executable, *_QUIET_PIP, "--root-user-action=ignore", "--target", scratch]
        uv = [f"{scratch}/bin/uv", "pip", "install", "--quiet", "--python", str(python)]
        try:
            subprocess.run([*fetch, "--requirement", "requirements-installer.txt"], check=True)
            for step in steps:
                subprocess.run([*uv, "--cache-dir", f"{scratch}/cache", *step], check=True)
        except (OSError, subprocess.CalledProcessError):
            print("uv could not install the packages, so pip will.", file=sys.stderr)
            return False
    return True


def _trim(folder: Path) -> None:
    for pattern in _UNUSED:
        for path in list(folder.glob(f"lib/*/site-packages/{pattern}")):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--demo", action="store_true", help="only what the demo needs")
    try:
        install(**vars(parser.parse_args()))
    except subprocess.CalledProcessError:
        sys.exit("The installation failed, for the reason above.")
