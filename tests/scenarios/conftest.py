import pytest
from aquibank import scenarios

_BANK = {"name": "A", "capacity": 100, "max_pumping": 5, "max_recharge": 4}


@pytest.fixture(scope="session")
def make():
    """A small scenario with some keys changed. `bank` changes those of its one aquifer."""

    def make(bank=(), **keys):
        usual = {"unit": "af", "start": "2000-10", "months": 24, "supply": 10, "demand": 8}
        return scenarios.Scenario(**usual | {"aquifers": [_BANK | dict(bank)]} | keys)

    return make


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def saved(content, name="s.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved
