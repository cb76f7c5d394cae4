import gc
import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_configure():
    # The tests already fill the cores. Those of parallel work ask for their own jobs.
    os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
    # As in the command line, the collector would spend much of the time rescanning libraries.
    gc.set_threshold(100_000, 50, 100)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the folder of outside reference data is not beside this checkout")
    return SHARED


@pytest.fixture(scope="module")
def short_record():
    """Replay ten quarters and not forty, for tests that are not about the synthesis's accuracy."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mfs_cli.forecast.record.RECORD_QUARTERS", 10)
        patch.setattr("mfs_cli.forecast.record.FEWEST_PERIODS", 10)
        yield
