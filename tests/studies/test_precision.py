import pytest
import xarray as xr
from aquibank import studies
from aquibank.sim import InputError


def test_it_stops_near_the_textbook_size_whatever_the_blocks(coin):
    ask = {"until": "failure_probability", "within": 0.02}
    result = studies.run(coin(0.3, 1), **ask)
    needed = 1.96**2 * 0.3 * 0.7 / 0.02**2
    assert 0.9 * needed < result.sizes["member"] < 1.4 * needed
    data = studies.summary(result)
    assert data["until"]["reached"]
    assert data["failure_probability"]["high"] - data["failure_probability"]["low"] <= 0.04
    xr.testing.assert_identical(result, studies.run(coin(0.3, 1), block_size=77, **ask))
    xr.testing.assert_equal(result, studies.run(coin(0.3, 1), realizations=result.sizes["member"], trajectories=200))


def test_a_share_of_the_value(coin):
    shortage = studies.summary(studies.run(coin(0.1), until="total_shortage", within="2%"))["metrics"]["total_shortage"]
    assert 0.017 < shortage["high"] / shortage["value"] - 1 <= 0.02


def test_no_failure_is_not_taken_for_precision(coin):
    result = studies.run(coin(0), until="time_reliability", within=0.001)
    assert 2994 <= result.sizes["member"] < 1.25 * 2995  # the rule of three
    result = studies.run(coin(0), until="total_shortage", within=1, realizations=500)
    assert result.sizes["member"] == 500
    assert "stopped at its most" in " ".join(studies.headline(result))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"until": "total_shortage"}, "go together"),
        ({"until": "luck", "within": 1}, "Choose from"),
        ({"until": "total_shortage", "within": "nan"}, "positive number"),
        ({"until": "total_cost", "within": 1}, "no costs"),
        ({"until": "total_shortage", "within": 1, "only": 3}, "only runs one"),
    ],
)
def test_refusals(coin, arguments, message):
    with pytest.raises(InputError, match=message):
        studies.run(coin(0.1), **arguments)


def test_a_fixed_record_is_refused(bank):
    with pytest.raises(InputError, match="independent"):
        studies.run(bank([1], 1), until="total_shortage", within=1)
