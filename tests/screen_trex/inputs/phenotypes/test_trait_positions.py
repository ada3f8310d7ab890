import pytest

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.phenotypes.positions import given_groups, given_positions
from screen_trex.util.errors import UserError

TRAITS = ["IL6", "CRP"]


def positions(tmp_path, text, as_genes=False):
    (path := tmp_path / "places.txt").write_text(text)
    config = {"trait_positions": "genes" if as_genes else str(path), "genes": str(path)}
    return given_positions(config, TRAITS, ["7", "X", "Y"], Karyotype())


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("trait\tchromosome\tposition\nIL6\t7\t100\nCRP\tNA\tNA\n", 100),
        ('"protein","chr","start","end"\n"IL6",7,1e+02,250\n', 250),
        ("IL6  7  100  +\n", 100),
        ("chr7\t99\t250\tIL6\n", 250),
        ("#chr\tstart\tend\tphenotype_id\nchr7\t99\t100\til6\n", 100),
    ],
)
def test_each_form_of_file_gives_positions_that_count_from_one(tmp_path, text, end):
    assert positions(tmp_path, text) == ({"IL6": ("7", 100, end)}, [])


def test_a_gene_is_found_by_name_unless_it_has_several_places(tmp_path):
    text = "Y\t9\t20\tIL6\nX\t9\t30\tIL6\n7\t0\t5\tCRP\n7\t900\t950\tCRP\n"
    found, (note,) = positions(tmp_path, text, as_genes=True)
    assert found == {"IL6": ("X", 10, 30)} and 'is used: "CRP"' in note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("IL6\t7\tnear\n", 'line 1 has no position for "IL6"'),
        ("IL6\t7\t100\t50\n", "an end before its start"),
        ("7\t1\t2\tTNF\n", "names none of the traits"),
        ("TNF\t6\n", "none of the traits in its first column"),
    ],
)
def test_a_bad_file_of_positions_is_refused(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        positions(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("trait\tgroup\nIL6\ta\nCRP\tNA\nTNF\ta\n", {"IL6": "a", "CRP": ""}),
        ("IL6 a\nIL6 b\n", "in a second group"),
        ("IL6\n", "has a trait but no group"),
        ("a\tIL6\n", "has none of the traits"),
    ],
)
def test_a_file_of_groups(tmp_path, text, expected):
    (path := tmp_path / "groups.txt").write_text(text)
    config = {"cis": {"groups": str(path)}}
    if isinstance(expected, dict):
        assert given_groups(config, TRAITS) == expected
    else:
        with pytest.raises(UserError, match=expected):
            given_groups(config, TRAITS)
