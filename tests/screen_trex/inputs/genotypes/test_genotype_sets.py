"""Genotype files with other samples, with sex chromosomes, and in peers' less usual forms."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from screen_trex.analysis.phenotype import screen_traits
from screen_trex.inputs.common import store
from screen_trex.inputs.genotypes.preparation import checked_genotypes
from screen_trex.records.cohort import FEMALE, MALE
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.util.errors import UserError

bgen = pytest.importorskip("bgen")
pgenlib = pytest.importorskip("pgenlib")
pytest.importorskip("cyvcf2")

SEEDS = pytest.mark.parametrize("seed", range(3))


def vcf(bench, name, ids, rows, chromosomes, field="DS", version="4.2"):
    lines = [f"##fileformat=VCFv{version}", *(f"##contig=<ID={c}>" for c in set(chromosomes))]
    lines += ['##FORMAT=<ID=GT,Number=1,Type=String,Description="">']
    lines += ['##FORMAT=<ID=DS,Number=1,Type=Float,Description="">']
    lines += [" ".join(["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT", *ids])]
    for j, (chromosome, row) in enumerate(zip(chromosomes, rows, strict=True)):
        site = f"{chromosome} {(j + 1) * 10**6} v{j} A G . . . {field}"
        lines.append(" ".join([site, *map(str, row)]))
    return bench.write(name, "\n".join(lines).replace(" ", "\t") + "\n")


def names(places):
    return [f"s{i}" for i in places]


@SEEDS
@pytest.mark.parametrize("kind", ["bed", "vcf"])
def test_files_with_other_samples_run_on_the_shared_ones(bench, kind, seed):
    rng = np.random.default_rng(seed)
    calls = rng.integers(0, 3, (12, 30))
    parts = [(calls[:2], 26), (calls[2:9], 27), (calls[9:], 29)]
    orders = [rng.permutation(30)[:size] for _, size in parts]
    files = [
        bench.bed(f"p{k}", rows[:, order], [f"0 {name}" for name in names(order)])
        if kind == "bed"
        else vcf(bench, f"p{k}.vcf", names(order), rows[:, order], ["1"] * len(rows))
        for k, ((rows, _), order) in enumerate(zip(parts, orders, strict=True))
    ]
    found, _, manifest = bench.genotypes(files)
    prepared = bench.table("IID y\n" + "".join(f"s{i} {i}\n" for i in range(30)))
    who = store.load_trait(prepared.folder, "y").values
    used = ~np.isnan(who)
    shared = set.intersection(*map(set, orders))
    assert set(who[used]) == shared
    np.testing.assert_array_equal(np.array(found)[:, used], calls[:, who[used].astype(int)])
    assert f"The {len(shared)} samples that all genotype files have are used." in manifest["notes"]
    if kind == "bed":  # the largest is read in place
        assert manifest["beds"][1]["path"] == files[1] + ".bed"


def x_calls(rng, n, p):
    """Calls with males as 0 or 2, but for the first p/20, which are pseudo-autosomal."""
    male, frequency = rng.random(n) < 0.5, rng.uniform(0.2, 0.5, (p, 1))
    calls = rng.binomial(2, frequency, (p, n))
    calls[p // 20 :, male] = 2 * rng.binomial(1, frequency, (p, n))[p // 20 :, male]
    halved = calls.copy()
    halved[p // 20 :, male] //= 2
    return np.where(male, MALE, FEMALE), calls, halved


@SEEDS
@pytest.mark.parametrize("scale", [1, 2])
def test_sex_and_the_scale_of_males_are_read_from_dosages(bench, scale, seed):
    sex, calls, halved = x_calls(np.random.default_rng(seed), 300, 240)
    path = vcf(bench, "x.vcf", names(range(300)), calls if scale == 2 else halved, ["chrX"] * 240)
    found = np.array(bench.genotypes(path)[0])
    cohort = store.load_cohort(bench.genotype_folder)
    told = cohort.sex != 0
    assert told.mean() > 0.97
    np.testing.assert_array_equal(cohort.sex[told], sex[told])
    np.testing.assert_array_equal(found[:, told], calls[:, told])
    assert (cohort.chromosome_names, cohort.unknown_ploidy) == (("X",), ())


@SEEDS
def test_too_few_dosages_leave_x_out_until_sex_is_given(bench, seed):
    rng = np.random.default_rng(seed)
    sex, calls, halved = x_calls(rng, 600, 20)
    rows = np.vstack([rng.binomial(2, 0.3, (60, 600)), halved])
    path = vcf(bench, "x.vcf", names(range(600)), rows, ["1"] * 60 + ["X"] * 20)
    trait = Trait("t", 2.0 * sex + rng.standard_normal(600))

    def screened():
        return screen_traits(store.load_cohort(bench.genotype_folder), [trait], Settings())[0]

    assert "The ploidy on X is unknown" in " ".join(bench.genotypes(path)[2]["notes"])
    assert screened().qc_removed["ploidy"] == 20
    assert "sample_sex" in screened().warnings[0]
    listed = "".join(f"s{i} s{i} {' MF'[code]}\n" for i, code in enumerate(sex))
    assert bench.genotypes(path, sample_sex=bench.write("sex", listed))[0][60:] == calls.tolist()
    assert np.abs(screened().z_scores).max() < 4.5
    with pytest.raises(UserError, match="0 and 1, which can be read both ways"):
        bench.genotypes(path, sample_sex=bench.write("sex", "eid sex\ns0 0\ns1 1\n"))


@pytest.mark.parametrize("kind", ["inbred", "women", "one stretch"])
def test_no_sex_is_read_from_calls_that_cannot_tell(bench, kind):
    rng = np.random.default_rng(0)
    calls = {
        "inbred": 2 * rng.binomial(1, 0.3, (200, 200)),
        "women": rng.binomial(2, 0.3, (200, 200)),
        "one stretch": np.tile(rng.binomial(2, 0.3, 200), (200, 1)),
    }[kind]
    step = 100 if kind == "one stretch" else 10**6
    prefix = bench.bed("x", calls, bim=[f"X . 0 {step * (j + 1)} A G" for j in range(200)])
    bench.write("x.fam", "".join(f"0 s{i} 0 0 0 -9\n" for i in range(200)))
    assert bench.genotypes(prefix)[0] == calls.tolist()
    assert not store.load_cohort(bench.genotype_folder).sex.any()


def test_sex_from_a_fam_and_from_y_and_a_bed_is_never_changed(bench):
    sex, _, halved = x_calls(np.random.default_rng(0), 400, 10)
    on_y = np.tile(np.where(sex == MALE, 2, -1), (3, 1))
    calls = np.vstack([halved, on_y])
    prefix = bench.bed("a", calls, bim=[f"{23 + (j >= 10)} . 0 {j + 1} A G" for j in range(13)])
    bench.write("a.fam", "".join(f"0 s{i} 0 0 {s * (i % 2)} -9\n" for i, s in enumerate(sex)))
    found, _, manifest = bench.genotypes(prefix)
    assert found == calls.tolist()
    np.testing.assert_array_equal(store.load_cohort(bench.genotype_folder).sex, sex)
    assert "Haploid calls on X are written as heterozygous" in manifest["notes"][-1]


def write_bgen(bench, name, chromosome):
    path = str(bench.root / name)
    with bgen.BgenWriter(path, 3, samples=list("abc")) as writer:
        writer.add_variant("id", "rs", chromosome, 7, ["A", "G"], np.eye(3))
    return path


def test_a_blank_chromosome_is_taken_from_the_path_or_refused(bench):
    paths = [write_bgen(bench, f"hap_chr{label}.bgen", "") for label in "12"]
    _, table, _ = bench.genotypes(str(bench.root / "hap_chr{chrom}.bgen"))
    assert [row[1] for row in table] == ["1", "2"]
    with pytest.raises(UserError, match=r"does not name the chromosome.*\{chrom\}"):
        checked_genotypes({"genotypes": paths})


def test_sex_from_a_sample_file(bench):
    bench.write("a.sample", "ID_1 ID_2 missing sex\n0 0 0 D\na a 0 2\nb b 0 NA\nc c 0 1\n")
    bench.genotypes(write_bgen(bench, "a.bgen", "1"))
    assert store.load_cohort(bench.genotype_folder).sex.tolist() == [FEMALE, 0, MALE]


def write_pgen(bench, name):
    with pgenlib.PgenWriter(str(bench.root / f"{name}.pgen").encode(), 3, variant_ct=3) as writer:
        for row in ([0, 1, 2], [1, 1, 0], [2, 0, 0]):
            writer.append_biallelic(np.array(row, np.int8))
    return str(bench.root / name)


@pytest.mark.parametrize("given", ["c1", "c1.pgen", "c1.bim", "c{chrom}.fam", "mapping"])
def test_a_pgen_with_a_bim_and_a_fam(bench, given):
    prefix = write_pgen(bench, "c1")
    bench.write("c1.bim", "1 a 0 5 G A\n1 b 0 6 G A\n1 c 0 7 T C\n")
    bench.write("c1.fam", "".join(f"0 {name} 0 0 1 -9\n" for name in "abc"))
    mapping = {role: f"{prefix}.{role}" for role in ("pgen", "bim", "fam")}
    calls, table, _ = bench.genotypes(mapping if given == "mapping" else str(bench.root / given))
    assert (calls[2], table[2]) == ([2, 0, 0], ("c", "1", 7, "T", "C"))


def test_negative_positions_and_sids_in_plink2s_files(bench):
    bench.write("a.pvar", "#CHROM POS ID REF ALT\n1 5 a A G\n1 -6 b A G\n1 7 c A G\n")
    bench.write("a.psam", "#IID SID SEX\np blood 1\np saliva 1\nq blood 2\n")
    calls, _, manifest = bench.genotypes(write_pgen(bench, "a"))
    assert calls == [[0, 1, 2], [2, 0, 0]]
    assert "1 variant with a negative position" in manifest["notes"][-1]
    assert store.load_cohort(bench.genotype_folder).sex.tolist() == [MALE, MALE, FEMALE]
    assert bench.table("#IID SID y\nq blood 5\np saliva 4\np blood 3\n").values("y") == [3, 4, 5]
    by_person = bench.table("IID y\nq 5\np 3\n")
    assert by_person.values("y") == [3, 3, 5]
    assert "has no SID" in by_person.notes
    listed = bench.write("out.txt", "#IID SID\np saliva\n")
    assert bench.table("IID y\nq 5\np 3\n", remove_samples=listed).values("y") == [3, None, 5]


@pytest.mark.parametrize(("version", "zipped"), [("4.4", False), ("4.4", True), ("4.2", False)])
def test_leading_phase_marks(bench, version, zipped):
    rows = [["|0|1", "/1/1", "0|0", "|1", "/./.", "/0|1"]] * 2000  # more than a pipe holds
    path = vcf(bench, "a.vcf", "abcdef", rows, ["1"] * 2000, "GT", version)
    path = path if not zipped else bench.write("a.vcf.gz", gzip.compress(Path(path).read_bytes()))
    assert bench.genotypes(path)[0] == [[1, 2, 0, 2, -1, 1]] * 2000
    Path(path).write_bytes(Path(path).read_bytes()[:-9])
    with pytest.raises(UserError, match="damaged"):
        bench.genotypes(path)
