"""tune, assess and alternatives."""

import numpy as np
import pytest
from aquibank import scenarios, studies
from aquibank.sim import InputError

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
BANK = {"name": "A", "capacity": 600, "initial_storage": 200, "max_pumping": 40, "max_recharge": 20, "recovery": 0.9}
TIERS = [[0, 300], [0.1, 800], [0.25, 3000]]


def made(**keys):
    usual = {"unit": "kaf", "price_unit": "USD/af", "start": "2030-10", "demand": 36}
    return scenarios.Scenario(**usual | {"aquifers": [BANK | {"recharge_cost": 20, "use_cost": 60}]} | keys)


def random(**keys):
    return made(**{"supply": {"mean": "450 kaf/year", "cv": 0.45}, "months": 60} | keys)


def test_tuned_reserves_come_near_the_optimum_of_dynamic_programming(tmp_path):
    scenario = random(months=480, shortage_cost=TIERS)
    studies.tune(scenario, policy="paced", realizations=500, candidates=60, trajectories=0, save=tmp_path / "t.yaml")
    fresh = studies.run(tmp_path / "t.yaml", realizations=4000, seed=77, trajectories=0)
    assert 742e6 * 0.98 < fresh.total_cost.mean() < 742e6 * 1.05


def market():
    """Twelve months short by 6: each unit of the annual limit avoids a unit of shortage, at 500."""
    empty = BANK | {"initial_storage": 0}
    return made(aquifers=[empty], supply=30, months=12, purchases=[{"name": "Spot", "price": 500, "annual_limit": 0}])


def test_a_requirement_binds_where_it_must_and_the_front_is_the_line():
    ask = {"minimize": "total_cost", "require": "volumetric_reliability>=0.9", "front": True}
    result = studies.tune(market(), {"purchases.Spot.annual_limit": (0, 100)}, **ask)
    assert result.tuned_value.item() == pytest.approx(72 - 43.2, abs=0.3)
    assert result.front_cost[:, 0].values == pytest.approx(5e5 * (72 - result.front_shortage[:, 0].values))
    assert "fitted to the record" in " ".join(studies.headline(result))


def test_a_candidate_cannot_win_by_emptying_the_stores():
    scenario = made(supply=30, months=12, policy={"name": "priority", "take": [{"from": "A", "down_to": 180}]})
    assert studies.tune(scenario).final_storage >= 180
    assert studies.tune(scenario, allow_drawdown=True).total_shortage == 0


def test_it_is_repeatable_whatever_the_workers():
    ask = {"vary": {"aquifers.A.delay_months": (0, 9), "aquifers.A.capacity": ("300000 af", "900000 af")}}
    one, other = (studies.tune(random(), **ask, realizations=8, candidates=16, workers=n) for n in (1, 2))
    assert one.identical(other) and one.tuned_value[0] % 1 == 0 and one.fresh
    assert one.written_value.values.tolist() == [0, 600_000]


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        ({}, "nothing to vary"),
        ({"vary": {"demand": (5, 5)}}, "is empty"),
        ({"vary": {"aquifers.A.capacty": (1, 2)}}, "Write capacity"),
        ({"vary": {"ensemble.seed": (1, 9)}}, "sets the futures"),
        ({"vary": {"purchases.Spot.annual_limit": (0, 9)}, "require": "time_reliability>=90%"}, "No candidate meets"),
        ({"vary": {"demand": (1, 2)}, "require": "time_reliability=1"}, "Cannot read the requirement"),
        ({"vary": {"demand": (1, 2)}, "minimize": "joy"}, "no metric 'joy'"),
    ],
)
def test_tune_refusals(ask, words):
    with pytest.raises(InputError, match=words):
        studies.tune(market(), **ask, candidates=10)


YEARS = [500, 100, 600, 400, 300, 200, 350, 250, 700, 600]


def recorded(**keys):
    supply = {"values": YEARS, "years": "water", "start": "1990-10"}
    return made(
        **{"supply": supply, "months": 132, "ensemble": {"hydrology": "bootstrap"}, "drought": {"depth": 0.9}} | keys
    )


def test_assess_takes_the_records_years_at_each_cases_demand_and_terms():
    scenario = recorded(
        demand={"value": 36, "growth": 0.02}, events=[{"date": "2035-10", "aquifer": "A", "max_pumping": 10}]
    )
    data = studies.summary(studies.assess(scenario))
    assert [(row["start"], row["supply"]) for row in data["normal_year"]] == [
        (y, pytest.approx(400)) for y in (2031, 2036, 2041)
    ]
    first, later, _ = data["single_dry_year"]
    assert (first["record_year"], first["gap"], first["stores"]["A"], first["shortage"]) == pytest.approx(
        (1992, 332, 200, 132)
    )
    assert (later["demand"], later["stores"]["A"]) == pytest.approx((432 * 1.02**5, 120))
    five = data["five_dry_years"][-5:]
    assert [row["supply"] for row in five] == pytest.approx(YEARS[3:8])
    assert [row["demand"] for row in five] == pytest.approx(432 * 1.02 ** np.arange(10, 15))


def test_assess_parts_the_cut_from_what_is_left_and_takes_a_run_that_starts_midyear():
    scenario = recorded(start="2030-03", drought_stages=[["100%", 0.1]])
    (row,) = studies.summary(studies.assess(scenario, at=[2033]))["single_dry_year"]
    assert (row["supply"], row["demand_cut"], row["shortage_left"], row["shortage"]) == pytest.approx(
        (100, 43.2, 88.8, 132)
    )


@pytest.mark.parametrize(("scenario", "at", "words"), [(random, None, "has none"), (recorded, [1999], "from 2031")])
def test_assess_refusals(scenario, at, words):
    with pytest.raises(InputError, match=words):
        studies.assess(scenario(), at)


def test_an_alternative_is_measured_on_the_same_futures():
    uncertain = BANK | {"availability": {"mean": 0.5, "sd": 0.2}, "max_pumping": 9}
    today = random(aquifers=[uncertain], ensemble={"realizations": 30, "seed": 4})
    idle = today.replace(
        {"name": "Idle", "aquifers": [BANK | {"name": "0", "open": False}, uncertain], "ensemble.seed": 9}
    )
    spot = today.replace({"name": "Spot", "purchases": [{"name": "Spot", "price": 500}]})
    first, second = studies.summary(studies.compare([today, idle, spot]))["alternatives"]
    assert (first["name"], first["shortage_avoided"]["value"], first["cost_per_volume_avoided"]) == ("Idle", 0, None)
    assert second["shortage_avoided"]["value"] == pytest.approx(studies.run(today).total_shortage.mean())
    assert second["cost_per_volume_avoided"] == pytest.approx(500)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"unit": "af"}, "units differ"),
        ({"months": 12}, "lengths in months differ: 60 and 12"),
        ({"drought.depth": 0.5}, "droughts differ"),
        ({"supply": None, "sources": [{"name": "P", "supply": {"mean": 3, "cv": 1}}]}, "no random supply is in both"),
    ],
)
def test_scenarios_that_cannot_share_futures_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        studies.compare([random(), random().replace(change)])
