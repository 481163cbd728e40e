from pathlib import Path

import pytest
from aquibank.sim import kernels
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
kernels.checks_tuples = True


@pytest.fixture(scope="session")
def shared():
    """The folder of real records beside the checkout. They are not ours to ship."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real records in ../shared/data")
    return folder
