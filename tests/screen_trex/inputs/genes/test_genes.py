import gzip

import numpy as np
import pytest

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.genes import cache
from screen_trex.inputs.genes.files import Gene
from screen_trex.inputs.genes.index import Genes, check_genes
from screen_trex.util.errors import UserError
from validation import DATA


def gff(*rows):
    return "".join(f"{c}\tx\t{kind}\t{a}\t{b}\t.\t+\t.\t{rest}\n" for c, kind, a, b, rest in rows)


def gene_pred(layout):
    """`layout` places a row's common fields, and its gene's name."""
    common = "chr{0}\t+\t{1}\t{2}\t{1}\t{2}\t1\t{1},\t{2},".format
    rows = (common(1, 100, 200), "A,1"), (common("X", 500, 600), "007")
    return "".join(layout.format(*row) + "\n" for row in rows)


BIOMART = "Chromosome/scaffold name\tGene start (bp)\tGene end (bp)\tGene name"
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
    "sequences without ##FASTA": gff(
        ("1", "gene", 101, 200, "ID=a;Name=A%2C1"), ("X", "gene", 501, 600, "ID=007")
    )
    + ">1 a chromosome\nACGT\n",
    "refseq's gtf of the mouse": "#gtf-version 2.2\n#!genome-build GRCm39\n"
    + gff(
        (
            "NC_000067.7",
            "gene",
            101,
            200,
            'gene_id "a"; transcript_id ""; note "b; c"; gene "A,1"; ',
        ),
        ("NC_000086.8", "gene", 501, 600, 'gene_id "007"; transcript_id ""; gbkey "Gene"; '),
    )
    + "###\n",
    "biomart": BIOMART + "\tGene stable ID\n1\t101\t200\tA,1\tg1\nX\t501\t600\t\t007\n",
    "biomart's csv": "Gene name,Gene end (bp),Gene start (bp),Strand,Chromosome/scaffold name\n"
    '"A,1",200,101,-1,1\n007,600,501,1,X\n',
    "biomaRt": '"hgnc_symbol" "chromosome_name" "start_position" "end_position"\n'
    '"1" "A,1" "1" 101 200\n"2" "007" "X" 501 600\n',
    "older biomart": "Ensembl Gene ID\tChromosome Name\tGene Start (bp)\tGene End (bp)\t"
    "Associated Gene Name\ng1\t1\t101\t200\tA,1\n007\tX\t501\t600\t\n",
    "biomart's transcripts": "Chromosome Name\tTranscript Start (bp)\tTranscript End (bp)\t"
    "Strand\tAssociated Gene Name\n1\t101\t200\t1\tA,1\nX\t501\t600\t-1\t007\n",
    "biomart through read.delim": "Chromosome.Name,Gene.Start..bp.,Gene.End..bp.,Gene.name\n"
    '1,101,200,"A,1"\nX,501,600,007\n',
    "refGene": gene_pred("585\tNM_1\t{}\t0\t{}\tcmpl\tcmpl\t0,"),
    "refFlat": gene_pred("{1}\tNM_1\t{0}"),
    "knownGene": gene_pred("{1}\t{0}\tQ9\tuc1"),
    "table browser": "#bin\tname\tchrom\tstrand\ttxStart\ttxEnd\tcdsStart\tcdsEnd\texonCount\t"
    "exonStarts\texonEnds\tscore\tname2\n" + gene_pred("585\tNM_1\t{}\t0\t{}"),
    "table browser's fields": "#filter: x\n#hg38.knownGene.chrom\thg38.knownGene.txStart\t"
    "hg38.knownGene.txEnd\thg38.knownGene.cdsEnd\thg38.kgXref.geneSymbol\n"
    "chr1\t100\t200\t190\tA,1\nchrX\t500\t600\t590\t007\n",
    "name first": "gene\tchr\tstart\tend\nA,1\t1\t100\t200\n007\tX\t500\t600\n",
    "bed with a comment": "# from start to end\n1\t100\t200\tA,1\nX\t500\t600\t007\n",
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


@pytest.mark.parametrize(
    "text",
    [
        BIOMART + "\n1\t1\t5\tA\n1\t11\t20\t\n",
        "1\t0\t5\tA\n1\t10\t20\t\n",
        "1\t0\t5\tA\n1\t10\t20\n",
        "1\t0\t5\tA\n1\t10\t20\t.\n",
    ],
)
def test_a_gene_without_a_name_is_called_by_its_place(tmp_path, text):
    genes = Genes.from_config(config_of(tmp_path, text))
    assert genes.nearest(["1", "1"], [1, 10]) == (["A", "1:11-20"], [0, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chr1\t11873\t14409\t14409\tDDX11L1\n", '"14409" in its fourth column'),
        ("DDX11L1\t1\t11873\t14409\n", '"14409" in its fourth column'),
        ("79501\t1\t69091\t70008\t+\tOR4F5\n", '"70008" in its fourth column'),  # MAGMA's
        ("chr1\t11873\t14409\t1\tuc010nxq.1\n", '"1" in its fourth column'),  # knownCanonical
        ("chr1\t11873\t14409\t+\n", r'"\+" in its fourth column'),
        ("#chrom\ttxStart\ttxEnd\tcdsEnd\nchr1\t1\t9\t9\n", "no column of gene names"),
        (BIOMART.replace("Gene name", "Label") + "\n1\t1\t9\tA\n", "no column of gene names"),
    ],
)
def test_a_table_without_names_is_refused(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        Genes.from_config(config_of(tmp_path, text))


def test_a_bed_may_name_its_genes_by_ncbis_numbers(tmp_path):
    text = "1\t69090\t70008\t79501\n1\t859992\t879961\t148398\n"
    assert Genes.from_config(config_of(tmp_path, text)).nearest(["1"], [9])[0] == ["79501"]


def numbers(last):
    return [str(each) for each in range(1, last + 1)]


YEAST = ["I", "II", "IX", "X", "XVI", "Mito"]


@pytest.mark.parametrize(
    ("annotated", "karyotype", "matches"),
    [
        # Cattle, whose genotypes may be too few to show that they are not a human's.
        ([*numbers(29), "X"], Karyotype(29), {"24": "24", "Y": "", "MT": "", "30": "X"}),
        ([*numbers(29), "X"], Karyotype(), {"24": "24", "X": "X", "Y": "", "MT": ""}),
        (["X", "Y", "MT", *numbers(29)], None, {"26": "26", "Y": "Y", "chrM": "MT"}),
        (numbers(29), Karyotype(), {"X": "", "Y": "", "MT": ""}),
        ([*numbers(26), "X"], Karyotype(), {"X": "X", "Y": "", "MT": ""}),
        ([*numbers(22), "X", "MT"], Karyotype(26), {"23": "", "26": "", "X": "X"}),
        (numbers(24), Karyotype(), {"X": "23", "PAR1": "23", "Y": "24"}),
        (YEAST, Karyotype(), {"10": "X", "2": "II", "23": "", "MT": "Mito"}),
        (numbers(23), Karyotype(16, roman=True), {"chrX": "10", "XVI": "16"}),
        (["1", "X"], Karyotype(), {"NC_000001.11": "1", "NC_000023.11": "X"}),
    ],
)
def test_a_chromosome_gets_its_own_genes_or_none(annotated, karyotype, matches):
    genes = Genes([Gene(label, 1, 9, label, "+", True) for label in annotated], None, karyotype)
    assert genes.nearest(list(matches), [5] * len(matches))[0] == list(matches.values())


def test_refseqs_genes_are_found_by_accession_and_by_chromosome(tmp_path):
    regions = gff(
        ("NC_037351.1", "region", 1, 9000, "ID=r;chromosome=24;genome=chromosome"),
        ("NC_006853.1", "region", 1, 9000, "ID=m;Name=MT;genome=mitochondrion"),
    )
    listed = gff(("NC_037351.1", "gene", 1, 9, "Name=A"), ("NC_006853.1", "gene", 1, 9, "Name=B"))
    config = config_of(tmp_path, regions + listed)
    check_genes(config, ["NC_037351.1"])
    labels = ["NC_037351.1", "24", "NC_006853.1", "MT", "Y"]
    assert Genes.from_config(config).nearest(labels, [5] * 5)[0] == ["A", "A", "B", "B", ""]
    check_genes(config_of(tmp_path, listed), ["NC_037351.1"])
    with pytest.raises(UserError, match="RefSeq's GFF3 names"):
        check_genes(config_of(tmp_path, listed), ["24"])


def test_a_large_file_is_read_once_until_it_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("SCREEN_TREX_CACHE", str(tmp_path / "cache"))
    reads, read = [], cache.read_gene_file
    monkeypatch.setattr(cache, "read_gene_file", lambda path: reads.append(path) or read(path))
    path, text = tmp_path / "genes", "".join(f"1\t{k}\t{k + 1}\tg{k}\n" for k in range(20_000))
    path.write_text(text)
    config = {"genes": str(path)}
    check_genes(config, ["1"])
    check_genes(config, ["1"])
    assert Genes.from_config(config).on("1") == list(read(str(path)))
    assert len(reads) == 1
    monkeypatch.setenv("SCREEN_TREX_CACHE", str(path))  # where no folder can be made
    check_genes(config, ["1"])
    monkeypatch.setenv("SCREEN_TREX_CACHE", str(tmp_path / "cache"))
    path.write_text(text + "1\t5\n")
    with pytest.raises(UserError, match="line 20001"):
        check_genes(config, ["1"])


def test_a_vcfs_records_count_where_its_header_names_other_chromosomes(tmp_path):
    columns = "#CHROM POS ID REF ALT QUAL FILTER INFO\nchr22 5 . A G . . .\n".replace(" ", "\t")
    (tmp_path / "a.vcf").write_text("##fileformat=VCFv4.1\n##contig=<ID=GL000191.1>\n" + columns)
    config = {"genotypes": str(tmp_path / "a.vcf")}
    check_genes(config | config_of(tmp_path, "22 1 5 A\n"))
    with pytest.raises(UserError, match='they have "chr22"'):
        check_genes(config | config_of(tmp_path, "21 1 5 A\n"))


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
        ("1\t1\t5\tA\n2\tx\t5\tB\n", "line 2 is neither BED"),
        ("Gene start (bp),Gene end (bp)\n1,5\n", "line 2 lacks a chromosome"),
        (gff(("1", "gene", 1, 5, "ID=a")) + "1\tx\tgene\t1", "line 2 lacks the nine fields"),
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
