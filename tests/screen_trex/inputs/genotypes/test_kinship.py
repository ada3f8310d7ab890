import gzip

import pytest

from screen_trex.inputs.common.samples import Samples
from screen_trex.inputs.genotypes.kinship import kinship_files, read_pairs
from screen_trex.util.errors import UserError

GENOTYPED = Samples("g.fam", ["f1", "f1", "f2", "f3"], ["11", "12", "13", "14"])
PAIRS = {(0, 1): 0.25, (2, 3): 0.5}
FILES = {
    "plink2": {
        "a.kin0": "#FID1\tIID1\tFID2\tIID2\tNSNP\tKINSHIP\n"
        "f1\t12\tf1\t11\t9\t0.25\nf2\t13\tf1\t11\t9\t-0.01\nf3\t14\tf2\t13\t9\t0.5\n"
        "f3\t14\tf1\t11\t0\tnan\n"
    },
    "plink2 without FID": {"a.kin0": "#IID1\tIID2\tKINSHIP\n12\t11\t0.25\n14\t13\t0.5\n"},
    "KING": {
        "a.kin0": "FID1\tID1\tFID2\tID2\tKinship\tInfType\nf2\t13\tf3\t14\t0.5\tDup/MZ\n",
        "a.kin": "FID\tID1\tID2\tPhi\tKinship\nf1\t11\t12\t0.125\t0.25\n",
    },
    "UK Biobank": {"rel.dat": "ID1 ID2 HetHet IBS0 Kinship\n11 12 0.1 0 0.25\n14 13 0.2 0 0.5\n"},
    "saved by a spreadsheet": {
        "a.csv": '\ufeff"ID1","ID2","Kinship"\r\n11,12,0.25\r\n12,11,0.25\r\n14,13,0.5\r\n'
    },
    "GCTA": {
        "a.grm.sp": "0\t0\t1.02\n1\t0\t1.01\n1\t1\t1\n3\t2\t0.5\n",
        "a.grm.id": "f3\t14\nf2\t13\nf1\t12\nf1\t11\n",
    },
}


def read(folder, files):
    for name, text in files.items():
        data = text.encode()
        (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    *arrays, notes = read_pairs({"kinship": str(folder / next(iter(files)))}, GENOTYPED)
    return {(min(i, j), max(i, j)): value for i, j, value in zip(*arrays, strict=True)}, notes


@pytest.mark.parametrize("files", FILES.values(), ids=FILES)
def test_every_format_gives_the_same_pairs(tmp_path, files):
    assert read(tmp_path, files)[0] == PAIRS
    assert len(kinship_files({"kinship": str(tmp_path / next(iter(files)))})) == len(files)


def test_withdrawn_samples_are_left_out_and_named(tmp_path):
    pairs, notes = read(
        tmp_path, {"rel.dat.gz": FILES["UK Biobank"]["rel.dat"] + "-1 11 0 0 0.1\n"}
    )
    assert pairs == PAIRS
    assert "1 more" in notes[0] and '"-1"' in notes[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.kin0": "ID1 ID2 Kinship\nx y 0.25\n"}, "No sample ID is in both"),
        ({"a.kin0": "ID1 ID2 PI_HAT\n11 12 0.5\n"}, "columns ID1, ID2 and Kinship"),
        ({"a.kin0": ""}, "holds nothing"),
        ({"a.kin0": "ID1 ID2 Kinship\n11 12 high\n"}, 'line 2: "high" is not a number'),
        ({"a.kin0": "ID1 ID2 Kinship\n11 12\n"}, "line 2 has 2 fields"),
        ({"a.kin0": "ID1 ID2 Kinship\n11 12 1\n"}, "halve it"),
        ({"a.kin0": "ID1 ID2 Kinship\n11 12 0.25\n12 11 0.1\n"}, "line 3.*given before"),
        ({"a.grm.sp": "1 0 0.5\n"}, "a.grm.id"),
        ({"a.grm.sp": "2 0 0.5\n", "a.grm.id": "f1 11\nf1 12\n"}, "from 0 to 1"),
    ],
)
def test_a_bad_file_is_refused_by_its_cause(tmp_path, files, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, files)
