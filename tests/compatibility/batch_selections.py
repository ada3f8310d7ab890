"""Writes, as JSON, what the calls that release 0.4 documents give: `batch_selections.py FILE`."""

import json
import sys
from pathlib import Path

import numpy as np

import trex_core
from trex_core import Batch, DenseKinship, DosageGenotypes, MarkerBits, PackedGenotypes

N, P, N_TWINS = 400, 2000, 40
CHROMOSOMES = np.repeat([1, 2, 3, 4], P // 4)


def cohort():
    rng = np.random.default_rng(0)
    dosages = rng.binomial(2, rng.uniform(0.2, 0.5, P), (N, P)).astype(float)
    dosages[:N_TWINS] = dosages[-N_TWINS:]
    covariates = rng.standard_normal((N, 2))
    many, few = (dosages[:, ::step].sum(axis=1) + rng.standard_normal(N) for step in (200, 700))
    cases = (many > np.median(many)).astype(float)
    cases[:20] = np.nan
    return dosages, covariates, [many + covariates[:, 0], few, cases]


def batches(dosages):
    packed = PackedGenotypes.from_dosages(dosages)
    twins = np.arange(N_TWINS), np.arange(N - N_TWINS, N), np.full(N_TWINS, 0.5)
    yield "one path", Batch(packed)
    yield "dosages", Batch(DosageGenotypes.from_dosages(0.9 * dosages + 0.1))
    yield "polygenic", Batch(packed, chromosomes=CHROMOSOMES, polygenic_background=True)
    for name, kinship in [
        ("dense", DenseKinship.from_genotypes(packed)),
        ("pairs found", MarkerBits.from_genotypes(packed).related_pairs()),
        ("pairs given", trex_core.SparseKinship(N, *twins)),
    ]:
        yield name, Batch(packed, chromosomes=CHROMOSOMES, kinship=kinship)


def answers():
    dosages, covariates, traits = cohort()
    for name, batch in batches(dosages):
        phenotypes = [batch.add(y, covariates, name=str(k)) for k, y in enumerate(traits)]
        batch.scan()
        phenotypes[0].keep = np.arange(P) != 200
        for k, chosen in enumerate(batch.select(target_fdr=0.2)):
            phenotype = phenotypes[k]
            for quantity, values in {
                "counts": phenotype.scan.counts[:4, :4],
                "selected": chosen.selected,
                "estimate": [chosen.n_loci, chosen.fdr],
                "effects": phenotype.effects(chosen.selected).beta,
                "z": phenotype.z_scores()[:10],
            }.items():
                yield f"{name}, trait {k}: {quantity}", values
    mapped = trex_core.fine_map(dosages[:, :450], traits[0], covariates)
    yield "sets", sorted(column for each in mapped.signals for column in each.credible_set)
    # Several effects are fitted in another order since 0.5, so that one cause cannot get two sets.
    # That fit stops at a slightly different point, and only a single cause's PIPs stay the same.
    yield "pips", trex_core.fine_map(dosages[:, :150], traits[0], covariates).pips[::15]


if __name__ == "__main__":
    found = {name: np.ravel(values).astype(float).tolist() for name, values in answers()}
    Path(sys.argv[1]).write_text(json.dumps({"source": trex_core.__file__, "answers": found}))
