"""`paced` buys only the water that costs less than going without."""

import pytest
from aquibank import scenarios, studies

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")


def one_month(price, **keys):
    """A deficit of 40 on a demand of 100. Its first 10 cost 300 each if unmet, the next 15 cost 900, the rest 2,000."""
    scenario = scenarios.Scenario(
        unit="kaf",
        aquifers=[{"name": "Empty", "capacity": 10, "max_pumping": 1, "max_recharge": 1}],
        purchases=[{"name": "Market", "price": price}],
        shortage_cost=[[0, 300], [0.1, 900], [0.25, 2000]],
        supply=[60],
        demand=100,
        **keys,
    )
    return studies.run(scenario, policy="paced")


@pytest.mark.parametrize(("price", "bought"), [(200, 40), (500, 30), (1500, 15), (2500, 0)])
def test_it_goes_short_in_the_tiers_that_are_cheaper_than_the_market(price, bought):
    result = one_month(price)
    assert result.bought.item() == pytest.approx(bought)
    assert result.shortage.item() == pytest.approx(40 - bought)


@pytest.mark.parametrize(("cut", "bought"), [(0.04, 30), (0.2, 20)])
def test_rationing_uses_up_the_cheap_tiers_first(cut, bought):
    assert one_month(500, drought_stages=[{"below": 5, "cut": cut}]).bought.item() == pytest.approx(bought)
