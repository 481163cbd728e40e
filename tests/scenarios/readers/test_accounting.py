"""A table is read only when all of it is explained."""

import numpy as np
import pytest
from aquibank import scenarios
from aquibank.scenarios.readers import read_series, read_traces
from aquibank.sim import InputError
from hypothesis import given, settings
from hypothesis import strategies as st

MONTHS = ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep"]
FLOWS = np.arange(36).reshape(3, 12) * 7 + 100


def by_year(extra, heading="Total", flows=FLOWS):
    rows = [[2001 + i, *row, more] for i, (row, more) in enumerate(zip(flows, extra, strict=True))]
    return "".join(",".join(map(str, row)) + "\n" for row in [["WY", *MONTHS, heading], *rows])


def monthly(values):
    return "date,af\n" + "".join(f"{np.datetime64('2001-01') + i},{value}\n" for i, value in enumerate(values))


@pytest.mark.parametrize("heading", ["Total", "Annual", ""])
def test_a_total_catches_a_mistyped_month(read, heading):
    mistyped = FLOWS.copy()
    mistyped[1, 4] *= 10
    text = by_year(FLOWS.sum(axis=1), heading, mistyped)
    with pytest.raises(InputError, match="line 3: the values add up to 4578, but its total is 2670"):
        read(text, unit="af")
    assert read(text, unit="af", ignore_columns="column 14").values[16] == 2120


def test_a_total_allows_for_rounding(read):
    true = np.random.default_rng(1).uniform(500, 90_000, (3, 12))
    rounded = np.vectorize(lambda value: int(float(f"{value:.3g}")))
    assert read(by_year(rounded(true.sum(axis=1)), flows=rounded(true)), unit="af").values.size == 36


@pytest.mark.parametrize("extra", [[7, 7, 7], [1, 2, 3], FLOWS.mean(axis=1)], ids=["constant", "counter", "mean"])
def test_a_column_with_no_heading_may_explain_itself(read, extra):
    assert list(read(by_year(extra, ""), unit="af").values) == list(FLOWS.ravel())


def test_any_other_needs_a_heading(read):
    with pytest.raises(InputError, match="column 14 has no heading"):
        read(by_year([40, 3, 910], ""), unit="af")
    assert read(by_year([40, 3, 910], "Rank"), unit="af").values[0] == 100


@pytest.mark.parametrize("odd", [[-50, 9, -50], [-3.3] * 12, [4.1e6], [-1234.5]])
def test_a_code_stops_the_reading_until_it_is_called_real(read, odd):
    values = [*range(5, 17), *odd, *range(20, 32)]
    with pytest.raises(InputError, match="`missing: "):
        read(monthly(values))
    assert list(read(monthly(values), missing=[]).values) == values


@pytest.mark.parametrize(
    "values",
    [[0] * 20 + [0.01, 0.02, 0.5, 0.3, 0.1, 0.2, 9000, 0], list(np.random.default_rng(2).normal(0, 50, 120).round())],
    ids=["ephemeral flood", "losing reach"],
)
def test_strange_flows_that_are_real(read, values):
    assert list(read(monthly(values)).values) == values


@pytest.mark.parametrize("heading", ["peak_va", "peakQ", "Annual peak discharge (cfs)", "7_00060_00001"])
def test_peaks_are_not_a_record(read, heading):
    with pytest.raises(InputError, match="statistics"):
        read(f"year,{heading}\n2001,900\n2002,700\n", unit="cfs", years="water", pattern="even")


def test_a_hint_names_every_column_that_it_takes_to_tell_series_apart(read):
    rows = [f"2001-{m:02d},{site},{run},Q{m // 7},{m}\n" for site in "AB" for run in (1, 2) for m in range(1, 13)]
    with pytest.raises(InputError, match=r"`where: \{site: A, run: 1\}`"):
        read("date,site,run,half,af\n" + "".join(rows), column="af")


def test_a_spreadsheets_day_numbers_fall_on_their_own_days(read):
    # 36526 is 1 January 2000. A day's shift would lose a month at one end.
    series = read("date,af\n" + "".join(f"{36526 + day},{day}\n" for day in range(60)), date_format="excel")
    assert (series.start, list(series.values)) == (np.datetime64("2000-01"), [sum(range(31)), sum(range(31, 60))])


@st.composite
def layouts(draw):
    """A known series, and its text in some layout, perhaps damaged in a way that the file itself shows."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    flows = rng.integers(10, 10 ** draw(st.integers(3, 5)), (draw(st.integers(4, 8)), 12))
    shape = draw(st.sampled_from(["dated", "year and month", "months across", "years across"]))
    dates = np.datetime64("2000-10") + np.arange(flows.size)
    if shape == "dated":
        rows = [["Date", "Flow"], *zip(dates, flows.ravel(), strict=True)]
    elif shape == "year and month":
        rows = [
            ["Year", "Month", "Flow"],
            *([*str(d).split("-"), q] for d, q in zip(dates, flows.ravel(), strict=True)),
        ]
    else:
        rows = [["WY", *MONTHS, "Total"], *([2001 + i, *row, row.sum()] for i, row in enumerate(flows))]
    rows = [list(map(str, row)) for row in rows]
    row, across = rows[draw(st.integers(2, len(rows) - 2))], "across" in shape
    place = draw(st.integers(1, 12)) if across else len(row) - 1
    damage = draw(st.sampled_from([None, None, "drop", "repeat", "blank", "letter", "code", "lose", "scale"]))
    if damage == "drop":
        rows.remove(row)
    elif damage == "repeat":
        rows.insert(rows.index(row), row)
    elif damage == "lose":
        del row[place]
    elif damage:
        scaled = row[place] + "00" if across else "90000000000"
        row[place] = {"blank": "", "letter": f"{row[place]}x7", "code": "-9999", "scale": scaled}[damage]
    if shape == "years across":
        rows = [[line[i] if i < len(line) else "" for line in rows] for i in range(14)]
    mark = draw(st.sampled_from([",", ";", "\t", ",\t", "|", 5, 8]))
    if isinstance(mark, int):
        widths = [8, *[mark if shape == "months across" else 9] * 12, 9]
        lines = ["".join(text.rjust(width) for text, width in zip(line, widths, strict=False)) for line in rows]
    else:
        lines = [mark.join(line) for line in rows]
    title = draw(st.sampled_from([[], ["# made up"], ["ALDER CREEK AT THE WEIR", ""]]))
    return flows.ravel(), "\n".join([*title, *lines, ""]), damage or mark == 5


@settings(max_examples=300, derandomize=True, deadline=None)
@given(layout=layouts())
def test_any_layout_gives_the_right_numbers_or_a_refusal(tmp_path_factory, layout):

    flows, text, doubtful = layout
    (path := tmp_path_factory.getbasetemp() / "layout.txt").write_text(text)
    try:
        series = read_series(path, to_unit="af", unit="af")
    except InputError:
        assert doubtful, text
    else:
        assert (series.start, list(series.values)) == (np.datetime64("2000-10"), list(flows)), text


def test_a_column_with_no_heading_is_not_taken_for_a_trace(saved):
    path = saved("date,,A,B,C\n2001-01,40,1,2,3\n2001-02,52,4,5,6\n")
    with pytest.raises(InputError, match="column 2 has no heading"):
        read_traces(path, traces="all", to_unit="af", unit="af")
    assert read_traces(path, traces="all", to_unit="af", unit="af", ignore_columns="column 2").names == ("A", "B", "C")


def test_init_asks_for_all_that_it_lacks_and_a_run_repeats_no_remark(saved, tmp_path):
    path = saved("year,farms,towns\n" + "".join(f"{2001 + i},{30 + 7 * i},{50 + i}\n" for i in range(8)))
    with pytest.raises(InputError, match=r"(?s)`column: farms`.*`unit: percent`.*`years: calendar`.*`pattern: even`"):
        scenarios.init(tmp_path / "s.yaml", path)
    options = {"column": "farms", "of": "9000 acre-feet/year", "years": "calendar", "pattern": "even"}
    scenario = scenarios.init(tmp_path / "s.yaml", path, **options).replace({"months": 24})
    found = scenarios.check(scenario)
    assert found["unit"] == "af"
    assert ["was read as" in found["notes"][0], "2003-01 to 2008-12" in found["notes"][1]] == [True, True]
    assert not set(found["notes"]) & set(scenario.model().notes)


def test_a_heading_does_not_set_aside_a_column_that_it_calls_an_exponent(read):
    with pytest.raises(InputError, match="seems to scale"):
        read(by_year([2, 2, 2], "Exp"), unit="af")


def test_the_first_month_may_touch_a_narrow_column_before_it(read):
    flows = FLOWS * np.array([[1], [1], [100]])
    text = "".join(f"{2001 + i} 0{''.join(f'{q:5d}' for q in row)}{row.sum():7d}\n" for i, row in enumerate(flows))
    assert list(read(text, unit="af", years="water").values) == list(flows.ravel())
