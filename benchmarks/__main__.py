"""Time every case against its baseline, print a table, and exit with 1 if a target is missed.

The large cases need plink2 and gemma on the PATH, the public data, 35 GB of disk, and memory enough
to cache 17 GB. SCREEN_TREX_SIMD chooses the kernel.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from trex_core import warm_up
from trex_core.util import jit
from validation import DATA
from validation.cohorts.linked import Shape, write_genotypes

from . import (
    beyond_memory,
    biobank,
    cis,
    dense,
    fine_mapping,
    formats,
    genes,
    imputed,
    jobs,
    library,
    look_ups,
    overhead,
    phenome,
    relatives,
    statistics,
    trait_types,
)

_CASES = {
    "dense": lambda work, options: library.dense(work, options.peer),
    "packed": lambda work, options: library.packed(),
    "fixed": lambda work, options: jobs.fixed_cost(work),
    "overhead": lambda work, options: overhead.against_release(work),
    "unit": lambda work, options: biobank.unit(work, options.data),
    "polygenic": lambda work, options: biobank.polygenic(work, options.data),
    "batches": lambda work, options: biobank.batches(work, options.data),
    "loci": lambda work, options: biobank.many_loci(work, options.data),
    "dosages": lambda work, options: imputed.screen(work, options.data),
    "formats": lambda work, options: formats.agreement(work, options.data),
    "conversion": lambda work, options: imputed.conversion(work, options.data),
    "millions": lambda work, options: imputed.millions(work, options.data),
    "statistics": lambda work, options: statistics.statistics(work, options.data),
    "look_ups": lambda work, options: look_ups.against_screen(work, options.data),
    "genes": lambda work, options: genes.gene_tests(work),
    "mice": lambda work, options: relatives.mice(work, options.data),
    "sparse": lambda work, options: relatives.sparse(work, options.data),
    "default_model": lambda work, options: relatives.default_model(work, options.data),
    "dense_real": lambda work, options: dense.real_cohorts(work, options.data),
    "dense_siblings": lambda work, options: dense.siblings(work, options.data),
    "mixed": lambda work, options: relatives.dense(work, options.data),
    "beyond_memory": lambda work, options: beyond_memory.whole_run(work, options.data),
    "phenome": lambda work, options: phenome.against_product(work, options.data),
    "geuvadis": lambda work, options: phenome.geuvadis(work, options.geuvadis),
    "cis": lambda work, options: cis.against_tensorqtl(work, options.geuvadis, options.tensorqtl),
    "cis_large": lambda work, options: cis.large_study(work),
    "many_traits": lambda work, options: phenome.ten_thousand_traits(work),
    "rows": lambda work, options: trait_types.traits_in_rows(work, 20_000),
    "null_fits": lambda work, options: trait_types.null_fits(500_000),
    "susie": lambda work, options: fine_mapping.against_susier(work, options.data, 28),
    "fine_mapping": lambda work, options: fine_mapping.added_time(
        write_genotypes(work, options.data, Shape())
    ),
}
_PEERS = dict.fromkeys(["batches", "sparse", "dosages", "formats", "conversion", "cis"], "plink2")
_PEERS |= {"mice": "gemma", "dense_real": "gemma", "susie": "Rscript"}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(_CASES), default=list(_CASES))
    parser.add_argument("--scratch", type=Path, help="a folder for the cohorts")
    parser.add_argument("--peer", type=Path, help="a Python that has trexselector (needs 13 GB)")
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/ and mice/")
    parser.add_argument("--geuvadis", type=Path, help="holds genotypes.chr22.vcf.gz and its tables")
    parser.add_argument("--tensorqtl", type=Path, help="from validation/cis/tensorqtl_peer.py")
    options = parser.parse_args()
    if not (options.geuvadis and options.tensorqtl):
        if options.only == ["cis"]:
            parser.error("give --geuvadis and --tensorqtl")
        options.only = [name for name in options.only if name != "cis"]
    if not options.geuvadis:
        if options.only == ["geuvadis"]:
            parser.error("give --geuvadis, the folder of that data")
        options.only = [name for name in options.only if name != "geuvadis"]
    options.data = options.data.absolute()
    for case, peer in _PEERS.items():
        if case in options.only and not shutil.which(peer):
            parser.error(f"{peer} is not on the PATH; install it, or leave {case} out with --only")
    warm_up(imputed=True)
    print(f"Genotype kernel: {jit.INSTRUCTION_SET}\n")
    print("| Case | Times | Result | Target | |\n|---|---|---|---|---|")
    missed = False
    for name in options.only:
        with tempfile.TemporaryDirectory(dir=options.scratch) as work, threadpool_limits(1):
            for row in _CASES[name](Path(work), options):
                print(row, flush=True)
                missed |= row.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
