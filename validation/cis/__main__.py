"""Checks cis mapping, prints the tables of docs/cis.md, and exits with 1 if a target is missed."""

import argparse
import sys
from pathlib import Path

from validation import DATA

from . import geuvadis, simulated


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.cis", description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    real = parts.add_parser("geuvadis", help=geuvadis.__doc__)
    real.add_argument("results", type=Path, help="the output folder of the tutorial's command")
    real.add_argument("peer", type=Path, help="the table of tensorqtl_peer.py")
    real.add_argument("peer_in_part", type=Path, help="the same with --two-thirds")
    made = parts.add_parser("simulated", help=simulated.__doc__)
    made.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/")
    made.add_argument("--only", nargs="+", choices=simulated.CASES, default=simulated.CASES)
    options = parser.parse_args()
    if options.part == "geuvadis":
        checks = geuvadis.check(options.results, options.peer, options.peer_in_part)
    else:
        checks = simulated.check(options.data, options.only)
    missed = False
    for line, is_met in checks:
        print(line + " **missed**" * (not is_met), flush=True)
        missed |= not is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
