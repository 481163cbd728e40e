"""`replace` takes over the parts that did not change, and must give what a build from nothing gives."""

import dataclasses
import gc
import pickle
import weakref
from collections.abc import Mapping
from random import Random

import numpy as np
import pytest
from aquibank import scenarios
from aquibank.scenarios import scenario as scenario_module
from aquibank.scenarios.assembly import series
from aquibank.scenarios.assembly.model import build
from aquibank.scenarios.internal import built
from aquibank.sim import InputError
from reference.generated import agency

from .test_value import AGENCY, OTHERS, SMALL, keys_in

RICH = AGENCY | {"unit": "kaf", "price_unit": "USD/af"}
STRUCTURAL = [
    *({"unit": "hm3"}, {"unit": None}, {"price_unit": "EUR/m3"}, {"price_unit": None}, {"name": "Other"}),
    *({"start": "2002-03"}, {"start": None}, {"months": 18}, {"months": None}, {"year_start": 4}),
    *({"demand.pattern": list(range(1, 13))}, {"demand.pattern": None}, {"demand": 3}, {"demand.same_years": True}),
    *({"aquifers.0.name": "Other"}, {"sources.0.name": "Other"}, {"sources.1.name": "Other"}),
    *({"aquifers.0.natural_recharge": 2}, {"aquifers.0.Natural Recharge": 2}, {"aquifers.0.max_pumping": "9 cfs"}),
    *({"sources.1.supply": 4}, {"sources.0.supply": 4}, {"sources.0.supply.pattern": "demand"}),
    *({"sources.0.supply": {"values": [3, 1, 9, 4], "years": "calendar", "start": "2000-01"}}, {"supply.min": 0}),
    *({"ensemble.hydrology": method} for method in ("index-sequential", "markov", "autoregressive", "record")),
    *({"drought": {"depth": 0.2}}, {"drought.sources": "Creek"}, {"availability.distribution": "beta"}),
    *({"sources.0.supply.start": "1993-02"}, {"sources.0.supply.end": "1998-09", "months": None}),
]


@pytest.fixture(scope="module")
def from_files(tmp_path_factory):
    """Records of several spans, with notes and with warnings that have a line."""
    folder, random = tmp_path_factory.mktemp("files"), Random(0)
    for name, first, step in (("river", "1990-10-01", "D"), ("creek", "1991-10", "M"), ("use", "1989-01", "M")):
        dates = np.arange(np.datetime64(first, step), np.datetime64("1999-10", step))
        rows = "".join(f"{date},{random.randint(0, 90)}\n" for date in dates)
        (folder / f"{name}.csv").write_text(f"date,flow\n{rows}")
    (folder / "s.yaml").write_text("""
unit: kaf
months: 30
sources:
  - {name: Creek, supply: {file: creek.csv, unit: kaf, scale: 0.1}}
  - {name: River, supply: {file: river.csv, unit: cfs, above: 10 cfs, max: 70 cfs, each_day: true}}
  - {name: Deal, supply: {value: 40, unit: percent, of: 2, pattern: demand}}
demand: {file: use.csv, unit: kaf, scale: 0.2, same_years: true}
aquifers:
  - name: A
    capacity: 200
    initial_storage: 0.5
    max_pumping: {file: use.csv, unit: kaf, scale: 0.1}
    max_recharge: {value: 3, pattern: demand}
    use_cost: {by: Deal, table: [[0, 9], [1, 5]]}
    natural_recharge: {file: creek.csv, unit: af}
drought: {driest_years: 1}
ensemble: {hydrology: {method: markov}}
""")
    return scenarios.load(folder / "s.yaml")


def flat(node):
    """In a form that compares exactly."""
    if dataclasses.is_dataclass(node):
        return type(node), [flat(getattr(node, field.name)) for field in dataclasses.fields(node)]
    if isinstance(node, Mapping):
        return {key: flat(item) for key, item in node.items()}
    if isinstance(node, list | tuple):
        return [flat(item) for item in node]
    return (node.shape, node.tobytes()) if isinstance(node, np.ndarray) else repr(node)


def outcome(scenario, changes):
    """The changed scenario if there is one, and all that it holds or else its error."""
    try:
        changed = scenario.replace(changes)
    except InputError as error:
        return None, str(error)
    made, context = built(changed), built(changed).context
    # `value` answers from the keys and the numbers.
    looked_up = context.keys, context.numbers, context.records, context.findings.warnings, context.findings.notes
    return changed, flat([made.model, made.flows, made.policy, made.model.traces(1, range(2)), *looked_up])


def checked(scenario, changes):
    changed, found = outcome(scenario, changes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scenario_module, "build", lambda *given: build(*given[:4]))
        assert found == outcome(scenario, changes)[1], changes
    return changed


def changes_of(scenario):
    """Another number for each key that has one, and the removal of each key."""
    for key, holder, name in keys_in(built(scenario).context.root):
        if isinstance(holder, list | dict) or holder.given(name):
            yield {key: None}
        try:
            number = scenario.value(key)
        except InputError:
            continue
        yield {key: number + 1 if number >= 1 and number % 1 == 0 else 0.9 * number or 0.01}
    yield from STRUCTURAL


def check_every_change(scenario):
    made = [checked(scenario, changes) for changes in changes_of(scenario)]
    assert 20 < made.count(None) < len(made) - 20


@pytest.mark.parametrize("keys", [RICH, SMALL | OTHERS[4], SMALL | OTHERS[-1], agency(1)])
def test_each_change_gives_what_a_build_from_nothing_gives(keys):
    check_every_change(scenarios.Scenario(**keys))


def test_so_does_each_change_to_a_scenario_of_files(from_files):
    check_every_change(from_files)


def test_an_account_is_checked_again_against_the_agencys_availability(make):
    scenario = make({"availability": {"mean": 0.9, "sd": 0.4}}, availability={"distribution": "normal"})
    with pytest.raises(InputError, match="a beta with a mean of"):
        scenario.replace({"availability.distribution": "beta"})


@pytest.mark.parametrize("source", ["agency", "files"])
def test_so_does_a_chain_of_changes(from_files, source):
    scenario, random, steps = from_files if source == "files" else scenarios.load(source), Random(1), 0
    changes = list(changes_of(scenario))
    for _ in range(120):
        if changed := checked(scenario, random.choice(changes) | random.choice(changes)):
            scenario, steps = changed, steps + 1
    assert steps > 20


@pytest.mark.parametrize(
    "changes",
    [
        {"aquifers.Basin.max_pumping": 1.7, "reservoirs.Lake.capacity": 9, "purchases.Market.annual_limit": 5},
        {"policy.take.1.down_to": "55%", "sources.Project.price": 80, "discount_rate": 0.02, "ensemble.seed": 4},
        {"demand.growth": 0.005},
    ],
)
def test_flows_that_did_not_change_are_the_same_object(changes):
    scenario = scenarios.load("agency")
    assert scenario.replace(changes).model().hydrology is scenario.model().hydrology


def test_a_feed_that_did_not_change_is_the_same_object():
    scenario = scenarios.load("agency")
    old = scenario.model().hydrology

    def shared(changes):
        new = scenario.replace(changes).model().hydrology
        pairs = zip(
            *((*one.supplies, one.of_aquifers["natural_recharge", 0], one.demand) for one in (old, new)), strict=True
        )
        return [one is other for one, other in pairs]

    assert shared({"sources.Creek.supply.cv": 0.5}) == [False, True, True, True]
    assert shared({"sources.Project.supply.scale": 0.9, "demand.growth": 0.01}) == [True, False, True, False]


def test_a_record_is_not_worked_out_again_for_a_change_of_demand(from_files, monkeypatch):
    monkeypatch.setattr(series, "_adjusted_by_step", lambda *given: pytest.fail("The days were limited again."))
    assert from_files.replace({"demand.scale": 0.3}).value("demand.scale") == 0.3


def test_a_chain_of_changes_keeps_no_earlier_scenario_alive():
    scenario, earlier = scenarios.Scenario(**SMALL | OTHERS[-1]), []
    for i in range(50):
        made = built(scenario)
        earlier += map(weakref.ref, (scenario, made.model, made.context, made.context.root, made.context.findings))
        scenario = scenario.replace({"aquifers.A.capacity" if i % 2 else "demand": 90 + i})
    del made
    gc.collect()
    assert not any(one() for one in earlier)


def test_the_provenance_pickles_as_a_plain_dict():
    provenance = scenarios.load("agency").replace({"reservoirs.Lake.capacity": 9}).model().provenance
    sent = pickle.loads(pickle.dumps(provenance))
    assert type(sent) is dict
    assert sent == provenance
    assert "name: Lake, capacity: 9," in sent["scenario"]
