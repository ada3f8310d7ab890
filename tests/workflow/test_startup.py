import os
import sys

import pytest

from tests.workflow.support import call


def test_leaving_keeps_the_status_the_output_and_the_exit_handlers():
    script = (
        "import atexit, screen_trex.util.startup as s; atexit.register(print, 'last'); s.leave(3)"
    )
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    assert call([sys.executable, "-c", script], status=3, env=buffered) == "last\n"


def test_a_deferred_package_is_imported_when_it_is_used():
    script = """if True:
        import sys, screen_trex.util.startup as s
        with s.deferred("colorsys"):
            import colorsys
        print("colorsys" in sys.modules, colorsys.rgb_to_hsv(0, 0, 0), "colorsys" in sys.modules)
    """
    assert call([sys.executable, "-c", script]) == "False (0.0, 0.0, 0) True\n"


@pytest.mark.recovery
def test_a_run_imports_no_large_package_that_it_does_not_need(cohort, out):
    profiled = os.environ | {"PYTHONPROFILEIMPORTTIME": "1", "SCREEN_TREX_SEPARATE_JOBS": "1"}
    command = cohort.command(out, "--traits", "many", "--set", "relatedness=none", "paths=joint")
    call(command, env=profiled)

    def importers(package):
        logs = (out / "logs").rglob("*.log")
        return {log.stem for log in logs if f" {package}." in log.read_text()}

    assert importers("pandas") == {"aggregate", "html_report"}
    assert importers("scipy.stats") == set()
