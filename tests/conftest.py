import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")
# Hypothesis also draws constants from whichever of our modules are loaded. That depends on which
# tests a worker has had before, so the examples would differ from run to run.
with suppress(ImportError):  # Older versions have no such constants.
    from hypothesis.internal.conjecture import providers

    providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's data, which is never committed."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data is not beside this checkout")
    return folder


@pytest.fixture
def command(tmp_path):
    """Run `simkit` in a process of its own, in the test's folder."""

    def run(*arguments):
        line = [sys.executable, "-m", "simkit.cli", *map(str, arguments)]
        return subprocess.run(line, capture_output=True, text=True, cwd=tmp_path, check=False)

    return run
