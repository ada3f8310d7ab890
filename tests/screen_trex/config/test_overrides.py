import pytest

from screen_trex import cli
from screen_trex.config.resolving import resolve


@pytest.fixture
def launched(monkeypatch, capsys):
    """The config that a command line would run, and its notes."""
    configs = []
    monkeypatch.setattr("screen_trex.pipeline.planner.check_inputs", lambda config: [])
    monkeypatch.setattr(
        "screen_trex.launch.snakemake.Launch.run", lambda self: configs.append(self.config) or 0
    )

    def launch(line, *more):
        words = f"run --genotypes /g --phenotypes /p --out o {line}".split()
        assert cli.main([*words, *more]) == 0
        assert resolve(configs[-1]) == configs[-1]
        return configs[-1], capsys.readouterr().err

    return launch


def test_a_repeated_flag_adds_to_the_earlier_one(launched):
    config, notes = launched(
        "--genotypes /x --phenotypes /q /r --covariates /c --covariates /d --traits a,b --traits c "
        "--covariate-columns PC{1:2} --set inputs.missing_values=-1,-3 inputs.missing_values=[99]"
    )
    assert (config["genotypes"], config["phenotypes"]) == (["/g", "/x"], ["/p", "/q", "/r"])
    assert (config["covariates"], config["traits"]) == (["/c", "/d"], ["a,b", "c"])
    assert config["covariate_columns"] == "PC{1:2}"
    assert config["inputs"]["missing_values"] == ["-1", "-3", 99]
    assert not notes


def test_the_last_of_a_single_value_wins_with_a_note(launched, tmp_path):
    path = tmp_path / "my config.yaml"
    path.write_text("traits: a\nqc:\n  min_mac: 1\n  min_mac: 2\n")
    config, notes = launched("--out o2 --set seed=1 seed=2 --traits b --configfile", str(path))
    assert (config["seed"], config["traits"], config["qc"]["min_mac"]) == (2, "b", 2)
    assert notes.splitlines() == [
        "Note: --out takes one value, so o2 replaces o.",
        f'Note: {path} has "qc.min_mac" on lines 3 and 4. The last is used.',
        "Note: --set seed=2 replaces the earlier value, 1.",
        'Note: --traits replaces the earlier value, "a".',
    ]


def test_per_trait_keeps_names_as_written(launched, tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("per_trait:\n  0010: {missing_values: -1}\n  NO: {minus_nine: value}\n")
    config, _ = launched("--set per_trait.f.50.0.inverse_normal=true --configfile", str(path))
    assert config["per_trait"] == {
        "0010": {"missing_values": ["-1"]},
        "NO": {"minus_nine": "value"},
        "f.50.0": {"inverse_normal": True},
    }
