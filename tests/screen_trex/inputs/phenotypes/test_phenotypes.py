import json
import re
import subprocess
import sys
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest

from screen_trex.analysis.phenotype import screen_traits
from screen_trex.inputs.common import store
from screen_trex.inputs.phenotypes.preparation import list_traits, prepare_phenotypes
from screen_trex.inputs.tables import base
from screen_trex.inputs.tables.delimited import DelimitedTable
from screen_trex.records.settings import Settings
from screen_trex.util.errors import UserError
from screen_trex.util.names import file_stem

ODD_NAMES = ["1936", "21001-0.0", "BMI (kg/m²)", "a/b", "../x", "$(x)", "<b>", "=A1", "ldl", "LDL"]
COLUMNS = {"a": [3, 4, 6], "b": [0, 1, 1], "age": [50, 60, 55]}


def test_odd_names_stay_exact_and_out_of_paths(bench):
    prepared = bench.columns({name: [i + 3, 0.5] for i, name in enumerate(ODD_NAMES)})
    assert list(prepared.entries) == ODD_NAMES
    assert [prepared.values(name)[0] for name in ODD_NAMES] == list(range(3, 13))
    stems = [file_stem(name) for name in [*ODD_NAMES, "身長", "x" * 500]]
    assert len({stem.lower() for stem in stems}) == len(stems)
    assert all(re.fullmatch(r"[A-Za-z0-9][\w-]{1,60}", stem, re.ASCII) for stem in stems)


def test_choosing_traits(bench):
    path = bench.write("a.tsv", "FID\tIID\t1936\tx, y\tGro\u0308ße\tage\nf\ts\t1\t2\t3\t4\n")

    def chosen(**config):
        return list_traits({"phenotypes": path, **config})

    assert chosen(covariate_columns="age") == ["1936", "x, y", "Gro\u0308ße"]
    assert chosen(traits=["age", 1936, "age"]) == chosen(traits="age, 1936") == ["age", "1936"]
    assert chosen(traits="x, y") == ["x, y"]
    assert chosen(traits=["Größe"]) == ["Gro\u0308ße"]
    for key in ("traits", "covariate_columns", "categorical_covariates"):
        with pytest.raises(UserError, match=f'no column "Agee" .`{key}`.. Did you mean "age"'):
            chosen(**{key: ["Agee"]})
    with pytest.raises(UserError, match="is no covariate"):
        chosen(categorical_covariates=["age"])
    with pytest.raises(UserError, match="is the sample ID"):
        chosen(traits=["IID"])
    with pytest.raises(UserError, match="Say which are which"):
        chosen(covariates=path)
    with pytest.raises(UserError, match=r'Did you mean "a\.tsv"'):
        chosen(covariates=path[:-1])


def test_a_covariate_file_is_joined_by_id(bench):
    path = bench.write("c.csv", "sex,IID,age\nF,s2,55\nM,other,1\nM,s0,NA\nM,s1,60\n")
    prepared = bench.columns(COLUMNS, covariates=path)
    assert list(prepared.entries) == ["a", "b"]
    assert prepared.covariates() == {"sex=F": [0, 0, 1], "age": [None, 60, 55]}
    assert '1 sample left out for a missing covariate; "age"' in prepared.notes
    chosen = bench.columns(COLUMNS, covariates=path, covariate_columns=["sex"])
    assert list(chosen.covariates()) == ["sex=F"]


def test_a_trait_that_is_its_own_covariate_is_skipped(bench):
    prepared = bench.columns(COLUMNS, traits=["a", "age"], covariate_columns=["age"])
    assert "also a covariate" in prepared.entries["age"]["skip_reason"]


def test_a_digest_follows_its_own_values_only(bench):
    def digests(columns, **config):
        prepared = bench.columns(columns, **{"covariate_columns": ["age"], **config})
        found = {name: entry["digest"] for name, entry in prepared.entries.items()}
        return found | {"covariates": prepared.manifest["covariates"]["digest"]}

    before = digests(COLUMNS)

    def changed(columns, **config):
        after = digests(columns, **config)
        return {name for name in after if after[name] != before.get(name)}

    assert changed(COLUMNS, traits=["b"]) == set()
    assert changed({"new": [7, 8, 9], **COLUMNS}) == {"new"}
    assert changed(COLUMNS | {"a": [3, 4, 7]}) == {"a"}
    assert changed(COLUMNS | {"a": ["3.0", "4", "6e0"], "b": ["no", "yes", "yes"]}) == set()
    assert changed(COLUMNS | {"age": [50, 60, 56]}) == {"covariates"}


def test_a_job_needs_only_its_own_file_and_a_rerun_leaves_no_stale_one(bench):
    first = bench.columns(COLUMNS)
    (first.folder / "traits" / f"{first.entries['b']['digest']}.npy").unlink()
    assert first.values("a") == [3, 4, 6]
    with pytest.raises(UserError, match="missing or damaged"):
        first.values("b")
    bench.columns(COLUMNS, folder=first.folder, traits=["b"])
    assert len(list((first.folder / "traits").iterdir())) == 1


def test_one_table_of_traits_and_covariates_is_read_once(bench, monkeypatch):
    readings = []
    rows = DelimitedTable.rows
    monkeypatch.setattr(DelimitedTable, "rows", lambda self: readings.append(1) or rows(self))
    path = bench.write("traits.txt", "")
    bench.columns(COLUMNS, covariates=path, covariate_columns=["age"])
    list_traits({"phenotypes": path})
    assert len(readings) == 1


def test_memory_does_not_hold_the_table(bench, monkeypatch):
    monkeypatch.setattr(base, "BUFFERED_CHARACTERS", 100_000)
    n, width = 1500, 240
    bench.cohort([f"0 s{i}" for i in range(n)])
    cells = [f"{value:.60f}" for value in np.random.default_rng(0).random(n + width)]
    lines = ["\t".join([f"s{i}", *cells[i : i + width]]) for i in range(n)]
    text = "\n".join(["\t".join(["IID", *(f"t{j}" for j in range(width))]), *lines])
    config = {"phenotypes": bench.write("wide.tsv", text)}
    monkeypatch.setattr("screen_trex.inputs.tables.splitting.PREVIEW_CHARACTERS", 100_000)
    arrow_use, save = [], store.save_column
    monkeypatch.setattr(
        store, "save_column", lambda *a: arrow_use.append(pa.total_allocated_bytes()) or save(*a)
    )
    tracemalloc.start()
    try:
        manifest = prepare_phenotypes(config, bench.genotype_folder, bench.folder())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert [trait["n"] for trait in manifest["traits"]] == [n] * width
    assert peak + max(arrow_use) - arrow_use[0] < len(text) / 3


def test_a_newer_format_is_refused(bench):
    prepared = bench.columns(COLUMNS)
    (prepared.folder / "manifest.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(UserError, match=r"format version 2.*Upgrade"):
        prepared.values("a")


def test_a_job_loads_its_trait_without_heavy_imports(bench):
    script = (
        "import sys; from screen_trex.inputs.common.store import load_trait;"
        "print(load_trait(sys.argv[1], 'a').values, {'pandas', 'pyarrow'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, str(bench.columns(COLUMNS).folder)]
    assert subprocess.check_output(command, text=True) == "[3. 4. 6.] set()\n"


def test_the_analysis_drops_idle_covariates_and_skips_a_trait_with_few_cases(bench):
    rng = np.random.default_rng(0)
    n = 120
    age = rng.integers(40, 70, n)
    columns = {
        "in women": [rng.normal() if i % 2 else "NA" for i in range(n)],
        "rare": ["case"] * 3 + ["control"] * (n - 3),
        "sex": ["M", "F"] * (n // 2),
        "age": age,
        "months": 12 * age,
    }
    prepared = bench.columns(columns, covariate_columns="sex,age,months")
    bench.genotypes(bench.bed("calls", rng.binomial(2, 0.4, (30, n))))
    traits = store.load_traits(prepared.folder, ["in women", "rare"])
    women, rare = screen_traits(store.load_cohort(bench.genotype_folder), traits, Settings())
    assert women.status != "skipped"
    assert all(name in " ".join(women.warnings) for name in ("sex=M", "months"))
    assert (rare.status, rare.n_cases) == ("skipped", 3)
