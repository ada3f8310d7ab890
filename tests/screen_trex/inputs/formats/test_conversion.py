import gzip
import os
import shutil
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest

from screen_trex.inputs.genotypes.preparation import checked_genotypes
from screen_trex.util.errors import UserError
from tests.imputed_files import write_pgen

bgen = pytest.importorskip("bgen")
cyvcf2 = pytest.importorskip("cyvcf2")
pgenlib = pytest.importorskip("pgenlib")

VCF_HEADER = """\
##fileformat=VCFv4.2
##contig=<ID=chr1>
##contig=<ID=X>
##FILTER=<ID=low,Description="">
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
##FORMAT=<ID=DS,Number=A,Type=Float,Description="">
##FORMAT=<ID=GP,Number=G,Type=Float,Description="">
##FORMAT=<ID=HDS,Number=.,Type=Float,Description="">
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d e
"""
CALLED = (
    "chr1 10 rs1 A G . PASS . GT 0/0 0|1 1/1 ./. ./1",
    "chr1 20 . C T,CA . low . GT 0/1 1/2 2/2 0/0 ./.",
    "X 30 rs3 G T . . . GT 0 1 0/1 . 1/1",
    "X 40 rs4 G T . . . GT 0 1 1 . 0",
)
NAN = np.nan
HARD = {"dosages": "hard_call"}
SPLIT = [[1, 1, 0, 0, -1], [0, 1, 2, 0, -1]]


needs_plink2 = pytest.mark.skipif(not shutil.which("plink2"), reason="needs plink2")


def plink2(bench, arguments):
    command = f"plink2 {arguments} --out plink --threads 1 --memory 640".split()
    subprocess.run(command, cwd=bench.root, check=True, capture_output=True)


def near(*rows):
    """Within half a step of the store."""
    return pytest.approx(np.concatenate(rows), abs=0.02, nan_ok=True)


def vcf(bench, *records, mode=None):
    path = bench.write("a.vcf", (VCF_HEADER + "\n".join(records) + "\n").replace(" ", "\t"))
    if mode == "gzip":
        return bench.write("a.vcf.gz", gzip.compress(Path(path).read_bytes()))
    if mode:
        source = cyvcf2.VCF(path)
        path = str(bench.root / {"wz": "a.vcf.gz", "wb": "a.bcf"}[mode])
        writer = cyvcf2.Writer(path, source, mode=mode)
        for record in source:
            writer.write_record(record)
        writer.close()
    return path


@pytest.mark.parametrize("mode", [None, "gzip", "wz", "wb"])
def test_vcf_calls(bench, mode):
    calls, table, manifest = bench.genotypes(vcf(bench, *CALLED, mode=mode))
    assert calls == [[0, 1, 2, -1, -1], *SPLIT, [0, 2, 1, -1, 2], [0, 2, 2, -1, 0]]
    assert table[:3] == [
        ("rs1", "chr1", 10, "G", "A"),
        (".", "chr1", 20, "T", "C"),
        (".", "chr1", 20, "CA", "C"),
    ]
    assert "1 multiallelic site" in manifest["notes"][1]
    assert "1 site with a FILTER" in manifest["notes"][2]


def test_multiallelic_sites_and_listed_variants_can_be_dropped(bench):
    _, table, _ = bench.genotypes(
        vcf(bench, *CALLED),
        inputs={"multiallelic": "drop"},
        remove_variants=bench.write("drop.txt", "rs3"),
    )
    assert [row[0] for row in table] == ["rs1", "rs4"]


def test_vcf_dosages(bench):
    path = vcf(
        bench,
        "chr1 1 a A G . . . GT:DS 0/0:0.1 0/1:0.9 0/1:1.3 1/1:. ./.:.",
        "chr1 2 b A G,T . . . DS 0,2 1,1 0.5,0 .,. 1.95,0",
        "X 3 c A G . . . GT:DS 1:0.98 0:0 0/1:1 1:0.5 1/1:2",
        "X 4 d A G . . . GT:DS 1:1.96 0:0 0/1:1 1:2 1/1:2",
    )
    bench.genotypes(path)
    assert bench.dosages() == near(
        [[0.1, 0.9, 1.3, 2, NAN], [0, 1, 0.5, NAN, 1.95], [2, 1, 0, NAN, 0]],
        [[1.96, 0, 1, 1, 2], [1.96, 0, 1, 2, 2]],
    )
    calls, _, manifest = bench.genotypes(path, inputs=HARD)
    assert calls == [
        [0, 1, -1, 2, -1],
        [0, 1, -1, -1, 2],
        [2, 1, 0, -1, 0],
        [2, 0, 1, -1, 2],
        [2, 0, 1, 2, 2],
    ]
    assert manifest["share_of_calls_lost"] == 3 / 25
    assert "3 of 25 calls (12.00%)" in manifest["notes"][0]
    assert bench.genotypes(path, inputs={"hard_call_threshold": 0.3})[0][0] == [0, 1, 1, 2, -1]
    assert bench.genotypes(path, inputs=HARD | {"vcf_field": "DS"})[0][0] == [0, 1, -1, -1, -1]
    with pytest.raises(UserError, match="chr1:2: there is no GT"):
        bench.genotypes(path, inputs={"vcf_field": "GT"})


@pytest.mark.parametrize(
    ("chromosome", "cells", "expected"),
    [
        ("X", "1:0.98 .:0.85 .:0.2 ./.:0.5 1/1:2", [1.96, 1.7, 0.4, 0.5, 2]),
        ("X", ".:0.4 .:0.85 .:0.2 .:0.5 .:.", [0.8, 1.7, 0.4, 1, NAN]),
        ("23", ".:0.4 .:0.85 .:0.2 ./.:0.5 0/1:1", [0.8, 1.7, 0.4, 0.5, 1]),
        # Here a lone dot is a diploid's, or already doubled.
        ("X", "1:0.98 .:1.7 .:0.4 0/1:1 1/1:2", [1.96, 1.7, 0.4, 1, 2]),
        ("chr1", ".:0.4 .:0.85 0/0:0 0/1:1 1/1:2", [0.4, 0.85, 0, 1, 2]),
        ("chr1", ".:0.4 .:0.85 .:0 .:1 .:0", [0.4, 0.85, 0, 1, 0]),
    ],
)
def test_a_haploid_without_a_call_is_doubled_too(bench, chromosome, cells, expected):
    bench.genotypes(vcf(bench, f"{chromosome} 3 c A G . . . GT:DS {cells}"))
    assert bench.dosages() == near([expected])


@needs_plink2
@pytest.mark.parametrize("field", ["DS", "DS-force", "GP", "HDS-force"])
def test_plink2s_vcf_of_x_gives_the_dosages_of_its_pgen(bench, field):
    rng = np.random.default_rng(0)
    dosages = np.where(rng.random((30, 8)) < 0.3, 2, rng.uniform(0, 2, (30, 8)))
    write_pgen(bench.root / "x", dosages)
    sites = "".join(f"X\t{5_000_000 + j}\tv{j}\tG\tA\n" for j in range(30))
    bench.write("x.pvar", "#CHROM\tPOS\tID\tREF\tALT\n" + sites)
    bench.write("x.psam", "#IID SEX\n" + "".join(f"s{i} {1 + i % 2}\n" for i in range(8)))
    plink2(bench, f"--pfile x --export vcf vcf-dosage={field}")
    bench.genotypes(str(bench.root / "x.pgen"))
    expected = bench.dosages()
    bench.genotypes(str(bench.root / "plink.vcf"))
    assert bench.dosages() == near(expected)


WITH_NULL_CALLS = [[0.9, 0, 0], [0, 0.9, 0], [0, 0, 0.3], [0.3, 0.3, 0.2], [0, 0, 0]]
IF_CALLED = np.array([0, 1, 2, 0.875, NAN])


def first_bgen(bench):
    """Version 1.1, with one variant."""

    def sized(data, code):
        return struct.pack(code, len(data)) + data

    names = b"".join(sized(each, "<H") for each in (b"id", b"rs", b"01"))
    packed = zlib.compress(np.rint(np.array(WITH_NULL_CALLS) * 32768).astype("<u2").tobytes())
    header = struct.pack("<IIII4sI", 20, 20, 1, 5, b"bgen", 0b101)
    variant = struct.pack("<I", 5) + names + struct.pack("<I", 7)
    variant += b"".join(sized(each, "<I") for each in (b"A", b"G", packed))
    bench.write("a.sample", "ID_1 ID_2 missing\n0 0 0\n" + "".join(f"0 {n} 0\n" for n in "abcde"))
    return bench.write("a.bgen", header + variant)


def test_probabilities_short_of_one_count_for_no_allele(bench):
    bench.genotypes(first_bgen(bench))
    assert bench.dosages() == near([IF_CALLED])
    bench.genotypes(first_bgen(bench), inputs={"bgen_ref": "last"})
    assert bench.dosages() == near([2 - IF_CALLED])
    cells = " ".join(",".join(map(str, each)) for each in WITH_NULL_CALLS)
    bench.genotypes(vcf(bench, f"chr1 7 rs A G . . . GP {cells}"))
    assert bench.dosages() == near([IF_CALLED])


@needs_plink2
def test_plink2_reads_probabilities_short_of_one_alike(bench):
    bench.genotypes(first_bgen(bench))
    plink2(bench, "--bgen a.bgen ref-first --sample a.sample --export A-transpose")
    references = np.genfromtxt(bench.root / "plink.traw", skip_header=1)[6:]
    assert bench.dosages() == near([2 - references])


def test_vcf_probabilities_and_haplotypes(bench):
    path = vcf(
        bench,
        "chr1 1 a A G . . . GT:GP 0/0:0.9,0.1,0 0/1:0,0.5,0.5 1/1:0,0,1 1/1:0,0,0 ./.:.",
        "chr1 2 b A G . . . GT:GP 0/0:0,30,60 0/1:20,0,40 1/1:90,9,0 0/0:0,3,9 ./.:.",
        "chr1 3 c A G,T . . . GP 0,1,0,0,0,0 0,0,0,0,1,0 0.5,0,0,0,0,0.5 0,0,1,0,0,0 .",
        "chr1 4 d A G . . . GP 0.2,0.8 0.9,0.1,0 1,0 0,0,1 .",
        "chr1 5 e A G . . . HDS 0.1,0.2 1,0.5 0.4 0,0 .",
    )
    bench.genotypes(path)
    assert bench.dosages() == near(
        [[0.1, 1.5, 2, 2, NAN], [0, 1, 2, 0, NAN], [1, 1, 0, 2, NAN], [0, 1, 1, 0, NAN]],
        [[1.6, 0.1, 0, 2, NAN], [0.3, 1.5, 0.8, 0, NAN]],
    )
    assert bench.genotypes(path, inputs=HARD)[0][0] == [0, 1, 2, 2, -1]


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("chr1 11 x A G . . . GT 0/0 0/1", "after chr1:10"),
        ("chr1 11 x A G . . . GT 0/0 0/1/1 0/0 0/0 0/0", "chr1:11.*Polyploids"),
        ("chr1 11 x A G . . . GT 0/0 0/2 0/0 0/0 0/0", "chr1:11.*ALT does not list"),
        ("chr1 11 x A G . . . DS 0 1 2 3 0", "chr1:11.*from 0 to 2"),
        ("chr1 11 x A G . . . GP 0,9,9 0,9,9 0,9,9 0,9,9 0,9,9", "chr1:11.*probability"),
        ("chr1 11 x A G . . . GP 0,-1,-2 0,0,1 0,0,1 0,0,1 0,0,1", "chr1:11.*probability"),
        ("chr1 11 x A G . . .", "chr1:11.*no calls"),
    ],
)
def test_a_bad_record_is_refused_and_leaves_nothing_that_looks_finished(bench, record, message):
    with pytest.raises(UserError, match=message):
        bench.genotypes(vcf(bench, CALLED[0], record))
    assert not list(bench.genotype_folder.rglob("*.bed*"))
    assert not (bench.genotype_folder / "manifest.json").exists()


def test_a_blank_last_line_in_a_vcf_is_passed_over(bench):
    assert len(bench.genotypes(vcf(bench, CALLED[0], CALLED[2], ""))[0]) == 2


def test_a_vcf_cut_between_blocks_is_refused(bench):
    path = vcf(bench, *CALLED, mode="wz")
    os.truncate(path, os.path.getsize(path) - 28)
    with pytest.raises(UserError, match="truncated"):
        checked_genotypes({"genotypes": path})


def test_a_missing_library_is_named(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "cyvcf2", None)
    with pytest.raises(UserError, match=r"needs the package cyvcf2.*\[formats\]"):
        checked_genotypes({"genotypes": vcf(bench, *CALLED)})


def pgen(bench, sites, append, **features):
    bench.write("a.psam", "#IID\tSEX\n" + "".join(f"{name}\tNA\n" for name in "abcde"))
    bench.write("a.pvar", "\n".join(["#CHROM POS ID REF ALT", *sites, ""]).replace(" ", "\t"))
    path = str(bench.root / "a.pgen")
    with pgenlib.PgenWriter(path.encode(), 5, variant_ct=len(sites), **features) as writer:
        append(writer)
    return path


def test_pgen_dosages_and_labels(bench):
    labels = ["chr1", "29", "X", "MT", "scaffold_7"]

    def append(writer):
        for _ in labels:
            writer.append_dosages(np.array([0.1, 0.9, 1.3, 2, -9], np.float32))

    path = pgen(bench, [f"{label} 5 . A G" for label in labels], append, dosage_present=True)
    bench.genotypes(path)
    assert bench.dosages() == near([[0.1, 0.9, 1.3, 2, NAN]] * 5)
    calls, table, manifest = bench.genotypes(path, inputs=HARD)
    assert calls == [[0, 1, -1, 2, -1]] * 5
    assert table == [(".", label, 5, "G", "A") for label in labels]
    assert manifest["share_of_calls_lost"] == 1 / 5


def multiallelic_pgen(bench):
    alleles = np.array([0, 1, 1, 2, 2, 2, 0, 0, -9, -9], np.int32)
    return pgen(bench, ["1 5 m C T,CA"], lambda w: w.append_alleles(alleles), allele_ct_limit=3)


def test_pgen_multiallelic(bench):
    calls, table, _ = bench.genotypes(multiallelic_pgen(bench))
    assert calls == SPLIT
    assert [row[3:] for row in table] == [("T", "C"), ("CA", "C")]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        (".pgen", lambda data: data[:-1]),
        (".pgen", lambda data: b"nonsense" * 4),
        (".psam", lambda data: data + b"f\tNA\n"),
        (".pvar", lambda data: data + b"1\t6\tx\tA\tG\n"),
    ],
)
def test_a_damaged_pgen_set_is_refused(bench, suffix, damage):
    path = Path(multiallelic_pgen(bench)).with_suffix(suffix)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(UserError, match=r"a\.pgen cannot be read"):
        checked_genotypes({"genotypes": str(path)})


def write_bgen(bench, samples="abcde"):
    path, nan = str(bench.root / "a.bgen"), np.nan
    with bgen.BgenWriter(path, 5, samples=list(samples)) as writer:

        def add(name, alleles, rows, **more):
            writer.add_variant("id", name, "01", 7, alleles, np.array(rows, float), **more)

        add("a", ["A", "G"], [[1, 0, 0], [0.04, 0.96, 0], [0, 0, 1], [0.4, 0.6, 0], [nan] * 3])
        phased = [[1, 0, 1, 0], [0, 1, 1, 0], [1, 0, 0, 1], [0, 1, 0, 1], [nan] * 4]
        add("b", ["A", "G"], phased, phased=True)
        mixed = [[1, 0, nan], [0, 1, nan], [0, 1, 0], [0, 0, 1], [0.5, 0.5, nan]]
        add("c", ["A", "G"], mixed, ploidy=np.array([1, 1, 2, 2, 1], np.uint8))
        add(".", ["C", "T", "CA"], [*np.eye(6)[[1, 4, 5, 0]], [nan] * 6])
    Path(path + ".bgi").unlink()
    return path


def test_bgen_probabilities(bench):
    path = write_bgen(bench)
    bench.genotypes(path)
    kept = np.array([[0, 0.96, 2, 0.6, NAN], [0, 1, 1, 2, NAN], [0, 2, 1, 2, 1]])
    assert bench.dosages()[:3] == near(kept)
    bench.genotypes(path, inputs={"bgen_ref": "last"})
    assert bench.dosages()[:3] == near(2 - kept)
    calls, table, manifest = bench.genotypes(path, inputs=HARD)
    assert calls == [[0, 1, 2, -1, -1], [0, 1, 1, 2, -1], [0, 2, 1, 2, -1], *SPLIT]
    assert (table[0], table[-1]) == (("a", "01", 7, "G", "A"), ("id", "01", 7, "CA", "C"))
    assert manifest["share_of_calls_lost"] == 2 / 25
    calls, table, _ = bench.genotypes(path, inputs=HARD | {"bgen_ref": "last"})
    assert (calls[0], table[0][3:]) == ([2, 1, 0, -1, -1], ("A", "G"))


def test_the_ids_of_a_psam_and_a_sample_file_may_be_quoted(bench):
    paths = multiallelic_pgen(bench), write_bgen(bench)
    bench.write("a.psam", '"#FID" "IID"\n' + "".join(f'"f" "{n}"\n' for n in "abcde"))
    bench.write("a.sample", '"ID_1" "ID_2"\n"0" "0"\n' + "".join(f'"f" "{n}"\n' for n in "abcde"))
    for path in paths:
        bench.genotypes(path)
        assert bench.table("FID IID y\nf e 5\nf a 3\n").values("y") == [3, None, None, None, 5]


def test_bgen_sample_files(bench):
    def sample_file(names):
        bench.write("a.sample", "ID_1 ID_2 missing\n0 0 0\n" + "".join(f"0 {n} 0\n" for n in names))

    config = {"genotypes": write_bgen(bench, samples="")}
    with pytest.raises(UserError, match="holds no sample IDs"):
        checked_genotypes(config)
    sample_file("abcd")
    with pytest.raises(UserError, match=r"lists 4 samples, but .* has 5"):
        checked_genotypes(config)
    sample_file("abced")
    checked = checked_genotypes(config)
    assert (len(checked.alignment.samples), sum(checked.counts)) == (5, 4)
    write_bgen(bench)
    with pytest.raises(UserError, match="same order"):
        checked_genotypes(config)


@pytest.mark.parametrize("lost", [1, 20, 60, 10_000])
def test_a_truncated_bgen_is_refused(bench, lost):
    path = write_bgen(bench)
    os.truncate(path, max(0, os.path.getsize(path) - lost))
    with pytest.raises(UserError, match="truncated"):
        bench.genotypes(path)
