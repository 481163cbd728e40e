"""An outlook, against numpy on a plain run's trajectories and against cases worked by hand."""

import csv
import json

import numpy as np
import pytest
from aquibank import report, scenarios, sim, studies
from aquibank.cli import app
from aquibank.studies.internal import STUDIES
from aquibank.studies.outlooks import gathered
from typer.testing import CliRunner

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")

STORES = ["Basin", "Far bank", "Carryover", "Lake"]
TODAY = {"date": "2031-02", "storage": {"Basin": 60, "Far bank": 6, "Carryover": 3, "Lake": 2}, "stage": 0}
BANK = {"name": "North", "capacity": 400, "initial_storage": 20, "max_pumping": 7, "max_recharge": 4}


def agency(**today):
    changes = {"months": 48, "ensemble.realizations": 41, "drought_stages.declared_in": None}
    changes["drought_stages.stages"] = [{"below": "48%", "cut": "10%"}, {"below": "42%", "cut": "25%"}]
    return scenarios.load("agency").replace(changes | {"today": TODAY | today})


def small(**keys):
    return scenarios.Scenario(**{"unit": "kaf", "start": "2030-10", "aquifers": [BANK], "demand": 20} | keys)


def words(scenario, *months, **options):
    return " ".join(studies.headline(studies.outlook(scenario, *months, **options)))


def tables(data):
    return {table.title.split(",")[0]: table for table in reversed(list(STUDIES["outlook"].tables(data)))}


@pytest.fixture(scope="module")
def result():
    return studies.outlook(agency(), trajectories=2, block_size=7)


@pytest.fixture(scope="module")
def data(result):
    return studies.summary(result)


@pytest.fixture(scope="module")
def plain():
    return studies.run(agency(), trajectories="all").isel(time=slice(18))


def storages(plain):
    return np.concatenate([plain.storage, plain.reservoir_storage], axis=2)


def test_chances_are_of_all_the_futures(data, plain):
    cut = plain.shortage_by_cause.sel(cause="rationing").values
    happens = {
        "shortage_chance": plain.shortage.values > 1e-7,
        "cut_chance": cut > 1e-7,
        "shortage_left_chance": plain.shortage.values - cut > 1e-7,
        "stage_chance": plain.stage.values[:, :, None] >= [1, 2],
    }
    assert data["by_year_end"]["date"] == data["water_year_end"] == "2031-12"
    for key, found in happens.items():
        assert (found.any(axis=1).mean(axis=0) > 0).all() and not found.all()
        np.testing.assert_allclose([row[key] for row in data["outlook"]], found.mean(axis=0))
        np.testing.assert_allclose(data["by_year_end"][key], found[:, :11].any(axis=1).mean(axis=0))
        np.testing.assert_allclose(data["by_last_month"][key], found.any(axis=1).mean(axis=0))


def test_percentiles_are_of_all_the_futures(result, data, plain):
    assert result.sizes["realization"] == 2
    for key, share in (("p10", 10), ("median", 50), ("p90", 90)):
        found = [[row["storage"][name][key] for name in STORES] for row in data["outlook"]]
        np.testing.assert_allclose(found, np.percentile(storages(plain), share, axis=0))
        totals = [row["total_storage"][key] for row in data["outlook"]]
        np.testing.assert_allclose(totals, np.percentile(storages(plain).sum(axis=2), share, axis=0))
    np.testing.assert_allclose(result.total_shortage, plain.shortage.sum("time"))


def test_this_months_orders(data, plain):
    first = plain.isel(time=0)
    for action, name, values in (
        ("take", "Carryover", first.release.sel(reservoir="Carryover")),
        ("take", "Far bank", first.withdrawal.sel(aquifer="Far bank")),
        ("put", "Basin", first.recharge.sel(aquifer="Basin")),
        ("put", "Carryover", first.fill.sel(reservoir="Carryover")),
        ("buy", "Market", first.bought.sel(purchase="Market")),
    ):
        found = data["this_month"][action][name]
        assert [found["min"], found["median"], found["max"]] == pytest.approx(np.percentile(values, [0, 50, 100]))


@pytest.mark.parametrize(("case", "rank"), [("dry", 4), ("median", 20), ("wet", 36)])
def test_a_case_is_one_whole_future_that_adds_up(data, plain, case, rank):
    member = np.argsort(plain.supply.sum("time").values, kind="stable")[rank]
    own, rows, totals = plain.isel(realization=member), data["cases"][case], data["case_totals"][case]
    assert data["case_realizations"][case] == member
    assert [row["sources"]["Creek"] for row in rows] == pytest.approx(own.source_supply.sel(source="Creek").values)
    assert [row["stores"]["Lake"] for row in rows] == pytest.approx(own.release.sel(reservoir="Lake").values)
    assert [row["gap"] for row in rows] == pytest.approx((own.demand - own.supply).clip(0).values)
    assert [row["final_storage"] for row in rows] == pytest.approx(storages(plain)[member].sum(axis=1))
    for row in rows + totals:
        taken, bought = sum(row["stores"].values()), sum(row["purchases"].values())
        net = row["supply"] + taken + bought - row["stored"] - row["unused"]
        assert row["demand"] == pytest.approx(net + row["demand_cut"] + row["shortage_left"])
        change = row["stored"] + row["natural_recharge"] - taken - row["loss"]
        assert row["final_storage"] == pytest.approx(row["initial_storage"] + change)
        assert sum(row["shortage_by_cause"].values()) == pytest.approx(row["shortage"])
    periods = [(total["first"], total["last"], total["months"]) for total in totals]
    assert periods == [("2031-02", "2032-01", 12), ("2032-02", "2032-07", 6)]
    assert [total["demand"] for total in totals] == pytest.approx(np.add.reduceat(own.demand.values, [0, 12]))


def test_a_row_has_the_volumes_of_assess(data):
    assert data["cases"]["dry"][0].keys() == {
        *("date", "demand", "supply", "sources", "gap", "stores", "purchases", "demand_cut", "shortage"),
        *("shortage_left", "shortage_by_cause", "stored", "unused", "initial_storage", "natural_recharge", "loss"),
        "final_storage",
    }


def test_workers_and_trajectories_change_nothing(data):
    other = studies.summary(studies.outlook(agency(), trajectories=0, workers=2))
    for key in ("this_month", "outlook", "cases", "by_year_end"):
        assert other[key] == data[key]


def test_the_sentences_tell_cuts_from_failures(result, data):
    first, risks, storage, later, cases, *_ = studies.headline(result)
    end = data["by_year_end"]
    any_, cut, left = (f"{100 * end[f'{key}_chance']:.2g}%" for key in gathered.SHORTAGES)
    assert first.startswith("The orders for 2031-02 depend on Creek and Project") and " 0 kaf" not in first
    assert risks.startswith(f"By the water year's end, 2031-12, the chance of any shortage is {any_}: {cut} for a plan")
    assert f"{left} for a failure to deliver" in risks and f"{100 * end['stage_chance'][1]:.2g}% for stage 2" in risks
    low, median, high = (f"{level:.3g}" for level in end["total_storage"].values())
    assert f"from 71 kaf to a median of {median} at the end of 2031-12" in storage and f"{low} to {high}" in storage
    assert later.startswith("By the outlook's end, 2032-07") and "at the end of 2032-07" in later
    assert "over all 18 months" in cases and "rough" not in " ".join(studies.headline(result))


def test_known_settles_the_orders():
    found = studies.outlook(agency(known={"Project": {2031: "20%"}, "Creek": {"2031-02": 1}}), 3)
    # February is 5% of the year: 48.24 x 5% is wanted, and 80 x 20% x 5% comes with the Creek's 1.
    assert studies.headline(found)[0] == "In 2031-02, take 0.612 kaf from Carryover."
    assert "stops before the water year ends in 2031-12. By 2031-04" in studies.headline(found)[1]


def test_known_is_not_offered_for_what_is_left_to_chance():
    bank = BANK | {"availability": {"mean": 0.5, "sd": 0.2}}
    text = words(small(supply=10, months=24, aquifers=[bank]), realizations=20)
    assert "knowing them would not settle it" in text and "same total supply" in text


def test_one_future_worked_by_hand():
    scenario = small(supply=15, months=14)
    with pytest.warns(sim.InputWarning, match="ends in 2031-11, so the outlook has 14 months and not 18"):
        found = studies.outlook(scenario)
    assert studies.headline(found)[:3] == [
        "In 2030-10, take 5.00 kaf from North.",
        "By the water year's end, 2031-09, there is a shortage, which is a failure to deliver and not a planned cut.",
        "Storage goes from 20 kaf to 0 at the end of 2031-09.",
    ]
    shown = tables(studies.summary(found))
    assert shown["This month"].rows == [["Take from North", "5.00"]]
    assert shown["Month by month"].rows[2:5] == [
        ["2030-12", "no", "5.00"],
        ["2031-01", "no", "0"],
        ["2031-02", "yes", "0"],
    ]
    assert ["Shortage left", "40.0"] in shown["Supply and demand"].rows
    assert json.loads(studies.outlook(scenario, 14).notes) == []


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"supply": 20}, "nothing to take, put or buy. By the water year's end, 2031-09, demand is met in full."),
        ({"supply": 23}, "In 2030-10, put 3.00 kaf into North."),
        ({"supply": 10}, "take 7.00 kaf from North. The month is still left short."),
        (
            {"supply": 18, "drought_stages": [{"below": "50%", "cut": "10%"}]},
            "cuts this month's demand. By the water year's end, 2031-09, the deepest drought stage is 1, with a planned"
            " cut and no failure to deliver",
        ),
        ({"supply": 20, "year_start": "November"}, "By the water year's end, 2030-10"),
        ({"supply": 15, "aquifers": [BANK | {"name": f"B{i}"} for i in range(10)]}, "the 3 other orders in the table"),
        ({"supply": np.tile([21, 22], (24, 1))}, "none of the 2 futures has a shortage."),
    ],
)
def test_what_is_said(keys, expected):
    assert expected in words(small(months=24, **keys))


@pytest.mark.parametrize("in_a_file", [False, True])
def test_a_forecast_of_only_its_months(in_a_file, tmp_path):
    flows = np.tile([10.0, 14, 20, 30], (6, 1))
    supply = {"values": flows, "start": "2031-04"}
    if in_a_file:
        lines = ["date,a,b,c,d", *(f"2031-{month:02},10,14,20,30" for month in range(4, 10))]
        (tmp_path / "forecast.csv").write_text("\n".join(lines))
        supply = {"file": str(tmp_path / "forecast.csv"), "traces": "all", "unit": "kaf"}
    scenario = small(supply=supply, months=240, today={"date": "2031-04", "storage": {"North": 20}})
    found = studies.outlook(scenario, 6)
    assert found.shortage_chance.values.tolist() == [0.25, 0.25, 0.25, 0.5, 0.5, 0.5]
    text = " ".join(studies.headline(found))
    assert "take 3.00 kaf from North (0 to 7.00)" in text and "left short in 25% of the futures" in text
    assert "supply as known for this month would settle them." in text and "any shortage is 50%." in text
    assert "With only 4 different futures, the percentiles and chances are rough" in text
    assert "only 4 different futures" in words(scenario, 6, realizations=40)
    with pytest.raises(sim.InputError, match="--months 6"):
        studies.outlook(scenario, 7)


@pytest.mark.parametrize("policy", ["perfect-foresight", "lookahead(forecast=perfect)"])
def test_a_policy_that_knows_the_future_is_called_a_best_case(policy):
    with pytest.warns(sim.InputWarning, match="knows each future up to 2030-12"):
        studies.outlook(small(supply=15, months=24), 3, policy=policy)


def test_refusals(monkeypatch):
    with pytest.raises(sim.InputError, match="months must be a whole number of at least 1"):
        studies.outlook("agency", 0)
    monkeypatch.setattr(gathered, "memory_allowed", lambda: 1e9)
    with pytest.raises(sim.InputError, match=r"1,000,000 futures of 18 months need about 1\.0 GB"):
        studies.outlook("agency", realizations=10**6)


def test_the_fan_is_of_all_the_futures(result, plain):
    median, dry, year_end = report.plot_outlook(result).lines
    assert median.get_ydata() == pytest.approx([71, *np.median(storages(plain).sum(axis=2), axis=0)])
    assert dry.get_ydata()[1:] == pytest.approx(result.case_final_storage.sel(case="dry").values)
    assert (median.get_xdata()[0], year_end.get_xdata()[0]) == pytest.approx((2031 + 1 / 12, 2032))
    lake = report.plot_outlook(result, store="Lake").lines[0]
    assert lake.get_ydata() == pytest.approx([2, *np.median(storages(plain)[:, :, 3], axis=0)])
    with pytest.raises(sim.InputError, match="no store 'Pond'"):
        report.plot_outlook(result, store="Pond")


def test_a_saved_outlook_exports_months_with_their_totals(result, data, tmp_path):
    sim.save(result, tmp_path / "outlook.nc")
    with sim.open_result(tmp_path / "outlook.nc") as reopened:
        assert studies.summary(reopened) == data

    def exported(table):
        report.export(tmp_path / "outlook.nc", tmp_path / "table.csv", table=table)
        return list(csv.DictReader((tmp_path / "table.csv").read_text(encoding="utf-8-sig").splitlines()))

    rows = [row for row in exported(None) if row["Case"] == "wet"]
    assert [row["Row"] for row in rows] == ["month"] * 12 + ["total"] + ["month"] * 6 + ["total"]
    assert [rows[i]["Period"] for i in (12, 13, 19)] == [
        "2031-02 to 2032-01",
        "2032-02",
        "2032-02 to 2032-07 (6 of 12 months)",
    ]
    supply = [float(row["Supply (kaf)"]) for row in rows]
    assert [supply[12], supply[19]] == pytest.approx([sum(supply[:12]), sum(supply[13:19])])
    assert supply[:12] == pytest.approx(result.case_supply.sel(case="wet").values[:12])
    last, month = exported("outlook")[-1], data["outlook"][-1]
    assert float(last["Stage 2 or deeper: chance (fraction)"]) == month["stage_chance"][1]
    assert float(last["Shortage beyond the cut: chance (fraction)"]) == month["shortage_left_chance"]
    assert float(last["Storage: Basin: p10 (kaf)"]) == month["storage"]["Basin"]["p10"]
    puts = {row["Name"]: float(row["max (kaf)"]) for row in exported("this_month") if row["Action"] == "put"}
    assert puts["Basin"] == data["this_month"]["put"]["Basin"]["max"]


def test_an_agency_with_no_stores(tmp_path):
    market = {"name": "Market", "max_rate": 9, "price": 1}
    scenario = small(
        supply=15, months=24, aquifers=[], purchases=[market], policy={"name": "priority", "take": ["Market"]}
    )
    sim.save(studies.outlook(scenario), tmp_path / "outlook.nc")
    with sim.open_result(tmp_path / "outlook.nc") as found:
        assert studies.headline(found)[0] == "In 2030-10, buy 5.00 kaf from Market."
        assert "Storage" not in " ".join(studies.headline(found))


def test_the_command():
    ran = CliRunner().invoke(app, ["outlook", "paper-example-1", "--months", "5", "--json"])
    rows = json.loads(ran.stdout)["outlook"]
    assert [row["total_storage"]["median"] for row in rows] == pytest.approx([1980, 1960, 1940, 1920, 1900])


def test_the_report_leads_with_chances_and_not_with_a_share_of_months(result, data, tmp_path):
    figures, last = list(STUDIES["outlook"].figures(data)), data["by_last_month"]
    assert [figure[0] for figure in figures] == ["Shortage", "Drought stage", "Median storage"] * 2
    assert figures[3][1:] == (f"{100 * last['shortage_chance']:.2g}%", "of the futures have one by 2032-07")
    assert figures[5][1] == f"{last['total_storage']['median']:.3g}"
    report.write_html(result, tmp_path / "outlook.html")
    first_screen = (tmp_path / "outlook.html").read_text(encoding="utf-8").split("In detail")[0]
    assert "have one by 2032-07" in first_screen and "How often" not in first_screen
    assert "intervals on means" not in first_screen


def test_a_filed_table_has_no_specks_of_round_off(result):
    data = studies.summary(result)
    data["cases"]["dry"][0]["unused"] = 2e-16
    headings, rows = STUDIES["outlook"].sheets["dry"](data)
    assert rows[0][headings.index("Unused (kaf)")] == 0
