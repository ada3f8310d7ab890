import gzip

import numpy as np
import pytest

from screen_trex.inputs.genes.files import Gene
from screen_trex.inputs.genes.index import Genes, check_genes
from screen_trex.util.errors import UserError
from validation import DATA


def gff(*rows):
    return "".join(f"{c}\tx\t{kind}\t{a}\t{b}\t.\t+\t.\t{rest}\n" for c, kind, a, b, rest in rows)


FILES = {
    "ensembl": "##gff-version 3\n"
    + gff(
        ("1", "chromosome", 1, 9000, "ID=chromosome:1"),
        ("1", "gene", 101, 200, "ID=gene:g1;Name=A%2C1"),
        ("1", "mRNA", 101, 200, "ID=t1;Parent=gene:g1;Name=A-201"),
        ("X", "ncRNA_gene", 501, 600, "ID=007"),
    )
    + "##FASTA\n>1\nACGT\n",
    "refseq": gff(
        ("NC_1.7", "region", 1, 9000, "ID=r;chromosome=1;genome=chromosome"),
        ("NC_1.7", "gene", 101, 200, "ID=gene-a;Name=A%2C1"),
        ("NC_000023.11", "gene", 501, 600, "ID=gene-b;Name=007"),
    ),
    "gencode": gff(
        ("chr1", "gene", 101, 200, 'gene_id "g1"; gene_name "A,1"; level 2;'),
        ("chrX", "gene", 501, 600, 'gene_id "007";'),
    ),
    "exons": gff(
        ("Chr01", "exon", 101, 120, 'gene_id "A,1"; transcript_id "t";'),
        ("Chr01", "exon", 180, 200, 'gene_id "A,1"; transcript_id "t";'),
        ("ChrX", "exon", 501, 600, 'gene_id "007"; transcript_id "u";'),
    ),
    "bed": "track name=x\r\nchr1\t100\t150\tA,1\r\nchr1\t120\t200\tA,1\r\n23\t500\t600\t007\r\n",
    "spaces": "chrom start end name\n1 100 200 A,1\nX 500 600 007\n",
}


def config_of(folder, text):
    (folder / "genes").write_bytes(gzip.compress(text.encode()))
    return {"genes": str(folder / "genes")}


@pytest.mark.parametrize("dialect", FILES)
def test_each_dialect_names_the_same_genes(tmp_path, dialect):
    genes = Genes.from_config(config_of(tmp_path, FILES[dialect]))
    labels, positions = ["1", "chr1", "1", "23", "PAR1", "2", "1"], [100, 101, 210, 550, 500, 5, 0]
    assert genes.count == 2
    assert genes.nearest(labels, positions) == (
        ["A,1", "A,1", "A,1", "007", "007", "", ""],
        [1, 0, 10, 0, 1, None, None],
    )


def test_of_equally_near_genes_a_coding_one_is_named():
    rng = np.random.default_rng(0)
    starts = rng.integers(1, 5000, 40).tolist()
    listed = [Gene("1", at, at + k * 7, f"g{k}", "+", k % 2 == 0) for k, at in enumerate(starts)]
    positions = rng.integers(1, 6000, 200).tolist()
    names, distances = Genes(listed).nearest(["1"] * 200, positions)
    for at, name, distance in zip(positions, names, distances, strict=True):
        ranks = {g.name: (max(g.start - at, at - g.end, 0), not g.coding) for g in listed}
        assert ranks[name] == min(ranks.values()) and distance == ranks[name][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scaffold9\t1\t5\tA\n", 'fits no chromosome.*"scaffold9".*"1", "2"'),
        ("1\t1\t5\n", "line 1 is neither BED"),
        ("1\t9\t5\tA\n", "line 1 ends at 5"),
        ("# nothing\n", "holds no gene"),
        (gff(("7", "gene", 1, 5, "ID=a")) + "1\tx\tgene\t1", "line 2 lacks the nine fields"),
    ],
)
def test_an_unusable_file_is_refused(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        check_genes(config_of(tmp_path, text), ["1", "2"])


@pytest.mark.skipif(not (DATA / "formats").is_dir(), reason="needs the public data")
@pytest.mark.parametrize(
    "name", ["EUR_test.bed", "EUR_test.vcf.gz", "EUR_test.bgen", "toy-all.pgen"]
)
def test_the_chromosomes_of_every_format_are_checked(tmp_path, name):
    genotypes = {"genotypes": str(DATA / "formats" / name)}
    check_genes(genotypes | config_of(tmp_path, "".join(f"chr{c} 1 5 A\n" for c in range(1, 23))))
    with pytest.raises(UserError, match="fits no chromosome"):
        check_genes(genotypes | config_of(tmp_path, "2L 1 5 A\n"))
