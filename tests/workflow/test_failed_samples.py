"""A run on a cohort in which some arrays failed."""

import numpy as np
import pytest

from screen_trex.jobs.report import report
from screen_trex.pipeline.layout import Layout
from trex_core import PackedGenotypes

from .support import N_EXPERIMENTS, assert_same_results, run_record, run_steps, table

N, P = 300, 3000
FAILED = [f"person{number}x" for number in range(4)]


def write(folder, n_failed=4, share_heterozygous=0.68):
    """The last two samples are duplicates."""
    rng = np.random.default_rng(0)
    calls = 1.0 * rng.binomial(2, rng.uniform(0.2, 0.5, P), (N, P))
    y = calls[:, 100:P:500].sum(axis=1) + rng.normal(size=N)
    draws = rng.random((n_failed, P))
    calls[:n_failed][draws < share_heterozygous], calls[:n_failed][draws > 0.75] = 1, np.nan
    calls[-1] = calls[-2]
    packed = PackedGenotypes.from_dosages(calls).packed
    (folder / "g.bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())
    (folder / "g.bim").write_text(
        "".join(f"{1 + j // 150} v{j} 0 {j + 1}000000 A G\n" for j in range(P))
    )
    (folder / "g.fam").write_text("".join(f"f{i} person{i}x 0 0 0 -9\n" for i in range(N)))
    (folder / "y.tsv").write_text("IID y\n" + "".join(f"person{i}x {y[i]}\n" for i in range(N)))
    return {"genotypes": str(folder / "g"), "phenotypes": str(folder / "y.tsv")}


def run(inputs, out, **settings):
    run_steps(inputs | {"out": str(out), "n_experiments": N_EXPERIMENTS, **settings})
    return Layout(out)


def test_failed_arrays_are_left_out_counted_and_named_only_in_their_list(tmp_path):
    inputs = write(tmp_path)
    layout = run(inputs, tmp_path / "out", principal_components=2)
    report(layout)
    record, terminal = run_record(layout.out), layout.finished.read_text()
    assert record["sample_qc"]["left_out"] == {"low_call_rate": 4, "high_heterozygosity": 4}
    assert record["relatedness"]["model"] != "dense" and "1 pair as alike as twins" in terminal
    assert table(layout.out, "summary").n.tolist() == [N - 4]
    for text in (terminal, layout.run.read_text(), layout.report.read_text()):
        assert "QC removed 4 of 300 samples" in text and not any(each in text for each in FAILED)
    listing = layout.out / record["sample_qc"]["list"]
    listed = listing.read_text()
    assert listing.parent == layout.work
    assert [line.split("\t")[1] for line in listed.splitlines()] == ["IID", *FAILED]

    by_list = {"remove_samples": str(listing), "principal_components": 2}
    other = run(inputs, tmp_path / "other", **by_list, qc={"check_samples": False})
    assert_same_results(layout.out, other.out)
    # The list is now an input of the folder that holds it.
    run(inputs, layout.out, **by_list)
    assert listing.read_text() == listed and run_record(layout.out)["sample_qc"]["n_left_out"] == 0


@pytest.mark.parametrize("checked", [True, False])
def test_a_large_group_stays_in_with_a_note_that_the_config_can_turn_off(tmp_path, checked):
    inputs, settings = write(tmp_path, 60, 0), {"relatedness": "none", "fine_mapping": False}
    layout = run(inputs, tmp_path / "out", **settings)
    run(inputs, layout.out, **settings, qc={"check_samples": checked})
    assert table(layout.out, "summary").n.tolist() == [N]
    assert ("60 have a low call rate" in layout.finished.read_text()) == checked
    assert layout.failed_samples.exists() == checked
