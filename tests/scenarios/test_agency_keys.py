"""The keys of a whole agency, and of a scenario that extends another."""

import json
from pathlib import Path

import numpy as np
import pytest
from aquibank import scenarios, studies
from aquibank.sim import InputError, InputWarning

AGENCY = (Path(scenarios.__file__).parent / "bundled/agency.yaml").read_text()
BANK = {"name": "A", "capacity": 9, "max_pumping": 1, "max_recharge": 1}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("sources:", "supply: 3\nsources:", "there is a `supply` too"),
        ("sources:", "supply:", "List several supplies under `sources`"),
        ("name: Lake", "name: Creek", "also named Creek"),
        ("Far bank, Lake, Market", "Far bank, Lakes, Market", "policy.take.* Did you mean Lake"),
        ("Far bank, Lake, Market", "Far bank, Creek, Market", "is a source"),
        ("Far bank, Lake, Market", "[Far bank, Lake], Market", "shared by aquifers alone or by reservoirs alone"),
        ("Lake, Basin, Carryover]", "Market, Basin, Carryover]", "stores nothing"),
        ("move: [{from: Carryover", "move: [{from: Basin", "A move takes from a reservoir or a purchase"),
        ("down_to: 60%", "down_to: 130", "above the capacity of 'Basin'"),
        ("down_to: 60%", "up_to: 60%", "has no key 'up_to'"),
        ("[[0, 9], [100%, 18]]", "[[100%, 18], [0, 9]]", "rising share"),
        ("annual_take_limit: {by: Project", "annual_take_limit: {by: Creek", "no full amount"),
        ("annual_take_limit: {by: Project", "annual_take_limit: {by: Market", "is a purchase"),
        ("of: [Basin]", "of: [Market]", "among the purchases"),
        ("initial_storage: 6,", "initial_storage: 9,", "above the capacity"),
        ("max_release: 0.6", "max_pumping: 0.6", "Write max_release"),
        ("max_release: 0.6", "min_release: 0.6", "Remove it"),
        ("max_recharge: 0.8", "max_release: 0.8\n    max_recharge: 0.8", "Write max_pumping"),
        ("ensemble:", "events: [{date: 3, reservoir: Lake, use_cost: 4}]\nensemble:", "no term of the reservoir"),
        ("ensemble:", "drought: {depth: 0.5, sources: [Lake]}\nensemble:", "no source Lake"),
        ("1.2 kaf/year", "{values: [1, 2], start: 1950-01}", "no years in common"),
    ],
)
def test_bad_input_names_its_line_and_a_remedy(old, new, words, tmp_path):
    assert old in AGENCY
    (path := tmp_path / "s.yaml").write_text(AGENCY.replace(old, new))
    with pytest.raises(InputError, match=rf"s.yaml, line \d+: .*{words}"):
        scenarios.load(path)


def test_check_warns_of_what_an_order_leaves_out_and_shows_every_term():
    found = scenarios.check(scenarios.load("agency").replace({"policy.take": ["Basin"], "policy.move": None}))
    assert any("does not take water from Far bank, Carryover, Lake, Market" in note for note in found["warnings"])
    words = json.dumps(found["understood"])
    for shown in ("growing 0.5% a year", "seasonal", "9 kaf a year at 0%", "160 USD/af", "declared each April"):
        assert shown in words


def records(**keys):
    years = 1 + np.arange(30.0)
    yearly = [
        {"values": list(k * years[skip:]), "years": "water", "start": f"{1990 + skip}-10"}
        for k, skip in ((1, 0), (10, 4), (100, 2))
    ]
    sources = [{"name": name, "supply": series} for name, series in zip("PQ", yearly, strict=False)]
    return scenarios.Scenario(sources=sources, aquifers=[BANK | {"natural_recharge": yearly[2]}], demand=1, **keys)


@pytest.mark.parametrize("method", ["record", "bootstrap", "markov", "index-sequential"])
def test_records_keep_to_the_same_years(method):
    future = (
        records(ensemble={"hydrology": method}, drought={"driest_years": 2, "start": 24}).model().traces(1, range(5))
    )
    assert future.sources[1] == pytest.approx(10 * future.sources[0])
    assert future.of("natural_recharge")[0] == pytest.approx(100 * future.sources[0])
    assert future.sources[0].min() == pytest.approx(5 / 12) == future.sources[0][24, 0]


def test_a_method_that_cannot_keep_them_so_names_those_that_can():
    with pytest.raises(InputError, match="Use bootstrap, markov or index-sequential"):
        records(ensemble={"hydrology": "autoregressive"})


def test_random_sources_are_independent_and_a_drought_cuts_those_named():
    sources = [{"name": name, "supply": {"mean": 5, "cv": 0.3}} for name in "PQ"]
    scenario = scenarios.Scenario(
        sources=sources, aquifers=[BANK], demand=1, months=12, drought={"depth": 0.5, "sources": "Q"}
    )
    one, other = (series[0] for series in scenario.model().traces(0, range(4000)).sources)
    assert (one.mean(), other.mean(), np.corrcoef(one, other)[0, 1]) == pytest.approx((5, 2.5, 0), abs=0.07)


def test_calendar_years_resampled_as_water_years_bring_a_warning():
    with pytest.warns(InputWarning, match="never occurred. Set `year_start: January`"):
        studies.run(scenarios.load("agency").replace({"year_start": None, "months": 2}), realizations=1)


def test_extends_holds_only_what_differs_across_folders(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/flow.csv").write_text("date,flow (af)\n" + "".join(f"2001-{m:02},{m}\n" for m in range(1, 13)))
    (tmp_path / "base/today.yaml").write_text(
        "name: Today\nunit: af\nsupply: flow.csv\ndemand: 6\ndrought: {depth: 0.5}\n"
        "aquifers:\n- {name: A, capacity: 9, max_pumping: 1, max_recharge: 2}\n"
    )
    (path := tmp_path / "wells.yaml").write_text(
        "extends: base/today.yaml\ndemand: {growth: 1%}\ndrought: null\n"
        "aquifers:\n- {name: B, capacity: 5, max_pumping: 3, max_recharge: 3}\n- {name: A, max_pumping: 4}\n"
    )
    model = scenarios.load(path).model()
    assert [(a.name, a.capacity, a.max_pumping) for a in model.aquifers] == [("A", 9, 4), ("B", 5, 3)]
    assert [series[-1, 0] for series in model.traces(0, range(1))[:2]] == [12, 6]
    assert len(json.loads(model.provenance["input_checksums"])) == 3
    path.write_text("extends: base/today.yaml\naquifers:\n- {name: A, initial_storage: 50}\n")
    with pytest.raises(InputError, match=r"wells.yaml, line 3: aquifers.A.initial_storage"):
        scenarios.load(path)


@pytest.mark.parametrize(
    ("text", "words"),
    [("extends: b.yaml", "in a loop"), ("extends: c.yaml", "no file"), ("extends: agency\nunit: af", "bare numbers")],
)
def test_extends_refusals(text, words, tmp_path):
    (tmp_path / "b.yaml").write_text("extends: a.yaml")
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        scenarios.load(tmp_path / "a.yaml")
