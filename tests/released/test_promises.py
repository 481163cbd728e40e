"""What a release gave, and how it was called, still hold."""

import json

import pytest
from released.calls import CALLS, STORED, numbers
from released.interface import FOLDER, interface

RESULTS = json.loads(STORED.read_text())


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
@pytest.mark.parametrize("name", CALLS)
def test_a_seed_gives_the_stored_numbers(name):
    found = numbers(CALLS[name]())
    for variable, stored in RESULTS[name].items():
        assert found[variable] == pytest.approx(stored, rel=1e-7, abs=1e-6), variable


@pytest.mark.parametrize("release", ["aa50a1f", "9067953"])
def test_every_released_name_takes_its_parameters_in_their_order(release):
    def positional(parameters):
        return [name for name, (kind, _) in parameters.items() if kind == "POSITIONAL_OR_KEYWORD"]

    found = interface()
    for name, released in json.loads((FOLDER / f"interface-{release}.json").read_text()).items():
        for parameter, (kind, default) in released.items():
            now_kind, now_default = found[name][parameter]
            assert now_kind == kind and default in (None, now_default), name  # one that was required may gain a default
        assert positional(found[name])[: len(positional(released))] == positional(released), name
