"""A conversion in pieces gives what a single one does."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from screen_trex.inputs.common import store
from screen_trex.inputs.formats.conversion import Share
from screen_trex.inputs.formats.vcf_lines import estimate_records, lines_of
from screen_trex.inputs.genotypes.pieces import Pieces
from screen_trex.inputs.genotypes.preparation import checked_genotypes
from screen_trex.qc.alleles import alleles_at
from screen_trex.simulation.imputation import impute
from screen_trex.util.errors import UserError
from tests.imputed_files import FORMATS, bgzip, write_vcf

N, P = 40, 50


@pytest.fixture
def dosages():
    rng = np.random.default_rng(0)
    values = impute(rng.binomial(2, 0.3, (P, N)), 0.8, rng)
    values[::7] = np.rint(values[::7])
    values[3, 5] = np.nan
    return np.rint(values * 255) / 255


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_and_number_of_pieces_gives_the_same_store(bench, dosages, name):
    _, variants, whole = bench.genotypes(write_vcf(bench.root / "plain", dosages))
    expected, path = bench.dosages(), FORMATS[name](bench.root / "g", dosages)
    remove = bench.write("remove.txt", "v1\nv48\nunknown")
    _, found, manifest = bench.genotypes(
        path, inputs={"genotypes_per_job": 300}, remove_variants=remove
    )
    assert len(whole["dosages"]) == 1 and len(manifest["dosages"]) >= 6
    assert found == [each for each in variants if each[0] not in ("v1", "v48")]
    np.testing.assert_equal(bench.dosages(), np.delete(expected, [1, 48], axis=0))
    assert "40 of 48 variants are imputed" in manifest["notes"][0]
    assert any(note.startswith("2 of the 3 IDs") for note in manifest["notes"])


@pytest.mark.parametrize("seed", range(20))
def test_each_line_belongs_to_one_share(tmp_path, seed):
    rng = np.random.default_rng(seed)
    records = [b"%d" % k + b"x" * rng.integers(60) + b"\n" for k in range(rng.integers(1, 30))]
    text = b"##fileformat\n#CHROM\n" + b"".join(records)[: -(seed % 2) or None]
    path, out_of = tmp_path / "a", int(rng.integers(2, 33))
    path.write_bytes(bgzip(text, rng.integers(5, 200)) if seed % 4 > 1 else text)
    shares = [list(lines_of(str(path), Share(number, out_of))) for number in range(out_of)]
    assert all(b"".join(share[:2]) == text[:20] for share in shares)
    assert b"".join(line for share in shares for line in share[2:]) == text[20:]
    assert estimate_records(str(path)) == len(records)


def test_the_index_of_another_bgen_is_refused(bench, dosages):
    path = FORMATS["indexed bgen"](bench.root / "g", dosages)
    shutil.copy(FORMATS["indexed bgen"](bench.root / "h", dosages[::-1]) + ".bgi", path + ".bgi")
    with pytest.raises(UserError, match=r"g\.bgen"):
        bench.genotypes(path, inputs={"genotypes_per_job": 300})


def test_dosages_need_more_room_than_calls_and_finished_pieces_none(bench, dosages, monkeypatch):
    def check(values, name):
        config = {"genotypes": write_vcf(bench.root / name, values)}
        checked = checked_genotypes(config)
        pieces = Pieces.of(config, checked)
        return pieces, lambda: pieces.refuse_without_room(config, checked, bench.root)

    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=P * (N * 3 / 8 + 64)))
    check(np.rint(dosages), "calls")[1]()
    pieces, refuse = check(dosages, "dosages")
    with pytest.raises(UserError, match="Set converted_genotypes"):
        refuse()
    (bench.root / pieces.key / "1-1of1").mkdir(parents=True)
    refuse()


def test_haploid_dosages_are_doubled_in_a_copy_and_their_quality_allows_for_it(bench):
    rng, male = np.random.default_rng(1), np.arange(2000) % 2 == 0
    first, second = rng.beta(0.1, 0.15, (2, 30, 2000))  # an r² of 0.8
    dosages = first + second * ~male
    dosages[:10] = (first + second)[:10]
    sexes = "".join(f"s{i} {2 - each}\n" for i, each in enumerate(male.astype(int)))
    config = {"sample_sex": bench.write("sex.txt", "IID SEX\n" + sexes)}
    config["converted_genotypes"] = str(bench.root / "shared")
    path = write_vcf(bench.root / "g", dosages, ["1"] * 5 + ["X"] * 25)
    for _ in range(2):  # the second finds the shared piece as the first did
        manifest = bench.genotypes(path, **config)[2]
        assert any("at 20 variants of X: doubled" in note for note in manifest["notes"])
    assert not Path(manifest["dosages"][0]["path"]).is_absolute()
    dosages[10:, male] *= 2
    assert np.abs(bench.dosages() - dosages).mean() < 0.03
    alleles = alleles_at(store.load_cohort(bench.genotype_folder), np.arange(2000), np.arange(30))
    assert alleles.info == pytest.approx(0.8, abs=0.07)
    assert alleles.total.tolist() == [4000] * 10 + [3000] * 20
