"""An answer is in a board's words: it has no key, and it sets a change beside today."""

import re
from pathlib import Path

import pytest
from aquibank import report, scenarios, sim, studies
from aquibank.studies.answers.key_names import in_its_unit, policy_name, words_for
from aquibank.studies.internal import STUDIES
from matplotlib.text import Text

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

KEY = re.compile(r"\w+_\w+|[A-Za-z]\w*\.\w+|[<>]=|`|--[a-z]")
FEW = {"realizations": 8}
PUMPS = "aquifers.Basin.max_pumping"
STORED = Path(__file__).parents[1] / "formats" / "9067953"


def agency(**changes):
    return scenarios.load("agency").replace({"months": 120, **changes})


def calibration():
    observed = {"storage": {f"2020-{month:02}": 4 * month for month in range(1, 13)}}
    bank = {"name": "North", "capacity": 100, "max_pumping": 5, "max_recharge": 5, "observed": observed}
    scenario = scenarios.Scenario(unit="kaf", start="2020-01", months=12, supply=15, demand=10, aquifers=[bank])
    vary = {"aquifers.North.recovery": (0.5, 1), "aquifers.North.max_pumping": (1, 9)}
    return studies.calibrate(scenario, vary, fit_until="2020-06", candidates=20)


MAKERS = {
    "run": lambda: studies.run(agency(), **FEW),
    "yield": lambda: studies.firm_yield(agency(), **FEW),
    "survival": lambda: studies.survival(agency(), **FEW),
    "compare": lambda: studies.compare(
        "paper-example-1", ["min-fill-time+max-duration", "min-cost", "lookahead(horizon=2, water_value=90)"]
    ),
    "alternatives": lambda: studies.compare([agency(), agency(name="Less demand", **{"demand.scale": 0.8})], **FEW),
    "tune": lambda: studies.tune(
        agency(),
        {"policy.take.1.down_to": ("0%", "100%"), PUMPS: (1, 3)},
        require="time_reliability>=0.5",
        front=True,
        allow_drawdown=True,
        candidates=10,
        **FEW,
    ),
    "explore": lambda: studies.explore(
        agency(),
        {"demand.growth": (0, 0.05), PUMPS: (0.2, 2)},
        metric="worst_year",
        require=["annual_reliability>=0.9", "total_shortage<=5"],
        samples=32,
        **FEW,
    ),
    "stress": lambda: studies.stress(agency(), {PUMPS: [0.1, 3], "demand.scale": [0.9, 1.2]}, **FEW),
    "assess": lambda: studies.assess(agency()),
    "outlook": lambda: studies.outlook(agency(), **FEW),
    "calibrate": calibration,
}


def texts(result):
    data = studies.summary(result)
    study = STUDIES[data["kind"]]
    yield from studies.headline(result)
    for table in study.tables(data):
        yield from (table.title, table.note, *table.headers, *(cell for row in table.rows for cell in row))
    for figure in study.figures(data) if study.figures else ():
        yield from figure
    for chart in study.charts(data):
        drawn = getattr(report, chart.plot)(result, **chart.options).figure
        yield from (chart.title, chart.caption, *(text.get_text() for text in drawn.findobj(Text)))


def tiles(result):
    data = studies.summary(result)
    return {heading: value for heading, value, _ in STUDIES[data["kind"]].figures(data)}


@pytest.mark.parametrize("kind", STUDIES)
def test_no_key_is_in_an_answer(kind):
    assert [text for text in texts(MAKERS[kind]()) if KEY.search(text)] == []


@pytest.mark.parametrize(
    ("name", "words"), [("tune", "Annual limit of Market"), ("stress", "Drought's cut in supply (%)")]
)
def test_a_result_of_an_earlier_release_is_put_in_words_too(name, words):
    with sim.open_result(STORED / f"{name}.nc") as result:
        found = list(texts(result))
    assert words in found and not any(map(KEY.search, found))


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("policy.take.1.down_to", 53, "take Basin down to 53 kaf"),
        ("policy.put.1.up_to", 5, "fill Carryover up to 5 kaf"),
        ("policy.move.0.down_to", 5, "move water from Carryover into Far bank until Carryover is down to 5 kaf"),
        (PUMPS, 2, "set the pumping limit of Basin to 2 kaf a month"),
        ("aquifers.1.recovery", 0.85, "set the recoverable share of Far bank to 85%"),
        ("demand.growth", 0.01, "set the growth of the demand to 1% a year"),
        ("sources.Project.supply.scale", 0.9, "set the multiplier on the supply of Project to 0.9"),
        ("sources.Project.supply.values.2", 60, "set entry 3 of the supply of Project to 60 percent"),
        ("drought.depth", 0.3, "set the drought's cut in supply to 30%"),
        ("drought_stages.stages.1.cut", 0.2, "set the cut of stage 2 of the drought stages to 20%"),
        ("purchases.Market.price.table.0.1", 900, "set row 1 of the price of Market to 900 USD/af"),
        # This is a share of the source's normal supply, and no volume.
        ("purchases.Market.price.table.0.0", 0.1, "set the breakpoint of row 1 of the price of Market to 0.1"),
    ],
)
def test_a_key_is_said_with_its_value_and_unit(key, value, words):
    found = words_for(agency(), key)
    assert f"{found.order} {in_its_unit(found._asdict(), value)}" == words


def test_two_steps_on_one_store_are_told_apart():
    steps = [{"from": "Basin", "down_to": "60%"}, "Lake", {"from": "Basin", "down_to": "20%"}]
    scenario = agency(**{"policy.take": steps})
    assert words_for(scenario, "policy.take.2.down_to").order == "take Basin in step 3 down to"


def test_an_event_goes_by_its_store_and_its_date():
    scenario = agency(events=[{"date": "2035-01", "aquifer": "Basin", "max_pumping": 3}])
    assert words_for(scenario, "events.0.max_pumping").name == "the pumping limit of Basin from 2035-01"


def test_a_policys_options_are_in_words():
    assert policy_name("lookahead(horizon=2, water_value=90)") == "lookahead (horizon 2, value of stored water 90)"


def test_the_json_leads_from_the_words_to_the_key():
    varied = studies.summary(calibration())["varied"]
    assert {row["words"]["name"]: row["key"] for row in varied}["the pumping limit of North"].endswith(".max_pumping")


def test_each_page_sets_the_change_beside_today():
    """The paper's first example lacks 400 kaf in 10 years. With a demand of 15 it lacks none."""
    written = scenarios.load("paper-example-1")
    assert tiles(studies.tune(written, {"demand": (15, 20)}, candidates=10))["Shortage"] == "40 → 0"
    alternatives = studies.compare([written, written.replace({"name": "Less", "demand": 15})])
    assert tiles(alternatives)["Shortage"] == "40 → 0"
    bars = report.plot_alternatives(alternatives, before_after=True).patches
    assert [bar.get_width() for bar in bars] == pytest.approx([40, 0])


def test_todays_policy_is_marked_and_drawn_first_wherever_it_ranks():
    scenario = scenarios.load("drought").replace({"policy": {"withdrawal": "min-cost"}})
    result = studies.compare(scenario, bound_realizations=0, **FEW)
    todays = result.attrs["scenario_policy"]
    rank = result.policy.values.tolist().index(todays) + 1
    before, after = (
        studies.run(scenario, policy=one, **FEW).total_shortage.values.mean() / 30
        for one in (todays, result.attrs["policy"])
    )
    assert rank > 1 and report.plot_compare(result).texts[0].get_text() == f"{rank}. {todays} (today's policy)"
    shown = [float(figure) for figure in tiles(result)["Shortage"].split(" → ")]
    assert shown == pytest.approx([before, after], rel=0.05)
    assert f"today's policy, {todays}, has" in " ".join(studies.headline(result))


@pytest.mark.parametrize("kind", ["compare", "tune"])
def test_overlapping_lines_are_not_said_to_make_a_difference_sure(kind):
    policies = ["priority", "paced"]
    result = MAKERS[kind]() if kind == "tune" else studies.compare(agency(), policies, bound_realizations=0, **FEW)
    assert any("can be sure even where they overlap" in text for text in texts(result))
