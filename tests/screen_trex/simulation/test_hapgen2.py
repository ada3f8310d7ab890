import sys
import time

import numpy as np
import pytest

from screen_trex.simulation.coalescent import msprime_panel
from screen_trex.simulation.disease import Disease
from screen_trex.simulation.hapgen2 import Hapgen2, read_gen, read_seed
from screen_trex.util.errors import UserError

# Cases are homozygous for the panel's first haplotype, and controls for its second.
STAND_IN = """
import sys
from pathlib import Path

words = sys.argv[1:]
after = lambda flag, skip=1: words[words.index(flag) + skip]
calls = Path(__file__).with_name("calls")
with calls.open("a") as log:
    print(*words, file=log)
if MODE == "error":
    print("ERROR: disease locus not found")
    sys.exit(0)
assert Path(after("-m")).read_text().startswith("position")
assert after("-l") != after("-o") + ".legend"
sites = Path(after("-l")).read_text().splitlines()[1 + (MODE == "short"):]
rows = [line.split() for line in Path(after("-h")).read_text().splitlines()]
for group, size, column in [("controls", after("-n"), 1), ("cases", after("-n", 2), 0)]:
    with open(f"{after('-o')}.{group}.gen", "w") as gen:
        for site, row in zip(sites, rows):
            call = "0 0 1" if row[column] == "1" else "1 0 0"
            print("snp_0", site, *[call] * int(size), file=gen)
seed = 0 if MODE == "stuck" else len(calls.read_text().splitlines()) // 3
Path(after("-o") + ".summary").write_text(f"Random seed set to 0.{seed}\\nHave a nice day! \\n")
sys.exit(MODE == "crash")
"""
DISEASE = Disease(np.array([2, 5]), np.array([1, 0]), np.array([1.5, 2.0]), np.array([2.5, 3.0]))


@pytest.fixture(scope="module")
def panel():
    return msprime_panel(12, seed=0, n_haplotypes=6)


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)

    def make(mode):
        program = tmp_path / "hap gen2"
        program.write_text(f"#!{sys.executable} -S\nMODE = {mode!r}\n{STAND_IN}")
        program.chmod(0o755)
        return Hapgen2(str(program), tmp_path / "seeds")

    return make


def test_real_output_is_parsed(shared_data):
    prefix = shared_data / "hapgen2_output/genotypes_hapgen"
    position, controls = read_gen(prefix.with_suffix(".controls.gen"))
    assert controls.shape == (100, 1000)
    assert list(position[:2]) == [45162, 72434]
    indicators = np.loadtxt(prefix.with_suffix(".controls.gen"), usecols=range(5, 305))
    assert np.array_equal(controls.T, indicators.reshape(1000, 100, 3) @ [0, 1, 2])
    assert read_gen(prefix.with_suffix(".cases.gen"))[1].shape == (0, 1000)
    summary = prefix.with_suffix(".summary").read_text()
    assert read_seed(summary) == "0.889133"
    assert read_seed(summary[:-40]) is None


@pytest.mark.parametrize("calls", ["1 0", "1 1 0", "0.5 0.5 0"])
def test_cut_or_soft_calls_are_refused(tmp_path, calls):
    (tmp_path / "x.gen").write_text(f"snp_0 rs1 10 A G {calls}\n")
    with pytest.raises(UserError, match=r"x\.gen"):
        read_gen(tmp_path / "x.gen")


def test_the_wrapper_passes_the_disease_and_puts_cases_first(stand_in, panel, tmp_path):
    dosages, status = stand_in("good")(panel, DISEASE, 3, 2)
    assert list(status) == [1, 1, 1, 0, 0]
    assert np.array_equal(dosages, 2 * panel.haplotypes[:, [0, 0, 0, 1, 1]].T)
    loci = f"-dl {panel.position[2]} 1 1.5 2.5 {panel.position[5]} 0 2.0 3.0 -n 2 3"
    assert loci in (tmp_path / "calls").read_text()


def test_a_repeated_clock_seed_is_run_again(stand_in, panel, tmp_path):
    simulator = stand_in("good")
    simulator(panel, DISEASE, 1, 1)
    simulator(panel, DISEASE, 1, 1)
    assert len((tmp_path / "calls").read_text().splitlines()) == 3
    assert sorted(path.name for path in simulator.seeds.glob("0.*")) == ["0.0", "0.1"]


def test_a_seed_that_never_changes_is_an_error(stand_in, panel):
    simulator = stand_in("stuck")
    simulator(panel, DISEASE, 1, 1)
    with pytest.raises(UserError, match="times in a row"):
        simulator(panel, DISEASE, 1, 1)


@pytest.mark.parametrize(
    ("mode", "message"),
    [("error", "disease locus not found"), ("crash", "exit code 1"), ("short", "at 11 SNPs")],
)
def test_failures_are_errors_whatever_the_exit_code(stand_in, panel, mode, message):
    with pytest.raises(UserError, match=message):
        stand_in(mode)(panel, DISEASE, 1, 1)


def test_a_monomorphic_causal_snp_is_refused(stand_in):
    panel = msprime_panel(12, seed=0, n_haplotypes=6)
    panel.haplotypes[5] = 0
    with pytest.raises(UserError, match="snp6 is monomorphic"):
        stand_in("good")(panel, DISEASE, 1, 1)
