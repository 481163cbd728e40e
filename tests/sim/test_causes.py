"""Why a month was short, and what was stranded."""

import numpy as np
import pytest
from aquibank import policies, sim, studies
from aquibank.policies.testing.random_systems import portfolio, with_availability, with_couplings, with_terms
from aquibank.sim.internal import Stage
from aquibank.sim.model import Availability, Blending, Outage, SharedLimit
from aquibank.sim.results.shortage_causes import CAUSES
from systems import bank, close, run, system


class Halves(sim.Policy):
    def withdraw(self, request):
        return policies.in_proportion(request.limit, request.limit, request.amount) / 2


def causes(found, month=0):
    return {cause: part for cause, part in zip(CAUSES, found["shortage_by_cause"][month], strict=True) if part}


@pytest.mark.parametrize(
    ("terms", "keys", "wanted", "stranded"),
    [
        ({"stored": 3}, {}, {"empty": 5}, 0),
        ({"min_storage": 47}, {}, {"empty": 5}, 0),
        ({"pumping": 6}, {}, {"pumps": 2}, 44),
        ({"well_curve": ((0, 0, 1), (100, 1, 1))}, {}, {"pumps": 3}, 45),
        ({"availability_mean": 0.5}, {}, {"availability": 3}, 45),
        ({"availability_mean": 0.5}, {"availability": Availability(effect="forfeits")}, {"availability": 3}, 40),
        ({"is_open": False}, {}, {"availability": 8}, 50),
        ({}, {"outages": (Outage("canal", (0,), 1, 1),)}, {"availability": 8}, 50),
        ({"annual_take_limit": 1, "min_storage": 20}, {}, {"annual_limit": 7}, 29),
        ({}, {"shared_limits": (SharedLimit("plant", "withdrawal", (0,), 2),)}, {"shared_limit": 6}, 48),
        ({"concentration": 9}, {"blending": Blending(5)}, {"shared_limit": 8}, 50),
        ({}, {"stages": (Stage(60, 0.25),)}, {"rationing": 2}, 44),
    ],
)
def test_each_cause_alone(terms, keys, wanted, stranded):
    found = run(system([bank(**terms)], 0, 8, **keys))
    assert causes(found) == pytest.approx(wanted)
    close(found["stranded"], [stranded])


def test_each_limit_is_charged_what_it_takes_from_those_before_it():
    tight = bank(stored=70, pumping=55, availability_mean=0.8, annual_take_limit=37)
    keys = {"stages": (Stage(80, 0.1),), "shared_limits": (SharedLimit("plant", "withdrawal", (0,), 32),)}
    found = run(system([tight], 0, 100, **keys), Halves())
    # 100 is cut to 90; then 70, 55, 44, 37 and 32 could be had, and 18.5 is taken.
    wanted = {"empty": 20, "pumps": 15, "availability": 11, "annual_limit": 7, "shared_limit": 5}
    assert causes(found) == pytest.approx(wanted | {"rationing": 10, "policy": 13.5})


def test_water_in_the_wrong_bank_is_charged_to_the_pumps():
    assert causes(run(system([bank("A", stored=0), bank("B")], 0, 14))) == pytest.approx({"pumps": 4})


def test_a_blind_order_that_falls_short_is_charged_to_availability_and_a_timid_one_to_the_policy():
    terms = {"availability_mean": 0.5, "availability_sd": 0.1, "pumping": 50}
    model = system([bank(**terms)], 0, 4, availability=Availability(effect="cuts-delivery"))
    found = run(model, None, 20)
    assert found["shortage"].any()
    close(found["shortage_by_cause"][..., CAUSES.index("availability")], found["shortage"])
    found = run(model, Halves(), 20)  # it orders 2, and can count on 1
    close(found["shortage_by_cause"][..., CAUSES.index("policy")], np.minimum(found["shortage"], 3))


def test_water_in_transit_is_not_stranded():
    found = run(system([bank(stored=5, delay=3)], [20, 0], 10, stages=(Stage(8, 0.5),)))
    assert [causes(found, month) for month in (0, 1)] == [{"rationing": 5}, {"empty": 5}]
    close(found["stranded"], [5, 0])


def test_nothing_is_stranded_in_a_month_that_is_met():
    found = run(system([bank()], 0, [12, 5, 15]))
    close(found["stranded"], [40, 0, 25])
    close(found["peak_stranded"], 40)


@pytest.mark.parametrize("seed", range(20))
def test_causes_add_up_and_a_rule_that_holds_nothing_back_is_not_blamed(seed):
    rng = np.random.default_rng(seed)
    model = with_availability(rng, with_terms(rng, portfolio(rng, 3)))
    model = with_couplings(rng, model) if seed % 2 else model
    found = run(model, None, 8, seed)
    assert found["shortage_by_cause"].min() >= -1e-12
    close(found["shortage_by_cause"].sum(axis=-1), found["shortage"])
    if not model.shared_limits:
        assert found["shortage_by_cause"][..., CAUSES.index("policy")].max() < 1e-9


def test_the_bundled_real_banks_strand_water_in_their_drought():
    drought = studies.run("real-banks", realizations=20).sel(time=slice("2035-10", "2039-09"))
    assert drought.stranded.max("time").median() > 5 * drought.shortage.sum("time").median() > 0
