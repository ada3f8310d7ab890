"""Fetching the public data. A file gets its final name only once it is whole and checked."""

from __future__ import annotations

import hashlib
import shutil
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from typing import IO, Any
from urllib.request import urlopen

from screen_trex.util.errors import UserError
from screen_trex.util.files import atomic_path

_TIMEOUT_SECONDS = 60


def download_hiv(drug_class: str, files: list[Path], url: str, verify: bool) -> None:
    """Write the class's mutation table and its TSM list to the two `files`."""
    remote = [f"DATA/{drug_class}_DATA.txt", f"MUTATIONLISTS/NP_TSM/{drug_class}"]
    for name, file in zip(remote, files, strict=True):
        with _opened(f"{url.rstrip('/')}/{name}") as response, atomic_path(file) as scratch:
            scratch.write_bytes(response.read())
            _check(scratch, file.name, verify)


def download_hapmap(files: list[Path], url: str, verify: bool) -> None:
    """Take the members named like `files` from the archive, whatever folders they lie in."""
    wanted = {file.name: file for file in files}
    with _opened(url) as response, tarfile.open(fileobj=response, mode="r|*") as archive:
        for member in archive:
            name = PurePosixPath(member.name).name
            content = archive.extractfile(member) if member.isfile() else None
            if name in wanted and content is not None:
                _store(content, wanted.pop(name), verify)
            if not wanted:
                return
    raise UserError(f"The archive {url} has no {', '.join(wanted)}.")


def recorded_checksums() -> dict[str, str]:
    lines = (Path(__file__).parent / "reference/checksums.txt").read_text().splitlines()
    return {name: digest for digest, name in (line.split() for line in lines[1:])}


@contextmanager
def _opened(url: str) -> Iterator[Any]:
    try:
        with urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            yield response
    except (OSError, EOFError, HTTPException, tarfile.TarError, zlib.error) as error:
        raise UserError(
            f"Cannot download {url}: {error}. If you have the files, pass their folder with "
            "--data (paper.data)."
        ) from error


def _store(content: IO[bytes], file: Path, verify: bool) -> None:
    with atomic_path(file) as scratch:
        with scratch.open("wb") as handle:
            shutil.copyfileobj(content, handle)
        _check(scratch, file.name, verify)


def _check(path: Path, name: str, verify: bool) -> None:
    digest = hashlib.sha256(path.read_bytes().replace(b"\r", b"")).hexdigest()
    expected = recorded_checksums().get(name)
    print(f"{name}: SHA-256 {digest}; on record: {expected or 'none'}")
    if verify and expected not in (None, digest):
        raise UserError(
            f"The downloaded {name} has the checksum {digest}, not {expected}. To use it anyway, "
            "set paper.downloads.verify to false."
        )
