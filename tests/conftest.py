import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data sets, which the repository does not carry."""
    folder = Path(os.environ.get("SCREEN_TREX_DATA", SHARED / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public data at {folder}; set SCREEN_TREX_DATA")
    return folder


@pytest.fixture(scope="session")
def shared_reference(shared_data):
    """The folder of results from the authors' R package, beside the data."""
    folder = shared_data.parent / "reference"
    if not folder.is_dir():
        pytest.skip(f"no reference results at {folder}")
    return folder
