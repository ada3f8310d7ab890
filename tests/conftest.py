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
def r_package_results():
    """The folder of results from the authors' R package."""
    return Path(__file__).parent / "fixtures/trex_selector"
