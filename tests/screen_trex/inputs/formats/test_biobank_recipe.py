"""The manual's recipe for UK Biobank's imputed files, where X and XY have their own samples."""

import numpy as np
import pytest
import yaml

from screen_trex.config.resolving import resolve
from screen_trex.inputs.common import store
from screen_trex.util.errors import UserError
from tests.imputed_files import write_bgen
from tests.manual.pages import examples

CALLS = np.array([[0, 1, 2, 1, 0, 2.0]])
PEOPLE = {"1": range(6), "2": range(6), "X": [0, 1, 3, 4, 5], "XY": [5, 4, 1, 0]}


def test_the_recipe_works_as_written(bench):
    for label, people in PEOPLE.items():
        write_bgen(bench.root / f"ukb_imp_chr{label}_v3", CALLS[:, people], True, [label])
        rows = "".join(f"{100 + i} {100 + i} 0 2\n" for i in people)
        name = "ukb_imp.sample" if label.isdecimal() else f"ukb_imp_chr{label}.sample"
        bench.write(name, f"ID_1 ID_2 missing sex\n0 0 0 D\n{rows}")
    (recipe,) = (each.code for each in examples("docs/cluster.md") if ".bgen" in each.code)
    given = yaml.safe_load(recipe.replace("/biobank/imputed", str(bench.root)))
    genotypes = resolve(given | {"phenotypes": "traits.tsv"})["genotypes"]

    calls, variants, _ = bench.genotypes(genotypes)
    shared = store.load_array(bench.genotype_folder, "shared_samples")
    assert [variant[1] for variant in variants] == list(PEOPLE)
    assert np.flatnonzero(shared).tolist() == [0, 1, 4, 5]
    assert (np.array(calls)[:, shared] == CALLS[:, shared]).all()
    with pytest.raises(UserError, match=r"chrX_v3\.bgen has 5.*keep the pattern, and add"):
        bench.genotypes(genotypes[0])
