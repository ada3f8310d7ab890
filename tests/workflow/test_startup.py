import os

import pytest

from tests.workflow.support import call


@pytest.mark.recovery
def test_a_run_imports_no_large_package_that_it_does_not_need(cohort, out):
    profiled = os.environ | {"PYTHONPROFILEIMPORTTIME": "1", "SCREEN_TREX_SEPARATE_JOBS": "1"}
    command = cohort.command(out, "--traits", "many", "--set", "relatedness=none", "paths=joint")
    call(command, env=profiled)

    def importers(package):
        logs = (out / "logs").rglob("*.log")
        return {log.stem for log in logs if f" {package}." in log.read_text()}

    (screen,) = (path.stem for path in out.glob("logs/screen/many-*.log"))
    assert screen in importers("numba") - importers("pandas") - importers("pyarrow")
    assert importers("scipy.stats") == set()
