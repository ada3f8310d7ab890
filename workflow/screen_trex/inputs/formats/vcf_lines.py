"""A VCF's size and its ranges, from its bytes: htslib has neither without an index."""

from __future__ import annotations

import gzip
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from typing import IO, cast

from screen_trex.inputs.common.text import first_bytes, open_bytes
from screen_trex.util.errors import UserError

from .conversion import WHOLE, Share

_BLOCK_START, _BLOCK_FIELD = b"\x1f\x8b\x08\x04", b"\x06\x00BC\x02\x00"
_BLOCK_HEADER, _LARGEST_BLOCK = 18, 1 << 16
_BYTES_FOR_ESTIMATE, _RECORDS_FOR_ESTIMATE = 1 << 21, 10


def _is_block(head: bytes) -> bool:
    return head.startswith(_BLOCK_START) and head[10:16] == _BLOCK_FIELD


def is_bgzipped(path: str) -> bool:
    return _is_block(first_bytes(path, _BLOCK_HEADER))


def has_ranges(path: str) -> bool:
    """Whether it is text that can be entered anywhere: plain or bgzipped."""
    with open_bytes(path) as file:
        is_text = file.read(2) == b"##"
    return is_text and (is_bgzipped(path) or first_bytes(path, 2) == b"##")


def _chunks(path: str, own: range) -> Iterator[tuple[bool, bytes]]:
    """The text from the start of a range of the file's bytes on, and whether it is the range's."""
    with open(path, "rb") as file:
        file.seek(own.start)
        if not is_bgzipped(path):
            while (left := own.stop - file.tell()) > 0:
                yield True, file.read(min(left, _LARGEST_BLOCK))
            yield from ((False, line) for line in file)
            return
        window = file.read(_LARGEST_BLOCK + _BLOCK_HEADER)
        starts = (at for at in range(len(window)) if _is_block(window[at : at + _BLOCK_HEADER]))
        file.seek(own.start + next(starts, len(window)))
        while head := file.read(_BLOCK_HEADER):
            is_own = file.tell() - len(head) < own.stop
            rest = file.read(max(int.from_bytes(head[16:], "little") + 1 - _BLOCK_HEADER, 0))
            try:
                yield is_own, zlib.decompress(head + rest, 31)
            except zlib.error:
                raise UserError(f"{path} is damaged. Copy it again.") from None


def lines_of(path: str, share: Share) -> Iterator[bytes]:
    """The header, and the records that follow a line break in this share of the file's bytes."""
    with open_bytes(path) as file:
        if share == WHOLE:
            yield from file
            return
        yield from takewhile(lambda line: line.startswith(b"#"), file)
    begun: list[bytes] | None = None  # until the first line break
    for is_own, chunk in _chunks(path, share.of(os.path.getsize(path))):
        if not is_own and begun is None:
            return
        *ends, tail = chunk.split(b"\n")
        for end in ends:
            if begun is not None and not (line := b"".join([*begun, end, b"\n"])).startswith(b"#"):
                yield line
            if not is_own:
                return
            begun = []
        if begun is not None:
            begun.append(tail)
    if begun and not (line := b"".join(begun)).startswith(b"#"):
        yield line


def _records(file: IO[bytes]) -> Iterator[object]:
    if not file.read(5).startswith(b"BCF"):
        file.readline()
        yield from (line for line in file if not line.startswith(b"#"))
        return
    file.read(*struct.unpack("<I", file.read(4)))
    while sizes := file.read(8):
        yield file.read(sum(struct.unpack("<II", sizes)))


def estimate_records(path: str) -> int:
    """From the bytes that the first ones take."""
    count = 0
    # The conversion has better words for a damaged file.
    with open(path, "rb") as raw, suppress(OSError, EOFError, zlib.error, struct.error):
        is_gzipped = first_bytes(path, 2) == _BLOCK_START[:2]
        text = cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if is_gzipped else raw
        for count, _ in enumerate(_records(text), 1):
            if count >= _RECORDS_FOR_ESTIMATE and raw.tell() > _BYTES_FOR_ESTIMATE:
                return count * os.path.getsize(path) // raw.tell()
    return count
