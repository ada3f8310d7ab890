"""The readers of annotations, set lists and masks, and their matching to the genotypes."""

import gzip
import random

import pytest

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.formats.variants import Variant
from screen_trex.inputs.rare_variants.annotations import read_annotations, read_set_list
from screen_trex.inputs.rare_variants.definitions import define_masks, given_masks
from screen_trex.inputs.rare_variants.matching import AMBIGUOUS, NOT_FOUND, match_variants
from screen_trex.util.errors import UserError

HEAD = '##fileformat=VCFv4.2\n##INFO=<ID={},Number=.,Type=String,Description="{}">\n#CHROM\tPOS\n'
FILES = {
    "regenie": "# a comment\nrs1 A LoF\n1:20:C:T\tA\tmissense(>=1/5)\n",
    "domains": "rs1 A kinase LoF\n",
    "SAIGE": "A var 1:10_A/G 1:20:C:T\nA anno lof missense\n",
    "VEP": HEAD.format("CSQ", "VEP. Format: Allele|Consequence|SYMBOL|Gene|BIOTYPE|CANONICAL|LoF")
    + "1\t10\t.\tA\tG\t.\t.\tAC=1;CSQ=G|stop_gained|A|E1|protein_coding||,"
    "G|missense_variant&splice_region_variant|A|E1|protein_coding|YES|,"
    "G|splice_donor_variant||E2|lncRNA|YES|\n"
    "1\t20\t.\tCT\tC,CTTTT\t.\t.\tCSQ=-|frameshift_variant|A|E1|protein_coding||LC,"
    "TTTT|inframe_insertion|A|E1|protein_coding||\n"
    "1\t30\t.\tA\tG\t.\t.\t.\n",
    "SnpEff": HEAD.format("ANN", "Functional annotations: 'Allele | Annotation'")
    + "1\t10\t.\tA\tG,T\t.\t.\tANN=T|synonymous_variant|LOW|A|E1|transcript|T1|protein_coding|,"
    "G|intron_variant|MODIFIER|A|E1|transcript|T1|protein_coding|,"
    "G|stop_gained|HIGH|A|E1|transcript|T2|protein_coding|\tGT\t0/1\n",
    "sets": "A 1 10 rs1,rs2\n",
    "masks": "M1 LoF\nM2 LoF,missense\n",
}
EXPECTED = {
    "regenie": [("rs1", "A", "LoF"), ("1:20:C:T", "A", "missense(>=1/5)")],
    "domains": [("rs1", "A", "LoF")],
    "SAIGE": [("1:10_A/G", "A", "lof"), ("1:20:C:T", "A", "missense")],
    "VEP": [
        ("1:10:A:G", "A", "missense"),
        ("1:10:A:G", "E2", "other"),
        ("1:20:CT:C", "A", "weak_lof"),
        ("1:20:CT:CTTTT", "A", "missense"),
    ],
    "SnpEff": [("1:10:A:T", "A", "synonymous"), ("1:10:A:G", "A", "lof")],
}
GENOTYPED = [
    Variant(".", "chr1", 10, "G", "A"),
    Variant("rs2", "chr1", 20, "CTTT", "C"),
    Variant("rs3", "chr1", 30, "A", "C"),
    Variant("rs3", "chr1", 30, "G", "C"),
    Variant(".", "23", 40, "A", "T"),
]


def read(kind, path):
    if kind == "masks":
        return given_masks(str(path))
    return (read_set_list if kind == "sets" else read_annotations)([str(path)])


@pytest.mark.parametrize("kind", EXPECTED)
def test_each_kind_of_file_is_told_by_its_content(kind, tmp_path):
    (tmp_path / "file").write_bytes(gzip.compress(FILES[kind].replace("\n", "\r\n").encode()))
    assert read(kind, tmp_path / "file").rows == EXPECTED[kind]


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("regenie", "", "holds no annotations"),
        ("regenie", "rs1 A LoF\nrs2 A\n", "line 2 has 2 columns"),
        ("SAIGE", "A var rs1 rs2\nA anno lof\n", "2 entries on its `var` line and 1"),
        ("SAIGE", "A var rs1\nA anno lof\nA weight 2\n", "weights, which are not supported"),
        ("VEP", HEAD.format("AC", ""), "neither VEP's CSQ nor SnpEff's ANN"),
        ("VEP", FILES["VEP"] + "1\t40\t.\tA\tG\t.\t.\tCSQ=G|stop", "2 of the 7 fields"),
        ("sets", "rs1 A LoF\n", "no line of regenie's set list"),
        ("masks", "M1 LoF\nM1 missense\n", "line 2"),
    ],
)
def test_a_bad_file_is_refused_with_its_fault(kind, text, words, tmp_path):
    (tmp_path / "file").write_text(text)
    with pytest.raises(UserError, match=words):
        read(kind, tmp_path / "file")


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(kind, tmp_path):
    rng, refused = random.Random(kind), 0
    pieces = [b"", b"\t", b"\n", b" ", b"|", b",", b";", b":", b"\0", b"\xff", b"9" * 30, b"var"]
    pieces += ["²".encode(), b"#", b"."]
    for _ in range(400):
        text = bytearray(FILES[kind].encode())
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text[at : at + rng.choice([0, 1, 1, 5, 1000])] = rng.choice(pieces)
        (tmp_path / "file").write_bytes(text)
        try:
            found = read(kind, tmp_path / "file")
            if kind in EXPECTED:
                match_variants([each.variant for each in found.rows], GENOTYPED, Karyotype())
        except UserError:
            refused += 1
    assert refused


def test_variants_are_matched_by_id_or_by_position_and_alleles():
    names = ["1:10_A/G", "1:20:CT:CTTTT", "rs2", "rs3", "1:30:C:G", "X:40:A:T", "1:20:CTTT:C", "."]
    found = match_variants(names, GENOTYPED, Karyotype())
    assert found.variants.tolist() == [0, 1, 1, AMBIGUOUS, 3, 4, NOT_FOUND, NOT_FOUND]
    assert found.flipped.nonzero()[0].tolist() == [5]
    assert found.counts == {"annotated": 8, "matched": 5, "not_genotyped": 2, "not_annotated": 1}
    assert len(found.notes) == 3


@pytest.mark.parametrize(
    ("names", "words"),
    [(["1:11:A:G", "rs9"], "hardly match"), (["1:10:G:A", "1:30:A:C", "rs2"], "seem swapped")],
)
def test_files_that_disagree_are_refused(names, words):
    with pytest.raises(UserError, match=words):
        match_variants(names, GENOTYPED, Karyotype())


def test_masks_have_defaults_and_a_control_and_only_known_categories():
    categories = ["LoF", "missense", "synonymous"]
    control = {"synonymous": ["synonymous"]}
    both = {"lof": ["LoF"], "lof_missense": ["LoF", "missense"]}
    assert define_masks(None, categories) == both | control
    assert define_masks({"M": "LoF"}, categories) == {"M": ["LoF"]} | control
    with pytest.raises(UserError, match='Did you mean "missense"'):
        define_masks({"M": ["LoF", "misense"]}, categories)
    with pytest.raises(UserError, match="no default mask knows"):
        define_masks(None, ["LoF", "damaging"])
    with pytest.raises(UserError, match="no mask to test"):
        define_masks(control, categories)
