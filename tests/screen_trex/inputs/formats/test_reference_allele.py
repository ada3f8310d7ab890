"""A multiallelic site's reference allele is a variant too."""

import json

import numpy as np
import pytest

from screen_trex.inputs.genotypes.pieces import Pieces
from screen_trex.inputs.genotypes.preparation import checked_genotypes, prepare_genotypes
from screen_trex.results import load_results
from tests.workflow.support import run_steps

bgen = pytest.importorskip("bgen")
pgenlib = pytest.importorskip("pgenlib")
pytest.importorskip("cyvcf2")

ALLELES = "G", "A", "T"


def write_vcf(bench, sites):
    """Each site is a (sample, 2) array of alleles, with -9 for missing."""
    names = " ".join(f"s{i}" for i in range(len(sites[0])))
    lines = [f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {names}"]
    for j, pairs in enumerate(sites):
        calls = " ".join(f"{a}/{b}" for a, b in pairs).replace("-9", ".")
        alternatives = ",".join(ALLELES[1 : pairs.max() + 1])
        lines.append(f"1 {1000 * (j + 1)} v{j} G {alternatives} . . . GT {calls}")
    header = "##fileformat=VCFv4.2\n##contig=<ID=1>\n"
    header += '##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
    return bench.write("a.vcf", header + "\n".join([*lines, ""]).replace(" ", "\t"))


def write_pgen(bench, sites):
    n, path = len(sites[0]), str(bench.root / "a.pgen")
    bench.write("a.psam", "#IID\n" + "".join(f"s{i}\n" for i in range(n)))
    rows = [
        f"1\t{1000 * (j + 1)}\tv{j}\tG\t{','.join(ALLELES[1 : pairs.max() + 1])}\n"
        for j, pairs in enumerate(sites)
    ]
    bench.write("a.pvar", "#CHROM\tPOS\tID\tREF\tALT\n" + "".join(rows))
    with pgenlib.PgenWriter(path.encode(), n, variant_ct=len(sites), allele_ct_limit=3) as writer:
        for pairs in sites:
            writer.append_alleles(pairs.astype(np.int32).ravel())
    return path


def write_bgen(bench, sites):
    n, path = len(sites[0]), str(bench.root / "a.bgen")
    with bgen.BgenWriter(path, n, samples=[f"s{i}" for i in range(n)]) as writer:
        for j, pairs in enumerate(sites):
            count, (low, high) = pairs.max() + 1, np.sort(pairs.clip(0)).T
            rows = np.eye(count * (count + 1) // 2)[high * (high + 1) // 2 + low]
            rows[pairs[:, 0] < 0] = np.nan
            writer.add_variant("id", f"v{j}", "1", 1000 * (j + 1), list(ALLELES[:count]), rows)
    return path


@pytest.mark.parametrize("write", [write_vcf, write_pgen, write_bgen])
def test_it_is_counted_against_all_alternatives_unless_that_repeats_one(bench, write):
    rng = np.random.default_rng(0)
    sites = [rng.integers(count, size=(40, 2)) for count in (2, 3, 2, 2)]
    sites[1][7], sites[2][0] = -9, 2
    calls, table, manifest = bench.genotypes(write(bench, sites))
    assert [(row[0], *row[3:]) for row in table] == [
        ("v0", "A", "G"),
        *(("v1", *alleles) for alleles in [("A", "G"), ("T", "G"), ("G", "A,T")]),
        *(("v2", allele, "G") for allele in "AT"),
        ("v3", "A", "G"),
    ]
    for found, (name, _, _, allele, _) in zip(calls, table, strict=True):
        pairs = sites[int(name[1])]
        copies = (pairs == ALLELES.index(allele)).sum(axis=1)
        assert found == np.where(pairs[:, 0] < 0, -1, copies).tolist()
    assert "At 1 of them the reference allele is a further variant" in manifest["notes"][1]


@pytest.mark.parametrize("n_alleles", [2, 3])
def test_an_earlier_conversion_is_used_unless_it_lacks_reference_alleles(bench, n_alleles):
    sites = [np.random.default_rng(1).integers(n_alleles, size=(40, 2))]
    config = {"genotypes": write_vcf(bench, sites)}
    checked, root = checked_genotypes(config), bench.root / "converted"
    prepare_genotypes(config, bench.folder(), root)
    key, earlier = Pieces.of(config, checked).key, Pieces._before_reference_alleles(config, checked)
    manifest = (root / key).rename(root / earlier.key) / "1-1of1" / "manifest.json"
    stored = json.loads(manifest.read_text())
    del stored["tallies"]["reference_variants"]
    manifest.write_text(json.dumps(stored))
    prepare_genotypes(config, bench.folder(), root)
    assert (root / key).exists() == (n_alleles == 3)


def test_as_a_cause_it_is_in_its_set_and_not_in_the_summary_statistics(bench):
    rng, n = np.random.default_rng(2), 600
    sites = [rng.integers(2, size=(n, 2)) for _ in range(30)]
    sites[10] = rng.integers(3, size=(n, 2))
    sites[11] = 1 * ((sites[10] > 0) ^ (rng.random((n, 2)) < 0.04))
    y = (sites[10] == 0).sum(axis=1) + rng.standard_normal(n)
    traits = bench.write("y.tsv", "IID\ty\n" + "".join(f"s{i}\t{v}\n" for i, v in enumerate(y)))
    config = {
        "genotypes": write_vcf(bench, sites),
        "phenotypes": traits,
        "out": str(bench.folder()),
    }
    run_steps(config | {"summary_statistics": True})
    results = load_results(config["out"])
    names = ["variant_id", "effect_allele", "other_allele", "direction"]
    assert results.credible_sets[names].values.tolist() == [["v10", "G", "A,T", 1]]
    every = results.summary_statistics("y")
    assert len(every) == 31 and set(every["other_allele"]) == {"G"}
