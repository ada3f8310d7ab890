"""scripts/install.py, with its installers replaced by a record of their commands."""

import subprocess
from types import SimpleNamespace

import pytest

from scripts import install as script

UNUSED, USED = "pandas/tests/test_frame.py", "pandas/testing.py"


@pytest.fixture
def site(tmp_path, monkeypatch):
    site = SimpleNamespace(folder=tmp_path / "venv", pip_config="", uv_works=True, installers=[])
    site.packages = site.folder / "lib/python3/site-packages"

    def run(command, **_):
        words = " ".join(map(str, command))
        if "--editable" in words or "requirements.txt" in words:
            installer = "uv" if "/bin/uv " in words else "pip"
            if installer == "uv" and not site.uv_works:
                raise subprocess.CalledProcessError(1, command)
            site.installers.append(installer)
            if not site.packages.exists():  # what is installed is not installed again
                (site.packages / UNUSED).parent.mkdir(parents=True)
                for name in (UNUSED, USED):
                    (site.packages / name).touch()
        return SimpleNamespace(returncode=0, stdout=site.pip_config)

    monkeypatch.setattr(subprocess, "run", run)
    return site


def test_only_an_environment_made_for_the_demo_is_trimmed(site):
    for demo, whole in [(True, False), (False, True), (True, True)]:
        script.install(site.folder, demo)
        assert (site.packages / USED).exists()
        assert (site.packages / UNUSED).exists() == whole


@pytest.mark.parametrize(
    ("pip_config", "uv_works", "expected"),
    [
        ("global.timeout='60'", True, "uv"),
        ("", False, "pip"),
        ("global.index-url='file:///mirror'", True, "pip"),
        (":env:.no-index='1'", True, "pip"),
    ],
)
def test_pip_takes_over_at_a_mirror_or_if_uv_fails(site, pip_config, uv_works, expected):
    site.pip_config, site.uv_works = pip_config, uv_works
    script.install(site.folder, demo=True)
    assert site.installers == [expected] * 2
