import os
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """Real radar and optical samples, which are not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the sample data is not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def gpt():
    """The path of SNAP's gpt."""
    path = Path(os.environ.get("SNAP_HOME", Path.home() / "esa-snap")) / "bin" / "gpt"
    if not path.exists():
        pytest.skip("SNAP is not in SNAP_HOME or ~/esa-snap")
    return path
