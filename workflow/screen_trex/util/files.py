"""Atomic writes, digests, and the format version of what a result folder stores."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .errors import DamagedFile, UserError

FORMAT_VERSION = 1
# The only names that are ever cleared away: the output folder may hold the user's files too.
DIGEST_GLOB = "[0-9a-f]" * 16
PARTIAL_GLOB = f".*.{'[0-9a-f]' * 8}.partial"
# Text that a spreadsheet would evaluate. A lone sign, such as the allele "-", is no formula.
FORMULA_START = r"^(\s*[=+\-@][\s\S])"

_write_checks: list[Callable[[], None]] = []


@contextmanager
def checked_writes(check: Callable[[], None]) -> Iterator[None]:
    """Within the block, call `check` before any file gets its final name. It raises to refuse."""
    _write_checks.append(check)
    try:
        yield
    finally:
        _write_checks.remove(check)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a name to write to, which replaces `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield partial
        with open(partial, "rb") as written:
            os.fsync(written.fileno())
        for check in _write_checks:
            check()
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    import numpy as np

    with atomic_path(path) as partial, open(partial, "wb") as file:
        np.savez(file, **arrays)


def write_json(path: Path, content: Mapping[str, Any], indent: int | None = None) -> None:
    stamped = {"format_version": FORMAT_VERSION, **content}
    write_text(path, json.dumps(stamped, indent=indent) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = int(content.pop("format_version"))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise DamagedFile(
            f"{path.absolute()} is empty, cut short or not from screen-trex. Delete it, and repeat "
            "the command that wrote its folder."
        ) from None
    check_format(version, path)
    return content


def check_format(version: int, source: object) -> None:
    if version > FORMAT_VERSION:
        raise UserError(
            f"{source} has format version {version}, and this release of screen-trex reads up to "
            f"{FORMAT_VERSION}. Upgrade screen-trex."
        )


def digest(*parts: object) -> str:
    """A short name for JSON-able content, safe in paths and shell lines."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
