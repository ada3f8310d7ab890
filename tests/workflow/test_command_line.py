"""`screen-trex run`, through Snakemake."""

import re

import pandas as pd
import pytest

from screen_trex.cli import main
from screen_trex.util.locks import claim
from tests.workflow.support import SCREEN_TREX, Cohort, call, table

NAMES = ["1936", "21001-0.0", "BMI (kg/m²)", "a/b", "$(touch x)", "<b>", "=A1", "{x}", "Hb", "hb"]
ONE_BATCH = ("--set", "phenotypes_per_job=20", "--cores", "2")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    base = tmp_path_factory.mktemp("run")
    cohort = Cohort.create(base / "my data's {1}")
    for seed, name in enumerate(NAMES):
        cohort.table[name] = cohort.trait(range(seed + 2, 80, 10), seed)
    cohort.table["contact"] = (
        cohort.table["IID"] + " at home"
    )  # skipped, for a reason that cites it
    cohort.save_table()
    before = sorted(cohort.folder.iterdir())
    out = base / "my $HOME {results}"
    printed = call(cohort.command(out, *ONE_BATCH))
    assert sorted(cohort.folder.iterdir()) == before, "inputs may be in a read-only folder"
    return cohort, out, printed


def test_a_run_shows_progress_then_a_summary(finished):
    _, out, printed = finished
    assert re.search(r"\d+ of \d+ jobs done. Running: screen", printed)
    assert "Phenotypes:    14 (" in printed and str(out / "report.html") in printed


def test_each_job_has_a_benchmark_named_like_its_log(finished):
    _, out, _ = finished
    logs, benchmarks = (
        {path.relative_to(top).with_suffix("").as_posix() for path in top.rglob("*.*")}
        for top in (out / "logs", out / "benchmarks")
    )
    assert "aggregate" in benchmarks and benchmarks == logs - {"snakemake"}


def test_awkward_names_stay_text(finished):
    _, out, _ = finished
    names = ["many", "one", "none", *NAMES, "contact"]
    assert list(table(out, "summary")["phenotype"]) == names
    assert set(table(out, "discoveries")["phenotype"]) >= set(NAMES)
    in_tsv = pd.read_csv(out / "summary.tsv", sep="\t", dtype=str)["phenotype"]
    assert list(in_tsv) == [name.replace("=A1", "'=A1") for name in names]
    assert not (out / "x").exists()


def test_results_hold_no_sample_ids(finished):
    _, out, _ = finished
    shared = [path for path in out.iterdir() if path.is_file()]
    assert out / "report.html" in shared
    assert not [path for path in shared if b"person0" in path.read_bytes()]


@pytest.mark.recovery
def test_auto_batches_are_left_alone_with_other_cores(cohort, out):
    command = cohort.command(out, "--set", "phenotypes_per_job=auto", "relatedness=none")
    call([*command, "--cores", "2"])
    assert len(list((out / "logs" / "screen").iterdir())) == 2
    assert "Nothing to be done" in call([*command, "--cores", "1", "--", "-n"])


def test_a_finished_run_is_left_alone_and_a_new_trait_gets_one_job(finished):
    cohort, out, _ = finished
    assert "Nothing to be done" in call(cohort.command(out, *ONE_BATCH, "--", "-n"))
    cohort.table["added"] = cohort.trait([7], seed=99)
    cohort.save_table()
    planned = call(cohort.command(out, "--", "-n"))
    assert re.findall(r"wildcards: batch=(\w+)", planned) == ["added"]


def test_the_mice_show_their_known_loci(shared_data, out):
    mice = shared_data / "mice"
    files = ["--genotypes", mice / "mice", "--phenotypes", mice / "mice.pheno.tsv"]
    columns = ["--traits", "Biochem.HDL,Biochem.ALP", "--covariate-columns", "GENDER"]
    call([*SCREEN_TREX, "run", *files, *columns, "--out", out, *ONE_BATCH])
    first = pd.concat([table(out, "discoveries"), table(out, "proxies")]).query("locus == 1")
    found = set(zip(first["phenotype"], first["variant_id"], strict=True))
    assert {("Biochem.HDL", "rs13476237_A"), ("Biochem.ALP", "rs4224852_G")} <= found
    assert not table(out, "summary")["warnings"].str.contains("inflation").any()
    assert "Model for relatedness: dense" in (out / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--traits", "mny"], 'Did you mean "many"?'),
        (["--set", "target_frd=0.1"], 'Did you mean "target_fdr"?'),
        (["--set", "seed"], "--set takes key=value"),
        (["--configfile", "absent.yaml"], "Cannot read the config file absent.yaml"),
        (["--genotypes", "absent"], "absent"),
    ],
)
def test_a_mistake_gets_one_message_before_anything_is_written(
    cohort, out, capsys, arguments, message
):
    command = cohort.command(out, *arguments)[len(SCREEN_TREX) :]
    assert main([str(each) for each in command]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("Error: ") and message in line
    assert not out.exists()


def test_a_second_paper_run_is_told_its_own_folder(out, monkeypatch):
    out.mkdir()
    monkeypatch.chdir(out)
    claim(out)
    command = [*SCREEN_TREX, "paper", "--quick", "--out", out, "--set", "paper.knockoffs=false"]
    (line,) = call([*command, "--cores", "1"], status=1).splitlines()
    assert line.startswith(f"Error: Another run is writing to {out}. ")


def test_run_never_falls_back_on_the_demo(out, capsys):
    assert main(["run", "--out", str(out)]) == 1
    assert "Give --genotypes" in capsys.readouterr().err
