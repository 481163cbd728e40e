"""Indicators and projections in the plots, the page and the exports."""

import openpyxl
import pandas as pd
import pytest
from aquibank import report, scenarios, studies
from aquibank.sim import InputError

pytestmark = pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
INDEX, AHEAD = "=1+1", "<script>$_$</script>"
VALUES = [-3, -2.5, 0, 1, 2, 4, 2, 1, 0, -1, -2, -4]


@pytest.fixture(scope="module")
def result():
    """The lake falls by 1 a month from 30, so every month of the year foresees 18 at its end."""
    indicators = [
        {"name": INDEX, "series": {"by_month": VALUES}},
        {"name": AHEAD, "projects": ["Lake"], "to": "December"},
    ]
    keys = {"unit": "kaf", "start": "2001-01", "months": 12, "supply": 9, "demand": 10, "indicators": indicators}
    return studies.run(scenarios.Scenario(**keys, reservoirs=[{"name": "Lake", "capacity": 30, "initial_storage": 30}]))


def test_each_is_drawn_with_its_own_unit_and_below_zero(result):
    index, ahead = report.plot_indicator(result), report.plot_indicator(result, indicator=AHEAD)
    assert index.patches[0].get_data().values.tolist() == VALUES and index.get_ylim()[0] < -4
    assert ahead.patches[0].get_data().values == pytest.approx([18] * 12)
    assert (index.get_ylabel(), ahead.get_ylabel()) == ("Value (no unit)", "Projected storage (kaf)")


def test_a_wrong_name_is_refused(result, by_hand):
    with pytest.raises(InputError, match="no indicator 'Well'"):
        report.plot_indicator(result, indicator="Well")
    with pytest.raises(InputError, match="lists none under `indicators`"):
        report.plot_indicator(by_hand)


def test_the_page_keeps_their_names_as_text(result, write_page):
    page = write_page(result)
    assert {INDEX, AHEAD} <= set(page.labels) and "<script>" not in page.html


def test_the_months_are_exported_and_no_year_adds_them_up(result, tmp_path):
    report.export(result, tmp_path / "m.csv")
    months = pd.read_csv(tmp_path / "m.csv")
    assert months[f"indicator_value: {INDEX}"].tolist() == VALUES
    assert months[f"projected_storage: {AHEAD} (kaf)"].tolist() == pytest.approx([18] * 12)
    report.export(result, tmp_path / "all.xlsx")
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert not [cell for cell in book["annual"][1] if INDEX in cell.value or AHEAD in cell.value]


@pytest.mark.parametrize(("supply", "ranked_by"), [(4, "Well"), ({"values": [4, 5, 3, 6] * 24}, None)])
def test_an_assessment_says_when_an_indicator_chose_its_years(supply, ranked_by):
    levels = {"values": [660, 672, 655, 641, 625, 668, 661, 675], "years": "calendar", "start": "1995-01"}
    keys = {"unit": "kaf", "start": "1995-01", "year_start": "January", "months": 96, "demand": 10, "supply": supply}
    keys |= {"indicators": [{"name": "Well", "series": levels}], "reservoirs": [{"name": "Lake", "capacity": 1}]}
    result = studies.assess(scenarios.Scenario(**keys), [1995])
    assert studies.summary(result)["basis"]["ranked_by_indicator"] == ranked_by
    assert ("those in which Well is lowest: 1999" in " ".join(studies.headline(result))) == bool(ranked_by)
