"""The one place where text files are decompressed and decoded."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, cast

from screen_trex.util.errors import UserError

from . import limits

SNIFFED_BYTES = 1 << 20
LEGACY_ENCODING = "cp1252"
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _decode_as_legacy(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(LEGACY_ENCODING, "replace"), error.end


# A file can be ASCII for as far as we sniff, and turn out to be in a code page further down.
codecs.register_error("screen_trex_legacy", _decode_as_legacy)


def first_bytes(path: str, count: int) -> bytes:
    with open(path, "rb") as file:
        return file.read(count)


def _decompressed(path: str) -> IO[bytes]:
    magic = first_bytes(path, 10)
    if magic.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.open(path))
    if magic.startswith(b"BZh") and magic[4:] == b"1AY&SY":
        return bz2.open(path)
    if magic.startswith(b"\xfd7zXZ"):
        return lzma.open(path)
    if magic.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow as pa

        return io.BufferedReader(pa.input_stream(path, compression="zstd"))
    return open(path, "rb")


@contextmanager
def open_bytes(path: str) -> Iterator[IO[bytes]]:
    """The file's bytes, decompressed if its content, whatever its name, calls for it."""
    try:
        with _decompressed(path) as file:
            yield file
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise UserError(
            f"{path} cannot be read: {error}. If it is damaged or incomplete, copy it again."
        ) from None


def detect_encoding(path: str, declared: str | None = None) -> str:
    with open_bytes(path) as file:
        head = file.read(SNIFFED_BYTES)
    for mark, encoding in BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if declared:
        return declared
    pairs = len(head) // 2
    if pairs and head[1::2].count(0) > pairs / 2:
        return "utf-16-le"
    if pairs and head[0::2].count(0) > pairs / 2:
        return "utf-16-be"
    # A stray byte does not make a UTF-8 file a legacy one.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    invalid = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    return LEGACY_ENCODING if invalid > valid else "utf-8"


def numbered_lines(path: str, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """Each line with its number and without its ending, be that LF, CRLF or CR."""
    detected = detect_encoding(path, encoding)
    lenient = encoding is None and detected in ("utf-8", LEGACY_ENCODING)
    errors = "screen_trex_legacy" if lenient else "strict"
    longest = limits.MAX_LINE_CHARACTERS
    with open_bytes(path) as raw, io.TextIOWrapper(raw, detected, errors) as file:
        number = 0
        try:
            while line := file.readline(longest + 1):
                number += 1
                if len(line) > longest or "\0" in line:
                    _refuse_line(f"{path}, line {number}", line)
                # Joined files carry marks in the middle, and DOS ends a file with Ctrl-Z.
                yield number, line.lstrip("\ufeff").rstrip("\n\x1a")
        except UnicodeError:
            raise UserError(
                f"{path} is not valid {detected} text after line {number}. "
                "Save it as UTF-8, or set inputs.encoding."
            ) from None


def _refuse_line(place: str, line: str) -> None:
    if "\0" in line:
        raise UserError(f"{place} holds binary data, not text. Check that this is the right file.")
    limits.refuse_beyond(
        limits.MAX_LINE_CHARACTERS, len(line), "characters", place, "Check its line endings."
    )


def numbered_words(path: str) -> Iterator[tuple[int, list[str]]]:
    """The whitespace-separated fields of each line that has any."""
    for number, line in numbered_lines(path):
        if words := line.split():
            yield number, words


def listed_entries(path: str) -> Iterator[tuple[int, list[str]]]:
    """The fields of a keep or remove list, which may also come from R or a spreadsheet."""
    for number, words in numbered_words(path):
        yield number, [word.strip('"') for word in words]
