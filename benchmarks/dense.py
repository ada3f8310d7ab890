"""The dense model against release 30061ec and GEMMA.

Each side screens on one thread, from a kinship that is already there.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from trex_core import DenseKinship, PackedGenotypes
from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes

from .measuring import Row, ratio, run_process
from .release import CHECKOUT, RELEASES, environment_for, unpack_release

_RELEASE = RELEASES[1]
_SCREEN = Path(__file__).with_name("dense_screen.py")
_SMALL_COHORTS = {"mice": 3, "rice": 5, "bxd": 20}  # and how many of their traits
_COPIES = 10


def _store(case: Path, prefix: Path, traits: np.ndarray) -> Path:
    """What `dense_screen.py` reads. `traits` has a row each."""
    labels = pd.read_csv(f"{prefix}.bim", sep=r"\s+", header=None, dtype=str)[0]
    rows = np.fromfile(f"{prefix}.bed", np.uint8, offset=3).reshape(len(labels), -1)
    autosomal = np.flatnonzero(~labels.isin(["X", "23"]))
    kinship = DenseKinship.from_genotypes(PackedGenotypes(rows, traits.shape[1]), autosomal)
    np.savez(case, rows=rows, chromosomes=pd.factorize(labels)[0], traits=traits, **vars(kinship))
    return case


def _real(work: Path, data: Path, name: str, count: int) -> Path:
    """With the traits that the most samples have, of those with many values."""
    table = pd.read_csv(data / name / f"{name}.pheno.tsv", sep="\t")
    table = table.drop(columns=["FID", "IID"], errors="ignore").select_dtypes("number")
    fullest = table.loc[:, table.nunique() > 20].count().nlargest(count).index
    return _store(work / f"{name}.npz", data / name / name, table[fullest].to_numpy(float).T)


def _seconds(tree: Path, case: Path, **options: int) -> float:
    command = [sys.executable, "-P", str(_SCREEN), str(case), json.dumps(options)]
    return float(subprocess.check_output(command, env=environment_for(tree)))


def _gemma_seconds(work: Path, prefix: Path, case: Path) -> float:
    with np.load(case) as arrays:
        pd.Series(arrays["traits"][0]).to_csv(work / "y", header=False, index=False, na_rep="NA")
        np.savetxt(work / "kinship", arrays["relationships"], "%.6f", "\t")
    gemma = ["gemma", "-bfile", prefix, "-p", "y", "-k", "kinship", "-miss", 1, "-lmm", 1]
    return run_process(gemma, 1, work).seconds


def real_cohorts(work: Path, data: Path) -> Iterator[Row]:
    release = unpack_release(work / "release", _RELEASE)
    for name, count in _SMALL_COHORTS.items():
        case = _real(work, data, name, count)
        times = _seconds(CHECKOUT, case), _seconds(release, case)
        yield ratio(f"Dense model, {count} traits of the {name}: now / {_RELEASE}", *times, 1)
    case = _real(work, data, "soy", 1)
    ours = _seconds(CHECKOUT, case)
    yield ratio(
        f"A trait of the soybean lines: now / {_RELEASE}", ours, _seconds(release, case), 0.1
    )
    theirs = _gemma_seconds(work, data / "soy" / "soy", case)
    yield ratio("The same / GEMMA's `-lmm 1`, which also reads its files", ours, theirs, 1)


def siblings(work: Path, data: Path, n_samples: int = 6000) -> Iterator[Row]:
    """The trait is polygenic, since without a share for K there is nothing to leave out."""
    shape = Shape(n_samples, step=2, sibships=0.1)
    cohort = write_genotypes(work, data, shape)
    trait = polygenic_trait(cohort, 1000, 0.4, np.random.default_rng(4))[0]
    case = _store(work / "siblings.npz", work / "g", trait[None])
    release = unpack_release(work / "release", _RELEASE)
    ours, size = _seconds(CHECKOUT, case), "{:,} × {:,}".format(*cohort.genotypes.shape)
    theirs = _seconds(release, case)
    yield ratio(f"{size}, 10% siblings, dense model: now / {_RELEASE}", ours, theirs, 0.1)
    more = _seconds(CHECKOUT, case, copies=_COPIES)
    yield ratio(f"The same with {_COPIES} copies of each variant / with one", more, ours, 2)
    yield ratio("The same on two threads / on one", _seconds(CHECKOUT, case, threads=2), ours, None)
