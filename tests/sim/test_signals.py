"""Tables and drought stages that follow a store, an index or a projection, against arithmetic done by hand."""

import numpy as np
import pytest
from aquibank import scenarios, sim, studies
from systems import close

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

BANK = {"name": "A", "capacity": 100, "initial_storage": 50, "max_pumping": 10, "max_recharge": 10}
BASE = {"unit": "kaf", "price_unit": "USD/kaf", "start": "2030-01", "year_start": 1, "supply": 0, "demand": 10}
PROJECT = {"name": "Project", "supply": {"values": [50, 20], "years": "calendar", "unit": "percent", "of": 10}}
AHEAD = [{"name": "Ahead", "projects": ["A"], "to": "March"}]


def agency(bank=None, **keys):
    return scenarios.Scenario(**BASE | {"aquifers": [BANK | (bank or {})]} | keys)


def months(scenario, name, **options):
    return studies.run(scenario, **options)[name].squeeze().values


def index(*values, **keys):
    return [{"name": "Index", "series": {"values": list(values)} | keys}]


def test_a_table_reads_a_store_after_its_events_and_before_its_losses():
    bank = {"max_pumping": {"by": "A", "table": [[0, 0], ["100%", 10]]}, "annual_loss": 1 - 0.5**12}
    cut = [{"date": 1, "aquifer": "A", "capacity": 10}]
    close(months(agency(bank, months=2), "withdrawal"), [5, 2])
    close(months(agency(bank, months=2, events=cut), "withdrawal"), [5, 1])


@pytest.mark.parametrize(("steps", "wanted"), [(False, [1, 1, 2, 3, 7, 7]), (True, [1, 1, 1, 3, 7, 7])])
def test_a_table_is_linear_or_in_steps(steps, wanted):
    table = {"by": "Index", "table": [[-2, 1], [0, 3], [0.3, 7]], "steps": steps}
    scenario = agency({"max_pumping": table}, indicators=index(-5, -2, -1, 0, 0.7 - 0.4, 9))
    close(months(scenario, "withdrawal"), wanted)
    close(months(scenario, "withdrawal", policy="perfect-foresight"), wanted)


def test_a_years_value_holds_in_its_months_and_is_resampled_with_the_supply():
    supply = {"values": [12, 24, 36], "years": "calendar"}
    ensemble = {"hydrology": "bootstrap", "realizations": 20}
    result = studies.run(agency(supply=supply, indicators=index(-1, -2, -3, years="calendar"), ensemble=ensemble))
    close(result.indicator_value.squeeze(), -result.supply)
    assert len(np.unique(result.indicator_value[:, 0])) == 3


def test_an_index_may_be_the_only_record_and_its_lowest_year_is_the_driest():
    scenario = agency(indicators=index(1, -4, 2, years="calendar"), drought={"driest_years": 1}, months=24)
    assert months(scenario, "indicator_value")[::12].tolist() == [-4, -4]
    assert "lowest years count as the driest" in str(scenario.model().notes)


def test_a_daily_file_gives_each_months_mean(tmp_path):
    days = np.arange("2030-01-01", "2030-03-01", dtype="datetime64[D]")
    (tmp_path / "well.csv").write_text("date,level\n" + "".join(f"{day},{-i}\n" for i, day in enumerate(days)))
    scenario = agency(indicators=[{"name": "Well", "series": str(tmp_path / "well.csv")}])
    close(months(scenario, "indicator_value"), [-15, -44.5])


def test_a_projection_adds_the_normal_supply_less_demand_up_to_its_month():
    creek = {"name": "Creek", "supply": {"by_month": range(12)}}
    scenario = agency(supply=None, sources=[creek, PROJECT], demand={"value": 10, "growth": 0.5}, indicators=AHEAD)
    result = studies.run(scenario).squeeze()
    to_come = result.projected_storage.values - np.append(50, result.storage[:-1])
    close(to_come[[0, 2, 3]], [3 + 3 * (5 - 10), 2 + 5 - 10, 66 + 12 * (5 - 10)])
    close(to_come[[12, 23]], [3 + 3 * (2 - 15), 14 + 4 * (2 - 15)])  # it looks past the run's end


def test_a_projection_follows_what_is_known_and_the_phase_in_force():
    today = {"date": "2030-02", "storage": {"A": 40}, "known": {"Project": {"2030": "10%"}}}
    scenario = agency(supply=None, sources=[PROJECT], indicators=AHEAD, today=today)
    assert months(scenario, "projected_storage")[0] == pytest.approx(40 + 2 * (1 - 10))
    phased = agency(demand=[{"value": 1, "months": 1}, {"value": 4}], indicators=AHEAD, months=3)
    close(months(phased, "projected_storage"), [50 - 3, 49 - 8, 45 - 4])


def test_a_projection_from_a_short_run_knows_the_whole_pattern():
    scenario = agency(demand={"by_month": range(12)}, indicators=AHEAD, months=2)
    assert months(scenario, "projected_storage")[0] == pytest.approx(50 - 3)


def test_a_projection_counts_a_store_from_its_opening():
    late = BANK | {"name": "B", "open": False}
    keys = {"aquifers": [BANK, late], "events": [{"date": 1, "aquifer": "B", "open": True}], "demand": 0, "months": 2}
    close(months(agency(indicators=[AHEAD[0] | {"projects": ["A", "B"]}], **keys), "projected_storage"), [50, 100])


def test_a_stage_holds_until_its_signal_has_recovered():
    stages = [{"below": -1, "until": 1, "cut": 0.1}, {"below": -3, "until": -2, "cut": 0.2}]
    scenario = agency(
        indicators=index(0, -1, -4, -2.5, -2, 0.5, 1, 0), drought_stages={"by": "Index", "stages": stages}
    )
    assert months(scenario, "stage").tolist() == [0, 0, 2, 2, 1, 1, 0, 0]
    today = {"date": "2030-04", "storage": {"A": 50}}
    assert months(scenario.replace({"today": today | {"stage": 2}}), "stage")[0] == 2
    assert months(scenario.replace({"today": today | {"stage": 0}}), "stage")[0] == 1
    assert "held on by its `until`" in str(scenario.replace({"today": today}).model().notes)


def test_a_stages_level_may_follow_the_calendar():
    stages = [{"below": {"by_month": ["40%", 60, 50] * 4}, "cut": 0.1}]
    assert months(agency(drought_stages=stages, demand=0, start="2030-02", months=4), "stage").tolist() == [1, 0, 0, 1]


def test_a_stage_by_a_store_is_judged_before_the_losses_and_one_of_it_after():
    found = {}
    for key in ("by", "of"):
        scenario = agency({"annual_loss": 0.5}, drought_stages={key: "A", "stages": [["50%", 0.1]]}, months=1)
        found[key] = months(scenario, "stage")
    assert found == {"by": 0, "of": 1}


def test_an_indicator_can_be_known():
    today = {"date": "2030-02", "storage": {"A": 50}, "known": {"Index": {"2030": -2.5, "2030-03": 0}}}
    assert months(agency(indicators=index(1, 2, 3, 4), today=today), "indicator_value").tolist() == [-2.5, 0, -2.5]


def test_the_bound_takes_a_table_by_storage_at_its_best_and_says_so():
    bank = {
        "max_pumping": {"by": "A", "table": [[0, 2], [50, 8]]},
        "use_cost": {"by": "A", "table": [[0, 9], [50, 1]]},
    }
    result = studies.run(agency(bank, months=3, shortage_cost=100), policy="perfect-foresight")
    assert result.cost_bound.item() == pytest.approx(3 * (8 * 1 + 2 * 100))
    assert result.attrs["relaxed"] == "tables by A"


def test_a_plans_duration_follows_a_table_by_storage():
    bank = {"max_pumping": {"by": "A", "table": [[0, 0], [31, 10]], "steps": True}}
    assert studies.plan(agency(bank, months=12), "max-duration", 10)["duration"] == pytest.approx(2)


def test_a_plan_holds_an_index_and_says_so():
    bank = {"max_pumping": {"by": "Index", "table": [[-4, 0], [0, 8]]}}
    plan = studies.plan(agency(bank, indicators=index(-1, 0)), "max-duration", 10)
    assert plan["withdrawal"]["A"] == 6 and "held at -1, its value" in str(plan["notes"])


def table(by, *rows):
    return {"aquifers": [BANK | {"max_pumping": {"by": by, "table": list(rows or [[0, 1]])}}]}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (table("Indx") | {"indicators": index(1)}, r"max_pumping\.by: nothing is named 'Indx'.*Write 'Index'"),
        (table("Nothing") | {"indicators": index(1)}, "Use one of Index, A, or add one"),
        (table("Index", ["5%", 1]) | {"indicators": index(1)}, r"table\[0\]: Index is a plain number"),
        (table("Index", ["5 kaf", 1]) | {"indicators": index(1)}, "Index is a plain number"),
        (table("A", [-5, 1]), "is negative"),
        (table("A", [{"depth": "5 ft"}, 1]), r"table\[0\]"),
        (table("A", ["60%", 1], [50, 2]), "rising storage"),
        (table("Project", ["5 kaf", 1]) | {"supply": None, "sources": [PROJECT]}, "share of the full amount"),
        ({"indicators": index(1, unit="cfs")}, r"series\.unit.*carries no water"),
        ({"indicators": index("3 kaf")}, "carries no water"),
        ({"indicators": index(1, start="2010-01"), "supply": [1]}, "no years in common"),
        ({"indicators": [{"name": "A", "series": 1}]}, "also named A"),
        ({"indicators": [{"name": "X"}]}, "Add a `series`"),
        ({"indicators": [{"name": "X", "projects": ["A"]}]}, "to: December"),
        ({"indicators": [AHEAD[0] | {"projects": ["B"]}]}, "no aquifer or reservoir B"),
        ({"indicators": [AHEAD[0] | {"series": 1}]}, "Keep one kind"),
        ({"indicators": index(*range(72)), "ensemble": {"hydrology": "autoregressive"}}, "cannot make an indicator"),
        (
            {"drought_stages": [{"below": 50, "until": "40%", "cut": 0.1}]},
            r"until: this is under the stage's `below`\.",
        ),
        ({"drought_stages": [{"below": {"by_month": [9, 50] * 6}, "until": 40, "cut": 0.1}]}, "`below` in February"),
        ({"drought_stages": [[20, 0.1], {"below": {"by_month": [9, 50] * 6}, "cut": 0.2}]}, "order in February"),
        (
            {"indicators": AHEAD, "today": {"date": "2030-01", "storage": {"A": 1}, "known": {"Ahead": {"2030": 1}}}},
            "worked out",
        ),
        ({"today": {"date": "2030-01", "storage": {"A": 1}, "known": {"demand": {"2030": -1}}}}, "is negative"),
    ],
)
def test_what_has_no_meaning_is_refused(keys, said):
    with pytest.raises(sim.InputError, match=said):
        agency(months=1, **keys)
