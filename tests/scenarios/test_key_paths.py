"""Dotted keys reach a store whatever its name."""

import pytest
from aquibank import studies
from aquibank.sim import InputError

NAMES = ["Kern", "Kern [north]", "Kern[1]", "[old]", "a].b", "No. 1", "No", "Co.", "A=B:C", 'The "Pit"', "Río 50%", "0"]


@pytest.fixture(scope="module")
def banks(make):
    terms = {"max_pumping": 1, "max_recharge": 1, "well_curve": [[0, 0.5]]}
    return make(aquifers=[{"name": name, "capacity": 10 + i} | terms for i, name in enumerate(NAMES)], supply=0)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("form", ["aquifers.{}.capacity", "aquifers[{}].capacity"])
def test_a_key_reaches_the_store_of_that_name_and_no_other(banks, name, form):
    assert banks.value(form.format(name)) == 10 + NAMES.index(name)
    changed = banks.replace({form.format(name): 99}).model()
    assert [aquifer.name for aquifer in changed.aquifers if aquifer.capacity == 99] == [name]


def test_places_in_brackets_and_the_key_that_an_error_shows_are_keys(banks):
    assert banks.value("aquifers[2].capacity") == banks.value("aquifers.2.capacity") == 12
    assert banks.value("aquifers.Kern [north].well_curve[0].pumping_factor") == 0.5
    with pytest.raises(InputError) as caught:
        banks.replace({"aquifers.Kern [north].capacity": -1})
    assert banks.value(str(caught.value).partition(": ")[0]) == 11


def test_a_misspelt_name_is_shown_whole(banks):
    with pytest.raises(InputError, match=r'no item "Kern \[nort\]". Write "Kern \[north\]"'):
        banks.value("aquifers.Kern [nort].capacity")


def test_a_stress_test_varies_such_a_store(banks):
    result = studies.stress(banks, {"aquifers.Kern [north].initial_storage": [0, 5]}, increase=0)
    assert result.grid_shortage.sel(estimate="value").values.ravel() == pytest.approx([192, 187])
