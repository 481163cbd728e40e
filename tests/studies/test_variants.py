"""A study that changes a store's size gives it no water."""

from pathlib import Path

import pytest
from aquibank import scenarios, studies
from aquibank.sim import InputWarning
from aquibank.studies.setup.variants import variant

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
KINDS = ("aquifers", "reservoirs")


def dry(kind="aquifers", start="50%", name="A"):
    """Nothing comes in, so of the 120 that is wanted, all but the starting water is short."""
    store = {"name": name, "capacity": 100, "initial_storage": start}
    store |= {"max_pumping": 50, "max_recharge": 5} if kind == "aquifers" else {}
    return scenarios.Scenario(unit="kaf", start="2030-10", months=12, supply=0, demand=10, **{kind: [store]})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("start", ["50%", 50, "50000 af"])
@pytest.mark.parametrize(("capacity", "kept"), [(400, 50), ("400000 af", 50), (30, 30), ("30000 af", 30)])
def test_the_starting_volume_is_kept_up_to_the_capacity(kind, start, capacity, kept):
    (store,) = variant(dry(kind, start), {f"{kind}.A.capacity": capacity}).model().stores
    assert store.initial_storage == pytest.approx(kept)


def test_a_starting_volume_that_is_itself_varied_is_taken_as_given():
    changed = variant(dry(), {"aquifers.0.initial_storage": 70, "aquifers.A.capacity": 400})
    assert changed.model().stores[0].initial_storage == 70


@pytest.mark.parametrize("kind", KINDS)
def test_stress_finds_no_water_in_a_larger_store(kind):
    with pytest.warns(InputWarning, match="below the 50 kaf now in that store, it starts full"):
        result = studies.stress(dry(kind), {f"{kind}.A.capacity": [20, 100, 400]})
    assert result.grid_shortage.values[0, :, 0] == pytest.approx([100, 70, 70])
    assert "capacity" in result.upgrade_term and not result.shortage_avoided.values[:, 0].any()


@pytest.mark.parametrize("kind", KINDS)
def test_tune_finds_no_water_in_a_larger_store(kind, tmp_path):
    result = studies.tune(dry(kind), {f"{kind}.A.capacity": (200, 400)}, candidates=10, save=tmp_path / "t.yaml")
    assert result.tuned.sel(figure="total_shortage")[0] == pytest.approx(70)
    (store,) = scenarios.load(tmp_path / "t.yaml").model().stores
    assert (store.capacity, store.initial_storage) == (200, 50)


def test_tune_takes_a_range_that_is_all_below_the_starting_volume():
    result = studies.tune(dry(start=50), {"aquifers.A.capacity": (10, 40)}, candidates=10)
    assert (result.written_value.item(), result.tuned_value.item(), result.total_shortage.item()) == (100, 40, 80)


def test_a_store_may_have_brackets_in_its_name():
    scenario, key = dry(name="Kern [north]"), "aquifers.Kern [north].capacity"
    assert studies.stress(scenario, {key: [400]}, increase=0).grid_shortage[0, 0, 0] == 70
    result = studies.tune(scenario, {key: (200, 400)}, candidates=10)
    assert (result.written_value.item(), result.total_shortage.item()) == (100, 70)


@pytest.mark.parametrize(("ends", "written"), [((10, 90), 60), (("10000 USD/kaf", "90000 USD/kaf"), 60_000)])
def test_a_price_is_varied_in_the_unit_that_it_is_typed_in(ends, written):
    key = "aquifers.A.use_cost"
    scenario = dry().replace({"price_unit": "USD/af", key: 60})
    assert studies.stress(scenario, {key: [10]}, increase=0).grid_cost[0, 0, 0] == pytest.approx(10 * 50_000)
    result = studies.tune(scenario, {key: ends}, minimize="cost", candidates=10)
    assert (result.written_value.item(), result.total_cost.item()) == pytest.approx((written, 10 * 50_000))


def test_tune_neither_reads_nor_writes_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ask = {"vary": {"aquifers.A.max_pumping": (1, 9)}, "candidates": 24}
    alone = studies.tune(dry(), **ask)
    Path("cma_signals.in").write_text('{"maxiter": 0}')
    assert studies.tune(dry(), **ask).identical(alone)
    assert [path.name for path in tmp_path.iterdir()] == ["cma_signals.in"]


def test_a_smaller_store_keeps_its_minimum_and_so_frees_no_water():
    bank = {"name": "A", "capacity": 400, "initial_storage": 200, "min_storage": "50%", "max_pumping": 9}
    source = scenarios.Scenario(unit="kaf", months=2, supply=0, demand=1, aquifers=[bank | {"max_recharge": 1}])
    for capacity, minimum in ((250, 200), (150, 150)):
        assert variant(source, {"aquifers.A.capacity": capacity}).value("aquifers.A.min_storage") == minimum
