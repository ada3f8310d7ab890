import pytest

from tests.workflow.support import Cohort


@pytest.fixture
def cohort(tmp_path):
    return Cohort.create(tmp_path / "data")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
