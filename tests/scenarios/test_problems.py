"""Bad input: each error has its file, line, key and remedy, and all come at once."""

import pickle
import re

import pytest
from aquibank import scenarios
from aquibank.sim import InputError

TEXT = """\
unit: kaf
price_unit: USD/af
start: 2000-10
months: 24
supply: {supply}
demand: {demand}
aquifers:
  - {{name: B, capacity: 50, max_pumping: 5, max_recharge: 4, concentration: 300}}
  - {{{bank}}}
{more}
"""
BANK = {"name": "A", "capacity": 100, "max_pumping": 5, "max_recharge": 4}
THREE_YEARS = "{values: [" + ", ".join(["1"] * 36) + "]}"


def text(bank=(), supply=10, demand=8, more=""):
    terms = ", ".join(f"{key}: {value}" for key, value in (BANK | dict(bank)).items() if value is not None)
    return TEXT.format(bank=terms, supply=supply, demand=demand, more=more)


def the_error(path):
    (error,) = scenarios.check(path)["errors"]
    assert error["file"] == str(path)
    assert re.search(r"\. [A-Z`]", error["message"]) or ": write" in error["message"] or "needs" in error["message"]
    return error


@pytest.mark.parametrize(
    ("bank", "key", "words"),
    [
        ({"recovery": 96}, "recovery", "write 0.96 or 96%"),
        ({"recovery": 0}, "recovery", "above 0"),
        ({"initial_storage": 101}, "initial_storage", "101 kaf is above the capacity, 100 kaf"),
        ({"min_storage": "0.2 maf"}, "min_storage", "200 kaf is above the capacity"),
        ({"capacity": ".nan"}, "capacity", '.nan" is not a finite number'),
        ({"capacity": "NaN"}, "capacity", "not a finite number"),
        ({"capacity": "1e999"}, "capacity", "not a finite number"),
        ({"capacity": "true"}, "capacity", "not a finite number"),
        ({"capacity": "[1, 2]"}, "capacity", "a list is not"),
        ({"capacity": "350 cfs"}, "capacity", "cfs is a rate, but this needs a volume"),
        ({"capacity": None}, "capacity", "missing"),
        ({"capacity": None, "capcity": 5}, "capcity", "Write capacity"),
        ({"put_fee": 5}, "put_fee", "Write recharge_cost"),
        ({"annual_pumping_limit": 5}, "annual_pumping_limit", "Write annual_take_limit"),
        ({"annual_recharge_limit": 5}, "annual_recharge_limit", "Write annual_put_limit"),
        ({"annual_limit": 5}, "annual_limit", "annual_take_limit for withdrawal, or annual_put_limit"),
        ({"leave_behind": "10%"}, "leave_behind", "90% if 10% is left behind"),
        ({"annual_loss": "5 kaf"}, "annual_loss", "a share such as"),
        ({"price_escalation": 1.03}, "price_escalation", "write 3%"),
        ({"availability": "{by_supply: [[40, 0.5]]}"}, "availability.by_supply[0]", "40 times the normal"),
        ({"max_pumping": -1}, "max_pumping", "negative"),
        ({"max_pumping": "7 kaf"}, "max_pumping", "Write 7 kaf/month or 7 kaf/year"),
        ({"max_pumping": "[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]"}, "max_pumping", "by_month"),
        ({"max_pumping": "{jan: 1}"}, "max_pumping.by_month", "no value for February"),
        ({"use_cost": "5 EUR/m3"}, "use_cost", "currencies are not converted"),
        ({"annual_take_limit": "5 cfs"}, "annual_take_limit", "not a year's volume"),
        ({"annual_take_used": 5}, "annual_take_used", "no limit"),
        ({"annual_put_limit": 4, "annual_put_used": 5}, "annual_put_used", "above the year's limit"),
        ({"contract_year_start": 13}, "contract_year_start", "not a month"),
        ({"delay_months": 1.5}, "delay_months", "whole number"),
        ({"well_curve": "[[50, 1], [10, 0.5]]"}, "well_curve[1]", "out of order"),
        ({"well_curve": "[[10, 1], [50, 0.5]]"}, "well_curve[1]", "pumping cannot fall"),
        ({"well_curve": "[[10, 0.5], [500, 1]]"}, "well_curve[1]", "above the capacity"),
        ({"well_curve": "[[10, 1, 2]]"}, "well_curve", "no `use_cost`"),
        ({"availability": "{by_supply: [[1, 1], [0.5, 0]]}"}, "availability.by_supply[1]", "out of order"),
        ({"outages": "{mean_months_between: 0.5, mean_months: 2}"}, "outages.mean_months_between", "at least 1"),
    ],
)
def test_an_aquifers_bad_term(saved, bank, key, words):
    error = the_error(saved(text(bank)))
    assert (error["line"], error["key"]) == (9, f"aquifers.A.{key}")
    assert words in error["message"]


@pytest.mark.parametrize(
    ("more", "key", "words"),
    [
        ("suply: 5", "suply", "Write supply"),
        ("annual_loss: 2%", "annual_loss", "a term of one aquifer"),
        ("availability: {sd: 0.1}", "availability.sd", "an aquifer's own"),
        ("events: [{date: 3, aquifer: A, capacity: +20}]", "events[0].capacity", "Write the whole value"),
        ("events: [{date: 3, end: 6, aquifer: A, open: false}]", "events[0].end", "a second event"),
        ("policy: min-cots", "policy", "min-cost"),
        ("policy: {recharge: {rule: max-value, yaers: 3}}", "policy.recharge.yaers", "years"),
        ("availability: {effect: forfeit}", "availability.effect", "Write forfeits"),
        ("availability: {correlation: 1.5}", "availability.correlation", "at most 1"),
        ("availability: {correlation: [[1, 0.5], [0.4, 1]]}", "availability.correlation[1]", "not symmetric"),
        ("availability: {correlation: [[0.5, 0], [0, 1]]}", "availability.correlation[0]", "diagonal"),
        ("availability: {correlation: [[1]]}", "availability.correlation", "2 by 2"),
        ("availability: {chance_form: exact, reliability: 0.4}", "availability.reliability", "0.5 or more"),
        ("availability: {redraw: run, persistence: 0.5}", "availability.persistence", "only one draw"),
        ("events: [{date: 2001-01, aquifer: C, lost: true}]", "events[0].aquifer", "no aquifer C"),
        ("events: [{date: 2001, aquifer: A, lost: true}]", "events[0].date", "2030-10"),
        ("events: [{date: 3, aquifer: A}]", "events[0]", "changes nothing"),
        ("events: [{date: 3, aquifer: A, open: true}]", "events[0].open", "open already"),
        ("events: [{date: 3, aquifer: A, lost: true, capacity: 5}]", "events[0].lost", "Remove capacity"),
        ("events: [{date: 3, aquifer: A, capacity: 5}, {date: 3, aquifer: A, capacity: 6}]", "events[1]", "same month"),
        (
            "events: [{date: 9, aquifer: A, capacity: 20}, {date: 3, aquifer: A, min_storage: 30}]",
            "events[0].capacity",
            "from 2001-07 the minimum storage, 30 kaf, would be above the capacity, 20 kaf",
        ),
        ("shared_limits: [{aquifers: [A, A], max_pumping: 5}]", "shared_limits[0].aquifers[1]", "twice"),
        ("shared_limits: [{aquifers: [A, B]}]", "shared_limits[0]", "limits nothing"),
        ("outages: [{aquifers: [Z], mean_months_between: 9, mean_months: 2}]", "outages[0].aquifers[0]", "no aquifer"),
        ("drought_stages: [[20, 0.3], [60, 0.1]]", "drought_stages[1]", "out of order"),
        ("drought_stages: [[60, 0.3], [20, 0.1]]", "drought_stages[1]", "whole cut"),
        ("drought_stages: [{below: 200, cut: 0.3}]", "drought_stages[0].below", "at most 150 kaf"),
        ("shortage_cost: [{above: 0.1, price: 5}]", "shortage_cost[0].above", "Start it at 0"),
        ("shortage_cost: [{price: 5}, {above: 0.2, price: 4}]", "shortage_cost[1].price", "cannot cost less"),
        ("drought: {depth: 40}", "drought.depth", "40%"),
        ("drought: {depth: 0.4, start: 2030-01}", "drought.start", "outside the run"),
        ("drought: {depth: 0.4, times: 2}", "drought.times", "Add `months`"),
        ("drought: {driest_years: 2}", "drought.driest_years", "not one record"),
        ("ensemble: {hydrology: bootstrap}", "ensemble.hydrology", "needs a record"),
        ("history: 5", "history", "needs a record"),
    ],
)
def test_a_bad_key_of_the_whole_scenario(saved, more, key, words):
    error = the_error(saved(text(more=more)))
    assert (error["line"], error["key"]) == (10, key)
    assert words in error["message"]


@pytest.mark.parametrize(
    ("supply", "key", "words"),
    [
        ("[1, 2, 3]", "supply", "3 values, for 2000-10 to 2000-12, and the run from 2000-10 to 2002-09"),
        ("[1, x, 3]", "supply[1]", "x is not a finite number"),
        ("{file: absent.csv}", "supply.file", "absent.csv: cannot be read"),
        ("{scale: 2}", "supply", "there are no values"),
        ("{value: 1, values: [1]}", "supply.values", "Keep only one"),
        ("{value: 1, gaps: zero}", "supply.gaps", "goes with file"),
        ("{value: 1, min: 5, max: 4}", "supply.min", "above `max`"),
        ("{value: 1, pattern: [1, 2]}", "supply.pattern", "12 values, not 2"),
        ("{mean: 5}", "supply.mean", "`cv`"),
        ("{mean: 5, cv: 1, autocorrelation: -0.6}", "supply.autocorrelation", "above -0.500"),
        ("{phases: [{value: 1}, {value: 2}]}", "supply.phases[1].start", "nothing says when"),
        ("{phases: [{value: 1, months: 5}]}", "supply.phases[0].months", "end in 2001-02"),
        ("{phases: [{value: 1, start: 2001-01}]}", "supply.phases[0].start", "no phase covers 2000-10"),
    ],
)
def test_a_bad_series(saved, supply, key, words):
    error = the_error(saved(text(supply=supply)))
    assert (error["line"], error["key"]) == (5, key)
    assert words in error["message"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"bank": {"name": "B"}}, "two aquifers are named B"),
        ({"more": "blending: {max_concentration: 400}"}, "needs this of every aquifer"),
        ({"bank": {"concentration": 500}, "more": "blending: {max_concentration: 200}"}, "none could be pumped"),
        (
            {"bank": {"concentration": 5}, "more": "blending: {max_concentration: 200, supply_concentration: 250}"},
            "250, is above the limit of 200",
        ),
        (
            {
                "bank": {"concentration": 5, "availability": "{mean: 0.9, sd: 0.1}"},
                "more": "blending: {max_concentration: 200}\navailability: {effect: forfeits}",
            },
            "nobody knows what A will deliver",
        ),
        ({"bank": {"availability": "{mean: 0.9, sd: 0.4}"}, "more": "availability: {distribution: beta}"}, "below 0.3"),
        ({"bank": {"availability": "{by_supply: [[1, 1]]}"}, "supply": 0}, "normal supply is zero"),
        ({"supply": THREE_YEARS, "more": "ensemble: {hydrology: markov}"}, "at least 5 whole water years"),
        ({"supply": THREE_YEARS, "more": "ensemble: {hydrology: {method: bootstrap, block_years: 4}}"}, "only 3"),
        ({"supply": THREE_YEARS, "more": "ensemble: {hydrology: {method: bootstrap, stay_dry: 0.5}}"}, "for markov"),
        ({"supply": THREE_YEARS, "more": "drought: {replay_years: [1977]}"}, "1977 is not wholly in the record"),
        ({"more": "policy: min-cost"}, "use_cost"),
    ],
)
def test_terms_that_contradict_each_other(saved, changes, words):
    error = the_error(saved(text(**changes)))
    assert error["line"]
    assert words in error["message"]


@pytest.mark.parametrize("correlation", [-0.6, [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]])
def test_correlations_that_no_three_aquifers_can_have(make, correlation):
    with pytest.raises(InputError, match=r"availability\.correlation: .*cannot all"):
        make(aquifers=[BANK | {"name": name} for name in "ABC"], availability={"correlation": correlation})


def test_a_long_list_is_refused_at_its_first_bad_values(saved):
    errors = scenarios.check(saved(text(supply=[1] * 1998 + [-1] * 5000)))["errors"]
    assert [error["key"] for error in errors] == ["supply[1998]", "supply[1999]"]


@pytest.mark.parametrize(
    ("bank", "words"),
    [
        ({"initial_storage": 0.5}, "initial_storage: This is 0.5 af. For a share of the capacity, write 50%"),
        ({"well_curve": [[0, 0.4], [0.6, 1]]}, "write 60%"),
        ({"use_cost": 100, "well_curve": [[0, 0.4, 200]]}, "a factor, not a price"),
    ],
)
def test_a_likely_slip_is_noted_in_every_run(make, bank, words):
    assert words in " ".join(make(bank).model().notes)
    assert not make({"initial_storage": "0.5 af"}).model().notes


def test_every_error_comes_at_once_and_none_follows_from_another(saved):
    bank = {"recovery": 96, "initial_storage": 500, "max_pumping": "5 USD", "colour": "red"}
    more = "events:\n- {date: 5, aquifer: A, capacity: -1}\n- {date: 5, aquifer: Z, lost: true}\npolicy: fastest"
    with pytest.raises(InputError, match=r"^9 problems:") as caught:
        scenarios.load(saved(text(bank, supply="{file: absent.csv}", demand="[1, 2]", more=more)))
    assert [int(line) for line in re.findall(r"s\.yaml, line (\d+)", str(caught.value))] == [
        5,
        6,
        9,
        9,
        9,
        9,
        11,
        12,
        13,
    ]
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"reservoirs": [{"name": "Lake", "capacity": 9, "evaporation": 6}]}, "reservoirs.Lake.evaporation"),
        (
            {"demand": {"value": 8, "pattern": [0] * 12}, "supply": {"value": 9, "pattern": "demand"}},
            "demand.pattern",
        ),
    ],
)
def test_a_bad_value_that_is_used_many_times_is_reported_once(make, keys, key):
    with pytest.raises(InputError) as caught:
        make(**keys)
    assert [problem.name for problem in caught.value.problems] == [key]
