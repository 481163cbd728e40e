"""Each key reaches the model in the model's unit, against values worked by hand."""

from math import inf
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from aquibank import scenarios
from aquibank.sim import InputError
from aquibank.sim.internal import Blending, Decay, Outage, openings

CFS_DAY = 86400 / 43560


@pytest.fixture(scope="module")
def model():
    return scenarios.load(Path(__file__).parents[2] / "formats/version-1.yaml").model()


def test_an_aquifers_terms(model):
    north = vars(model.aquifers[0])
    wanted = {
        "capacity": 400,
        "initial_storage": 200,
        "recovery": 0.96,
        "recharge_cost": 30_000,
        "use_cost": 123_348.183754752,
        "availability_mean": 0.9,
        "availability_sd": 0.05,
        "concentration": 300,
        "min_storage": 20,
        "annual_loss": 0.01,
        "delay": 2,
        "annual_take_limit": 60,
        "annual_take_used": 50,
        "annual_put_limit": 30,
        "annual_put_used": 5,
        "contract_year_start": 3,
        "annual_fee": 5000,
        "price_escalation": 0.03,
    }
    assert {term: north[term] for term in wanted} == pytest.approx(wanted)
    assert north["availability_by_supply"] == ((0.3, 0.5), (0.9, 1))
    assert np.allclose(north["well_curve"], [(0, 0.5, 2), (300, 1, 1)])
    assert north["recharge_decay"] == Decay(0.1, 0.4, 0.3)
    assert (model.aquifers[1].is_open, model.aquifers[1].annual_take_limit) == (False, inf)


def test_the_terms_that_span_the_aquifers(model):
    opens, lost = model.events
    assert (opens.month, opens.account, opens.changes["is_open"]) == (5, 1, True)
    assert (lost.month, lost.account, lost.changes) == (14, 0, {"is_open": False, "capacity": 0, "min_storage": 0})
    assert model.outages == (Outage("aquifer North", (0,), 24, 2, "withdrawal"), Outage("Canal", (0, 1), 30, 1.5))
    pumping, recharge = model.shared_limits
    assert (pumping.side, pumping.aquifers, pumping.limit, recharge.side) == ("withdrawal", (0, 1), 9, "recharge")
    assert model.blending == Blending(500, 100)
    levels = {month: [now.volume(level) for level, _, _ in model.stages] for month, now in openings(model).items()}
    assert levels == {0: [120, 50], 5: [150, 50]}
    assert [stage.cut for stage in model.stages] == [0.1, 0.3]
    assert np.allclose(model.shortage_cost, [(0, 500_000), (0.2, 2_000_000)])
    assert (str(model.history_start), len(model.history)) == ("2029-01", 12)
    assert (model.unit, model.unit_label, model.currency, model.discount_rate) == ("kiloacre_foot", "kaf", "USD", 0.04)
    assert model.availability.correlation.tolist() == [[1, 0.5], [0.5, 1]]


def test_a_constant_flow_follows_true_month_lengths(make):
    model = make({"max_pumping": "100 cfs"}, supply="100 cfs", start="2020-02", months=13).model()
    pumping = model.aquifers[0].max_pumping
    for volumes in (pumping.values, model.hydrology.traces(0, range(1))[0][:, 0]):
        assert volumes[[0, 12]] == pytest.approx([5752.07, 5553.72], abs=0.005)
    assert pumping.foreseen
    assert pumping.nameplate == pytest.approx(100 * CFS_DAY * 365.25 / 12)


def test_a_limit_by_calendar_month_has_the_years_mean_as_its_nameplate(make):
    names = "jan feb mar apr may jun jul aug sep oct nov dec"
    by_name = dict(reversed(list(zip(names.split(), range(1, 13), strict=True))))
    for form in (by_name, {"by_month": range(1, 13)}):
        pumping = make({"max_pumping": form}, months=5).model().aquifers[0].max_pumping
        assert (pumping.values.tolist(), pumping.nameplate) == ([10, 11, 12, 1, 2], 6.5)


def test_a_limit_may_follow_a_series_from_an_event_on(make, saved):
    file = saved("month,limit\n2000-12,2\n2001-01,4\n", "limit.csv")
    for series in ({"file": file, "unit": "af"}, [2, 4]):
        (event,) = make(months=4, events=[{"date": "2000-12", "aquifer": "A", "max_pumping": series}]).model().events
        pumping = event.changes["max_pumping"]
        assert (pumping.values[2:].tolist(), pumping.nameplate, pumping.foreseen) == ([2, 4], 3, False)


def test_events_outside_the_run_are_noted(make):
    events = [{"date": date, "aquifer": "A", "capacity": 200} for date in ("1999-01", "2050-01")]
    model = make(events=events).model()
    assert [event.month for event in model.events] == [-21]
    assert ["before the run" in model.notes[0], "after the run" in model.notes[1]] == [True, True]


def test_too_many_monthly_limits_are_refused_before_they_are_made(make):
    banks = [{"name": i, "capacity": 9, "max_pumping": "1 cfs", "max_recharge": "1 cfs"} for i in range(600)]
    with pytest.raises(InputError, match="1,200 limits differ from month to month"):
        make(aquifers=banks, months=240_000)


ROWS = [
    ["Bank", "Capacity (kaf)", "Initial storage", "Max pumping (af/year)", "Max recharge", "Availability sd",
     "Use cost", "Notes"],
    ["09380000", 2, "25%", 120, "1 kaf/month", 0.1, "$120", "old"],
    ["NO", 3, 7, 240, 4, None, 90, None],
]  # fmt: skip
WITH_TABLE = "unit: af\nprice_unit: USD/af\nmonths: 12\nsupply: 5\ndemand: 5\naquifers: {file: FILE}\n"


def csv_of(rows):
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


@pytest.mark.parametrize("name", ["banks.csv", "banks.xlsx"])
def test_aquifers_from_a_table(saved, name):
    file = saved(csv_of(ROWS), name)
    if name.endswith("xlsx"):
        book = openpyxl.Workbook()
        for row in ROWS:
            book.active.append(row)
        book.save(file)
    aquifers = scenarios.load(saved(WITH_TABLE.replace("FILE", name))).model().aquifers
    assert [a.name for a in aquifers] == ["09380000", "NO"]
    assert np.allclose(
        [
            (a.capacity, a.initial_storage, a.max_pumping, a.max_recharge, a.availability_sd, a.use_cost)
            for a in aquifers
        ],
        [(2000, 500, 10, 1000, 0.1, 120), (3000, 7, 20, 4, 0, 90)],
    )


def test_an_error_in_a_table_names_the_table_and_its_line(saved):
    saved(csv_of(ROWS).replace(",7,", ",7000,"), "banks.csv")
    with pytest.raises(InputError, match=r"banks\.csv, line 3: aquifers\.NO\.initial_storage: 7,000 af is above"):
        scenarios.load(saved(WITH_TABLE.replace("FILE", "banks.csv")))
    with pytest.raises(InputError, match=r"^2 problems:\n.*line 4: supply.*\n.*line 6: aquifers.*absent\.csv"):
        scenarios.load(saved(WITH_TABLE.replace("FILE", "absent.csv").replace("supply: 5", "supply: -5")))
