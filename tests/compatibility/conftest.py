import pytest

from benchmarks.release import RELEASES, environment_for, unpack_release
from tests.workflow.support import call

# These have calls and outputs that releases 0.1 and 0.3 lack.
LATER_RELEASES = RELEASES[2:]


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    """The folder of a release's files."""
    return unpack_release(tmp_path_factory.mktemp("release"), request.param)


@pytest.fixture(scope="session", params=LATER_RELEASES)
def later_release(request, tmp_path_factory):
    return unpack_release(tmp_path_factory.mktemp("release"), request.param)


@pytest.fixture(scope="session")
def run_in(tmp_path_factory):
    """Runs a command on the packages of a source tree, and returns what it printed."""
    elsewhere = tmp_path_factory.mktemp("elsewhere")

    def run(tree, command):
        return call(command, cwd=elsewhere, env=environment_for(tree))

    return run
