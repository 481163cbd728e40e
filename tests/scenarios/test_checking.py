import pytest
from aquibank import scenarios

BANK = {"name": "A", "capacity": 100, "max_pumping": 5, "max_recharge": 4}
WET_AND_DRY = {"by_month": [16] * 6 + [2] * 6}


def test_check_shows_what_was_understood(make, saved):
    file = saved("month,Q (cfs)\n2021-01,100\n2021-02,\n2021-03,100\n", "flow.csv")
    supply = {"file": file, "gaps": "zero", "scale": 0.5}
    banks = [BANK, BANK | {"name": "B", "min_storage": 1}]
    found = scenarios.check(make(supply=supply, aquifers=banks, start=None, months=None, demand=2000))
    record, year = found["supply"]["record"], 4 * 62 * 100 * 86400 / 43560
    assert (record["unit"], record["start"], record["end"]) == ("cfs", "2021-01", "2021-03")
    assert record["gaps_filled"] == ["2021-02"]
    assert (record["mean_per_year"], found["supply"]["mean_per_year"]) == pytest.approx((year, year / 2))
    assert found["totals"] == {"capacity": 200, "initial_storage": 0, "max_pumping": 10, "max_recharge": 8}
    assert [bank["terms"] for bank in found["aquifers"]] == [[], ["min_storage"]]


@pytest.mark.parametrize("name", scenarios.bundled())
def test_the_bundled_scenarios_raise_no_warning(name):
    found = scenarios.check(name)
    assert (found["valid"], found["warnings"]) == (True, [])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"supply": {"by_month": [16000] * 6 + [0] * 6}}, "the supply is 1,000 times the other"),
        ({"supply": 9}, "never called on"),
        ({"supply": 7}, "nothing is ever recharged"),
        ({"bank": {"capacity": 1e6}}, "months of demand"),
        ({"bank": {"max_pumping": 120}}, "A bare rate is per month"),
        ({"bank": {"recovery": 0.1}}, "Only 10%"),
        ({"bank": {"initial_storage": 0.5}}, "write 50%"),
        ({"bank": {"use_cost": 120}, "price_unit": "USD/m3"}, "Check `price_unit`"),
        ({"bank": {"open": False}}, "No event opens"),
        ({"bank": {"availability": {"mean": 0.8, "sd": 0.1}}}, "only one outcome"),
        ({"bank": {"annual_take_limit": 9, "annual_take_used": 5}}, "starts with a new contract year"),
        ({"ensemble": {"realizations": 9}}, "Nothing is random"),
        ({"availability": {"redraw": "month"}}, "changes nothing"),
        ({"history": [900] * 12}, "100 times the supply's"),
        ({"history": {"values": [9] * 12, "start": "2000-10"}}, "forecasts know the future"),
        ({"price_escalation": 0.5}, "write 0.5%"),
    ],
)
def test_what_is_legal_but_suspect_gets_a_warning(make, keys, words):
    found = scenarios.check(make(**{"supply": WET_AND_DRY} | keys))
    (warning,) = found["warnings"]
    assert found["valid"]
    assert words in warning
