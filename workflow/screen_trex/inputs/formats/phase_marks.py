"""VCF 4.4 lets a call start with a phase mark, as in |0|1, which cyvcf2's htslib cannot parse.

Run as a program, this writes a share of a VCF without those marks. It is a process and not a
thread, because cyvcf2 can hold the interpreter's lock while it waits for input.
"""

from __future__ import annotations

import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from screen_trex.inputs.common.text import SNIFFED_BYTES, open_bytes
from screen_trex.util.errors import UserError

from .conversion import WHOLE, Share
from .vcf_lines import lines_of

VERSION = re.compile(rb"##fileformat=VCFv(\d+)\.(\d+)")
MARK = re.compile(rb"\t[|/](?=[\d.])")
FIXED_COLUMNS = 9


def _may_have_marks(path: str) -> bool:
    with open_bytes(path) as file:
        head = file.read(SNIFFED_BYTES)
    version = VERSION.match(head)
    return bool(version and ((int(version[1]), int(version[2])) >= (4, 4) or MARK.search(head)))


@contextmanager
def without_marks(path: str, share: Share = WHOLE) -> Iterator[str]:
    """A path from which to read the header and a share of the records, once."""
    if share == WHOLE and not _may_have_marks(path):
        yield path
        return
    command = [sys.executable, "-m", __name__, path, *map(str, share)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout is not None
        try:
            yield f"/dev/fd/{process.stdout.fileno()}"
        except BaseException:
            process.kill()
            raise
        complaint = process.communicate()[1].decode(errors="replace").strip()
    if process.returncode:
        raise UserError(complaint or f"Reading {path} was cut short. Run the command again.")


def _write_without_marks(path: str, share: Share) -> None:
    marked = _may_have_marks(path)
    for line in lines_of(path, share):
        if marked and not line.startswith(b"#"):
            *fixed, calls = line.split(b"\t", FIXED_COLUMNS - 1)
            line = b"\t".join([*fixed, MARK.sub(b"\t", calls)])
        sys.stdout.buffer.write(line)


if __name__ == "__main__":
    try:
        _write_without_marks(sys.argv[1], Share(*map(int, sys.argv[2:])))
    except UserError as error:
        sys.exit(str(error))
