"""tensorQTL's permutation pass on GEUVADIS, with its defaults and on one thread.

Run it with the Python of an environment that has tensorqtl, and with plink2 on the PATH:

    PEER/bin/python validation/cis/tensorqtl_peer.py DIR OUT.tsv [--two-thirds]

DIR holds QTLtools' example files. The genes get normal scores, as in GTEx. The table has
tensorQTL's own columns, and the CPU seconds that it took from its import to its result.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import pandas as pd
from scipy.stats import norm


def main(data: Path, out: Path, two_thirds: bool) -> None:
    genes = pd.read_csv(data / "genes.50percent.chr22.bed.gz", sep="\t", index_col="gene")
    covariates = pd.read_csv(data / "genes.covariates.pc50.txt.gz", sep=r"\s+", index_col=0).T
    if two_thirds:  # the people that `geuvadis.py` discovers in
        covariates = covariates[[at % 3 > 0 for at in range(len(covariates))]]
    positions = pd.DataFrame({"chr": genes["#chr"].str.removeprefix("chr"), "pos": genes["end"]})
    ranks = genes[covariates.index].rank(axis="columns")
    scores = ranks.apply(lambda column: norm.ppf(column / (len(covariates) + 1)))
    with tempfile.TemporaryDirectory() as folder:
        command = ["plink2", "--vcf", str(data / "genotypes.chr22.vcf.gz"), "--make-bed"]
        subprocess.run([*command, "--threads", "1", "--silent", "--out", f"{folder}/g"], check=True)
        started = time.process_time()
        import torch
        from tensorqtl import cis, genotypeio

        torch.set_num_threads(1)
        reader = genotypeio.PlinkReader(f"{folder}/g")
        variants = reader.bim.set_index("snp")[["chrom", "pos"]]
        tables = reader.load_genotypes(), variants, scores, positions, covariates
        fewer = {"nperm": 1000} if two_thirds else {}
        found = cis.map_cis(*tables, seed=0, verbose=False, **fewer)
    found.assign(cpu_seconds=time.process_time() - started).to_csv(out, sep="\t")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--two-thirds", action="store_true", help="with 1,000 permutations")
    main(**vars(parser.parse_args()))
