import os
from pathlib import Path

import numpy as np
import pytest

from screen_trex.inputs.common import limits, store
from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.common.keys import GENOTYPE_KEYS, absolute_paths, params
from screen_trex.inputs.formats import variants
from screen_trex.inputs.genotypes.preparation import checked_genotypes, genotype_files
from screen_trex.util.errors import UserError

CALLS = [[0, 1, 2, -1, 0, 2], [2, 2, 1, 0, -1, 1], [1, 0, 0, 2, 1, 0]]


@pytest.mark.parametrize("suffix", ["", ".bed", ".bim", ".fam"])
def test_a_set_is_read_in_place_by_any_of_its_names(bench, suffix):
    prefix = bench.bed("a.v1", CALLS)
    calls, table, manifest = bench.genotypes(prefix + suffix)
    assert calls == CALLS
    assert table[1] == ("v1", "1", 2, "A", "G")
    assert manifest["beds"][0]["path"] == prefix + ".bed"
    assert not list(bench.genotype_folder.glob("*.bed"))
    checked = checked_genotypes({"genotypes": prefix + suffix})
    assert (len(checked.alignment.samples), checked.counts) == (6, [3])


def chromosome_sets(bench, labels=("1", "2", "10")):
    for label, row in zip(labels, CALLS, strict=True):
        bench.bed(f"c{label}", [row], bim=[f"{label} . 0 5 A G"])
    return str(bench.root / "c{chrom}")


def test_a_pattern_joins_chromosomes_in_natural_order_and_ignores_a_merged_set(bench):
    pattern = chromosome_sets(bench)
    bench.bed("cmerged", CALLS)
    calls, table, manifest = bench.genotypes(pattern)
    assert calls == CALLS
    assert [row[:2] for row in table] == [(".", "1"), (".", "2"), (".", "10")]
    assert 'chromosome "3"' in manifest["notes"][0]
    assert bench.genotypes(pattern, inputs={"chromosomes": [10, 1]})[0] == [CALLS[2], CALLS[0]]
    assert bench.genotypes([pattern.format(chrom=2), pattern.format(chrom=1)])[0] == CALLS[1::-1]


def test_separately_named_files_share_one_fam(bench):
    chromosome_sets(bench, ("1", "2", "X"))
    for label in "12X":
        (bench.root / f"c{label}.bim").rename(bench.root / f"snp_chr{label}_v2.bim")
        (bench.root / f"c{label}.fam").rename(bench.root / "shared.fam")
    files = {"bed": "c{chrom}.bed", "bim": "snp_chr{chrom}_v2.bim", "fam": "shared.fam"}
    config = absolute_paths({"genotypes": files}, bench.root)
    assert bench.genotypes(config["genotypes"])[0] == CALLS
    assert store.load_cohort(bench.genotype_folder).autosomal.tolist() == [True, True, False]
    assert len(genotype_files(config)) == 7


def test_sets_that_do_not_belong_together_are_refused(bench):
    pattern = chromosome_sets(bench)
    with pytest.raises(UserError, match="twice"):
        checked_genotypes({"genotypes": [pattern, pattern]})
    bench.bed("c2", [CALLS[1]], ids=[f"f{i} other{i}" for i in range(6)])
    with pytest.raises(UserError, match=r'No sample is in all.*c2\.fam has "f0 other0"'):
        checked_genotypes({"genotypes": pattern})
    (bench.root / "c2.bed").unlink()
    with pytest.raises(UserError, match=r"no file .*c2\.bed"):
        checked_genotypes({"genotypes": pattern})


def without_last_line(data):
    return b"".join(data.splitlines(keepends=True)[:-1])


@pytest.mark.parametrize(
    ("suffix", "damage", "message"),
    [
        (".bed", lambda data: data[:-1], "truncated"),
        (".bed", lambda data: b"", "magic number is absent"),
        (".bed", lambda data: b"\x1f\x8b" + data[2:], "magic number is 1f 8b 01"),
        (".bed", lambda data: data[:2] + b"\0" + data[3:], "sample-major"),
        (".bim", without_last_line, "2 variants of .*room for 3"),
        (".bim", lambda data: data + b"1 x 0 9 A G\n", "4 variants of .*room for 3"),
        (".bim", lambda data: data.replace(b"0 1 A", b"0 BP A"), 'line 1: the position "BP"'),
        (".fam", without_last_line, "more than the 5 samples"),
        (".fam", lambda data: data.replace(b"f4 s4", b"f1 s1"), "duplicate.*lines 2 and 5"),
        (".fam", lambda data: b"", "no samples"),
    ],
)
def test_damage_is_refused_by_the_quick_check(bench, suffix, damage, message):
    path = Path(bench.bed("a", CALLS) + suffix)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(UserError, match=message) as refusal:
        checked_genotypes({"genotypes": str(path)})
    assert str(path) in str(refusal.value)


def test_a_misspelt_prefix_gets_the_nearest_file(bench):
    with pytest.raises(UserError, match=r'Did you mean "cohort\.'):
        checked_genotypes({"genotypes": bench.bed("cohort", CALLS)[:-1] + "x"})


def test_bim_oddities(bench):
    bim = ["chr1\t.\t0\t1e+05\tAT\tA\r", "01 . 0 -7 A G", "01 . 0 0 0 G", ""]
    calls, table, manifest = bench.genotypes(bench.bed("a", CALLS, bim=bim))
    assert calls == [CALLS[0], CALLS[2]]
    assert table == [(".", "chr1", 100_000, "AT", "A"), (".", "01", 0, "0", "G")]
    assert len(set(store.load_cohort(bench.genotype_folder).chromosome)) == 1
    assert "negative position" in manifest["notes"][0]


def test_a_fam_and_a_bim_as_r_writes_them(bench):
    prefix = bench.bed("r", [[0, 1, 2]], bim=['"X" "rs1" 0 1e+05 "A" "G"'])
    rows = '"f" "a" "0" "0" "1" -9\n"f" "b c" 0 0 2 NA\n"f" 7 0 0 2 NA\n'
    bench.write("r.fam", rows)
    assert bench.genotypes(prefix)[1] == [("rs1", "X", 100_000, "A", "G")]
    assert store.load_cohort(bench.genotype_folder).sex.tolist() == [1, 2, 2]
    assert bench.table("FID,IID,y\nf,7,5\nf,b c,4\nf,a,3\n").values("y") == [3, 4, 5]
    # With four lines it would still fit the .bed, and every sample would get another's calls.
    bench.write("r.fam", '"V1" "V2" "V3" "V4" "V5" "V6"\n' + rows)
    with pytest.raises(UserError, match="starts with a header"):
        bench.genotypes(prefix)


@pytest.mark.parametrize(
    ("labels", "autosomes", "codes", "autosomal"),
    [
        ("chr1 01 1 2", None, [0, 0, 0, 1], [1, 1, 1, 1]),
        ("22 X 23 chrX chrM MT 26", None, [0, 1, 1, 1, 2, 2, 2], [1, 0, 0, 0, 0, 0, 0]),
        ("23 29 X", None, [0, 1, 2], [1, 1, 0]),
        ("23 29 30 X", 29, [0, 1, 2, 2], [1, 1, 0, 0]),
        ("2L 2R scaffold_7 Z", None, [0, 1, 2, 3], [1, 1, 1, 0]),
    ],
)
def test_chromosomes_are_labels(labels, autosomes, codes, autosomal):
    found = Karyotype.of(labels.split(), autosomes).codes(labels.split())
    assert (found[0].tolist(), found[1].tolist()) == (codes, autosomal)


def test_variant_lists_cover_repeated_ids(bench):
    prefix = bench.bed("a", CALLS, bim=["1 a 0 1 A G", "1 b 0 2 A G", "1 a 0 3 T C"])
    a, b = bench.write("a.txt", "\ufeffa\r\nabsent\r\n"), bench.write("b.txt", '"b"\n')
    calls, table, manifest = bench.genotypes(prefix, keep_variants=a)
    assert calls == [CALLS[0], CALLS[2]]
    assert [row[2] for row in table] == [1, 3]
    assert store.load_cohort(bench.genotype_folder).position.tolist() == [1, 3]
    assert "1 of the 2 IDs" in manifest["notes"][0]
    assert bench.genotypes(prefix, remove_variants=b)[2]["digest"] == manifest["digest"]
    assert bench.genotypes(prefix)[2]["digest"] != manifest["digest"]
    with pytest.raises(UserError, match="No variant"):
        bench.genotypes(prefix, keep_variants=a, remove_variants=a)


@pytest.mark.parametrize("seed", range(5))
def test_any_split_and_subset_keeps_calls_and_variants_aligned(bench, monkeypatch, seed):
    monkeypatch.setattr(variants, "ROWS_PER_GROUP", 4)
    rng = np.random.default_rng(seed)
    calls = rng.integers(-1, 3, (30, rng.integers(1, 14)))
    parts = np.split(np.arange(30), np.sort(rng.choice(np.arange(1, 30), 2, replace=False)))
    sets = [
        bench.bed(f"p{i}", calls[rows], bim=[f"{i + 1} v{j} 0 {j + 1} A G" for j in rows])
        for i, rows in enumerate(parts)
    ]
    kept = np.flatnonzero(rng.random(30) < 0.6)
    listed = bench.write("keep.txt", "\n".join(f"v{j}" for j in rng.permutation(kept)))
    assert bench.genotypes(sets, keep_variants=listed)[0] == calls[kept].tolist()
    picks = rng.integers(len(kept), size=9)
    table = variants.load_variants(bench.genotype_folder, picks)
    assert table["variant_id"].to_pylist() == [f"v{j}" for j in kept[picks]]
    assert variants.load_variants(bench.genotype_folder, []).num_rows == 0


def test_a_bed_that_changed_after_preparation_is_refused(bench):
    prefix = bench.bed("a", CALLS)
    bench.genotypes(prefix)
    os.truncate(prefix + ".bed", 5)
    with pytest.raises(UserError, match="has changed"):
        store.load_cohort(bench.genotype_folder)


@pytest.mark.parametrize("limit", ["MAX_SAMPLES", "MAX_VARIANTS"])
def test_limits(bench, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(UserError, match="more than 2 "):
        checked_genotypes({"genotypes": bench.bed("a", CALLS)})


def test_config_keys(bench):
    prefix = bench.bed("a", CALLS)
    with pytest.raises(UserError, match='Did you mean "multiallelic"'):
        checked_genotypes({"genotypes": prefix, "inputs": {"multialelic": "drop"}})
    with pytest.raises(UserError, match='Did you mean "split"'):
        checked_genotypes({"genotypes": prefix, "inputs": {"multiallelic": "splt"}})
    chosen = params({"inputs": {"autosomes": 29, "sheet": "x"}, "seed": 1}, GENOTYPE_KEYS)
    assert {key: value for key, value in chosen.items() if value} == {"inputs.autosomes": 29}
