import numpy as np
import pytest

from screen_trex.simulation.coalescent import msprime_panel
from screen_trex.simulation.panel import hapmap_file_names, hapmap_panel, write_panel
from screen_trex.util.errors import UserError


@pytest.fixture
def written(tmp_path):
    panel = msprime_panel(30, seed=1, n_haplotypes=20)
    files = [tmp_path / name for name in hapmap_file_names("CEU", 15)]
    write_panel(panel, *files)
    return panel, files


def test_hapmap_is_read_as_published(shared_data):
    panel = hapmap_panel(shared_data / "hapmap3", "CEU", 20_000)
    assert panel.haplotypes.shape == (20_000, 234)
    assert np.isin(panel.frequency, [0, 1]).sum() == 2764
    assert (panel.variant_id[0], panel.position[0]) == ("rs7494890", 18275409)
    assert (np.diff(panel.centimorgans) >= 0).all()


def test_a_written_panel_reads_back(written, tmp_path):
    panel, _ = written
    read = hapmap_panel(tmp_path)
    for field in ("haplotypes", "position", "variant_id", "alleles"):
        assert np.array_equal(getattr(read, field), getattr(panel, field))
    assert np.allclose(read.centimorgans, panel.centimorgans)


def test_the_msprime_panel_is_seeded_polymorphic_and_ordered():
    panel = msprime_panel(1010, seed=2, n_haplotypes=20)
    assert np.array_equal(panel.haplotypes, msprime_panel(1010, 2, 20).haplotypes)
    assert panel.haplotypes.shape == (1010, 20)
    assert ((panel.frequency > 0) & (panel.frequency < 1)).all()
    assert (np.diff(panel.position) > 0).all()


@pytest.mark.parametrize(
    ("file", "edit", "message"),
    [
        (0, lambda lines: lines[:-1], "has 29 rows"),
        (0, lambda lines: ["2" + lines[0][1:], *lines[1:]], "other than 0 and 1"),
        (0, lambda lines: ["0 1", *lines[1:]], "Cannot read"),
        (1, lambda lines: lines[:1] + lines[:0:-1], "not sorted"),
        (2, lambda lines: lines[:1], "no rows"),
    ],
)
def test_a_damaged_file_is_named(written, tmp_path, file, edit, message):
    path = written[1][file]
    path.write_text("\n".join(edit(path.read_text().splitlines())))
    with pytest.raises(UserError, match=message) as caught:
        hapmap_panel(tmp_path)
    assert path.name in str(caught.value)


def test_a_missing_population_or_too_many_variants_are_refused(written, tmp_path):
    with pytest.raises(UserError, match=r"YRI\.chr15\.hap"):
        hapmap_panel(tmp_path, "YRI")
    with pytest.raises(UserError, match="31 are wanted"):
        hapmap_panel(tmp_path, n_variants=31)
