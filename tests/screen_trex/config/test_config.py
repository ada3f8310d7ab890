import re
from dataclasses import asdict

import pytest

from screen_trex.config.resolving import assign, dotted_keys, read_config, resolve, schema
from screen_trex.inputs.common.keys import ReadOptions
from screen_trex.records.settings import Settings
from screen_trex.util.errors import UserError
from screen_trex.util.installation import workflow_root


def test_defaults_are_those_of_the_code():
    config = resolve({})
    assert Settings.from_config(config) == Settings()
    assert ReadOptions.from_config(config) == ReadOptions()
    for section in ("qc", "loci"):
        assert config[section] == asdict(Settings())[section]
    assert config["inputs"].keys() == asdict(ReadOptions()).keys()
    assert asdict(Settings()).keys() <= config.keys()


def test_the_shipped_config_changes_no_default():
    assert resolve(read_config(workflow_root() / "config" / "config.yaml")) == resolve({})


def test_every_key_is_documented():
    manual = (workflow_root() / "config" / "README.md").read_text()
    assert [key for key in dotted_keys(schema()) if f"`{key}`" not in manual] == []


def test_the_demos_defaults_stay_out_of_other_runs():
    config = resolve({"genotypes": "g", "phenotypes": "p"})
    assert (config["out"], config["null_controls"]) == ("results", 0)


def test_values_that_arrive_as_text_are_typed():
    config = resolve({"qc": {"min_hwe_p": "1e-6", "min_mac": "5"}, "fallback": "false"})
    assert (config["qc"]["min_hwe_p"], config["qc"]["min_mac"]) == (1e-6, 5)
    assert config["fallback"] is False


@pytest.mark.parametrize(("section", "key"), [("loci", "window_kb"), ("qc", "min_call_rate")])
def test_some_numbers_may_be_auto(section, key):
    for given, wanted in (("auto", "auto"), ("5e-1", 0.5), (1, 1)):
        assert resolve({section: {key: given}})[section][key] == wanted
    for wrong in ("automatic", "-1", "nan"):
        with pytest.raises(UserError, match="Give auto or a number of at least 0"):
            resolve({section: {key: wrong}})


def test_a_batch_is_auto_or_a_whole_number():
    sizes = [resolve({"phenotypes_per_job": each})["phenotypes_per_job"] for each in ("auto", "8")]
    assert list(map(repr, sizes)) == ["'auto'", "8"]
    for wrong in ("many", "0", "1.5"):
        with pytest.raises(UserError, match="Give auto or a whole number of at least 1"):
            resolve({"phenotypes_per_job": wrong})


@pytest.mark.parametrize("key", ["fine_mapping", "summary_statistics"])
@pytest.mark.parametrize(
    ("text", "wanted"),
    [("false", False), ("true", True), ("0010,NO", ["0010", "NO"]), ("1.10", ["1.10"])],
)
def test_traits_are_chosen_all_or_none_or_by_name(tmp_path, key, text, wanted):
    assigned, path = {}, tmp_path / "config.yaml"
    assign(assigned, f"{key}={text}")
    path.write_text(f"{key}: [{text}]" if "," in text else f"{key}: {text}")
    assert resolve(assigned)[key] == resolve(read_config(path))[key] == wanted


def test_assignments_keep_names_and_patterns_as_text():
    config = {"qc": {"min_mac": 5}}
    for each in ("qc.min_maf=0.05", "traits=0010", "genotypes={chrom}.bed", "fdr_bounds=[0, 1]"):
        assign(config, each)
    assert config == {
        "qc": {"min_mac": 5, "min_maf": 0.05},
        "traits": "0010",
        "genotypes": "{chrom}.bed",
        "fdr_bounds": [0, 1],
    }


def test_a_config_file_keeps_column_names_as_written(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("traits: [0010, 1.10, NO, 2020-01-01]\ncovariate_columns: null\nseed: 3\n")
    assert read_config(path) == {
        "traits": ["0010", "1.10", "NO", "2020-01-01"],
        "covariate_columns": None,
        "seed": 3,
    }


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"qc": {"min_mafs": 0.1}}, 'Did you mean "qc.min_maf"?'),
        ({"min_maf": 0.1}, 'Did you mean "qc.min_maf"?'),
        ({"genotype": "g"}, 'Did you mean "genotypes"?'),
        ({"target_fdr": 10}, '"target_fdr": 10 is greater'),
        ({"target_fdr": float("nan")}, '"target_fdr"'),
        ({"phenotypes_per_job": 1.5}, '"phenotypes_per_job"'),
        ({"qc": 3}, '"qc": 3 does not fit. Give a section of `key: value` lines'),
        ({"seed": -1}, "-1 is less than allowed. Give a whole number of at least 0."),
        ({"fdr_bounds": 0.1}, "Give a list of 2, such as [0.05, 0.2]."),
        ({"fdr_bounds": [0, 2]}, "Give a number of at least 0 and at most 1 for each entry."),
        ({"genotypes": [3], "phenotypes": "p"}, "Give a path, a set of named files"),
        ({"keep_samples": ["a", "b"]}, "Give one file's path."),
        ({"inputs": {"decimal": "coma"}}, 'one of auto, point, comma. Did you mean "comma"?'),
        ({"per_trait": {"y": {"minus_9": 1}}}, 'Did you mean "per_trait.y.minus_nine"?'),
        ({"per_trait": {"y": True}}, '"per_trait.y": true does not fit. Give a section'),
        ({"fdr_bounds": [0.2, 0.1]}, "lower bound"),
        ({"genotypes": "g"}, 'without "phenotypes"'),
        ({"format_version": 2, "new_key": 1}, "Upgrade"),
    ],
)
def test_mistakes_are_named(config, message):
    with pytest.raises(UserError, match=re.escape(message)):
        resolve(config)


@pytest.mark.parametrize("value", [[[1]], {"a": [1]}, -7.5, "text"])
def test_any_shape_of_any_key_is_taken_or_gets_a_sentence(value):
    messages = []
    for key in dotted_keys(schema()):
        section, _, name = key.rpartition(".")
        given = {section: {name: value}} if section else {name: value}
        try:
            resolve({"genotypes": "g", "phenotypes": "p"} | given)
        except UserError as error:
            messages.append(str(error))
    assert len(messages) > 20
    assert [each for each in messages if not re.search(r"\. Give \w|^Unknown config", each)] == []
