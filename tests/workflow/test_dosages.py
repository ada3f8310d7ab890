"""Imputed genotypes through the workflow's steps."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from screen_trex.config.resolving import resolve
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.planner import make_plan
from screen_trex.simulation.imputation import impute
from screen_trex.util.errors import UserError
from tests.imputed_files import FORMATS, ids, write_pgen
from tests.workflow.support import (
    SCREEN_TREX,
    assert_same_results,
    call,
    run_steps,
    table,
    wait_for,
)

N, P = 1000, 300
CAUSAL, POOR, HALF = [1, 51, 101, 151, 201, 251], 20, 30


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """At r² 0.9, but for one poor variant, and one that is poor in the second trait's half."""
    folder, rng = tmp_path_factory.mktemp("imputed"), np.random.default_rng(0)
    calls = rng.binomial(2, rng.uniform(0.2, 0.5, (P, 1)), (P, N))
    dosages = impute(calls, np.where(np.arange(P) == POOR, 0.15, 0.9), rng)
    dosages[::25] = calls[::25]
    dosages[HALF, : N // 2] = impute(calls[[HALF], : N // 2], 0.1, rng)
    dosages = np.rint(dosages * 255) / 255
    y = calls[CAUSAL].sum(axis=0) + rng.normal(size=N)
    traits = {"IID": ids(dosages), "y": y, "half": np.where(np.arange(N) < N // 2, y, np.nan)}
    pd.DataFrame(traits).to_csv(folder / "traits.tsv", sep="\t", index=False, na_rep="NA")
    config = {"genotypes": write_pgen(folder / "g", dosages), "n_experiments": 5}
    config |= {"phenotypes": str(folder / "traits.tsv"), "out": str(folder / "out")}
    run_steps(config)
    return config, dosages


def test_imputed_loci_are_found_and_quality_is_judged_on_a_traits_own_samples(study):
    config, dosages = study
    summary, found = table(config["out"], "summary"), table(config["out"], "discoveries")
    assert summary.removed_info.tolist() == [1, 2]
    assert summary.relatedness.tolist() == ["none", "none"]
    found = found[found.phenotype == "y"].set_index("variant_id").loc[[f"v{j}" for j in CAUSAL]]
    frequency = dosages[CAUSAL].mean(axis=1) / 2
    quality = dosages[CAUSAL].var(axis=1) / (2 * frequency * (1 - frequency))
    assert found.effect_allele_frequency.tolist() == pytest.approx(frequency, abs=1e-5)
    assert found["info"].tolist() == pytest.approx(quality, abs=0.005)


@pytest.mark.skipif(not shutil.which("plink2"), reason="needs plink2")
def test_betas_are_within_a_hundredth_of_plink2s(study, tmp_path):
    config, _ = study
    files = ["--pfile", config["genotypes"].removesuffix(".pgen"), "--pheno", config["phenotypes"]]
    call(["plink2", *files, "--glm", "allow-no-covars", "omit-ref", "--out", tmp_path / "p"])
    theirs = pd.read_csv(tmp_path / "p.y.glm.linear", sep="\t").set_index("ID").BETA
    ours = (
        table(config["out"], "discoveries").query("phenotype == 'y'").set_index("variant_id").beta
    )
    names = [f"v{j}" for j in CAUSAL]
    assert ours[names].tolist() == pytest.approx(theirs[names].tolist(), rel=0.01)


@pytest.mark.parametrize("name", ["bgen", "bgzipped vcf"])
def test_the_formats_give_the_same_results(study, tmp_path, name):
    config, dosages = study
    run_steps(config | {"genotypes": FORMATS[name](tmp_path / "g", dosages), "out": str(tmp_path)})
    assert_same_results(config["out"], tmp_path)


def test_a_second_folder_reuses_the_conversion_and_the_first_can_move(study, tmp_path):
    config, _ = study
    shared = {"converted_genotypes": f"{config['out']}/work/converted", "out": str(tmp_path / "b")}
    assert make_plan(resolve(config | shared), Layout(tmp_path / "b")).own_pieces() == []
    run_steps(config | shared)
    assert not list((tmp_path / "b").rglob("dosages.bin"))
    assert_same_results(config["out"], tmp_path / "b")

    shutil.move(config["out"], tmp_path / "a")
    try:
        assert run_steps(config | {"out": str(tmp_path / "a"), "seed": 1})["screen"] == [
            "y",
            "half",
        ]
    finally:
        run_steps(config)


def test_a_threshold_means_hard_calls():
    inputs = {"hard_call_threshold": 0.1}
    assert resolve({})["inputs"]["dosages"] == "keep"
    assert resolve(resolve({"inputs": inputs}))["inputs"]["dosages"] == "hard_call"
    with pytest.raises(UserError, match="Remove one of the two"):
        resolve({"inputs": inputs | {"dosages": "keep"}})


@pytest.mark.recovery
def test_a_killed_conversion_goes_on_from_its_finished_pieces(study, tmp_path):
    config, _ = study
    command = [*SCREEN_TREX, "run", "--genotypes", config["genotypes"], "--out", tmp_path]
    command += ["--phenotypes", config["phenotypes"], "--cores", "1", "--set", "n_experiments=5"]
    command += [f"inputs.genotypes_per_job={N * P // 4}"]

    def finished():
        paths = Path(tmp_path).glob("work/converted/*/1-*/dosages.bin")
        return {path: path.stat().st_mtime_ns for path in paths}

    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        wait_for(finished, process)
        os.killpg(process.pid, signal.SIGKILL)
    before = finished()
    call(command)
    assert len(before) < len(finished()) == 4
    assert before.items() <= finished().items()
    assert_same_results(config["out"], tmp_path)
