"""Time every case against its baseline, print a table, and exit with 1 if a target is missed.

The large cases need plink2 on the PATH, 11 GB of disk, and memory enough to cache that.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from trex_core import jit, warm_up

from . import jobs, library

_CASES = {
    "dense": lambda work, peer: library.dense(work, peer),
    "packed": lambda work, peer: library.packed(),
    "fixed": lambda work, peer: jobs.fixed_cost(work),
    "missing": lambda work, peer: jobs.biobank(work, 0.005),
    "complete": lambda work, peer: jobs.biobank(work, 0),
    "polygenic": lambda work, peer: jobs.polygenic(work),
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(_CASES), default=list(_CASES))
    parser.add_argument("--scratch", type=Path, help="a folder for the cohorts")
    parser.add_argument("--peer", type=Path, help="a Python that has trexselector (needs 13 GB)")
    options = parser.parse_args()
    if {"missing", "complete", "polygenic"} & set(options.only) and not shutil.which("plink2"):
        parser.error("plink2 is not on the PATH; install it, or use --only dense packed fixed")
    warm_up()
    print(f"Genotype kernel: {jit.INSTRUCTION_SET}\n")
    print("| Case | Times | Result | Target | |\n|---|---|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory(dir=options.scratch) as work, threadpool_limits(1):
        for name in options.only:
            for row in _CASES[name](Path(work), options.peer):
                print(row, flush=True)
                missed |= row.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
