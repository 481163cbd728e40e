import calendar

import numpy as np
import pytest
from aquibank.scenarios.units import cf_name, convert, month_lengths, monthly_volumes, parse_unit, split_quantity
from aquibank.sim import InputError
from hypothesis import given
from hypothesis import strategies as st

ACRE_FOOT = 1233.48183754752
VOLUMES = st.sampled_from(["af", "kaf", "maf", "m3", "ML", "hm3", "GL", "km3", "MG", "ccf", "cfs-day", "million ft3"])


@pytest.mark.parametrize(("month", "volume"), [("2020-02", 5752.07), ("2021-02", 5553.72), ("1900-02", 5553.72)])
def test_a_rate_follows_the_true_length_of_february(month, volume):
    assert monthly_volumes(100, "cfs", "af", np.datetime64(month))[0] == pytest.approx(volume, abs=0.005)


def test_monthly_and_yearly_rates_are_the_same_in_every_month():
    start = np.datetime64("2020-01")
    assert monthly_volumes([12, 12], "kaf/year", "af", start) == pytest.approx([1000, 1000])
    assert monthly_volumes([12, 12], "kaf/month", "kaf", start) == pytest.approx([12, 12])


@pytest.mark.parametrize(
    ("spellings", "m3"),
    [
        (["af", "AF", "acre-feet", "Acre Feet", "ac-ft", "acre_foot", "ac. ft."], ACRE_FOOT),
        (["kaf", "TAF", "1000 af", "1,000 acre-ft", "thousand acre-feet", "kiloacre_foot", "k_ac_ft"], 1e3 * ACRE_FOOT),
        (["hm3", "hm³", "Mm3", "MCM", "GL", "10^6 m3", "10⁶ m³", "million cubic metres", "Mio. m3"], 1e6),
        (["ML", "Ml", "megalitres", "dam3"], 1e3),
        (["MG", "million gallons"], 3785.411784),
        (["cubic yard"], 0.9144**3),
        (["km3", "Gm3", "Gm³", "Gm^3", "Bm3", "bcm", "kilometer3"], 1e9),
        (["kft3", "kft³", "KFT^3", "kcf", "1000 ft3"], 1e3 * 0.3048**3),
    ],
)
def test_spellings_of_volumes(spellings, m3):
    assert [convert(1, text, "m3") for text in spellings] == pytest.approx([m3] * len(spellings), rel=1e-12)


@pytest.mark.parametrize(
    ("spellings", "m3_a_day"),
    [
        (["cfs", "CFS", "ft3/s", "ft^3/s", "ft3 s-1", "cubic feet per second", "cusec"], 86400 * 0.3048**3),
        (["m3/s", "m³/s", "cms", "cumecs", "m3 s-1", "m**3 s**-1", "meter^3 / second"], 86400),
        (["mgd", "Mgal/d"], 3785.411784),
        (["gpm"], 1440 * 0.003785411784),
        (["l/s", "lps"], 86.4),
    ],
)
def test_spellings_of_rates(spellings, m3_a_day):
    assert [convert(1, text, "m3/day") for text in spellings] == pytest.approx([m3_a_day] * len(spellings), rel=1e-12)


def test_prices_convert_inversely_and_keep_their_currency():
    assert convert(1, "$/m3", "USD/af") == pytest.approx(ACRE_FOOT)
    with pytest.raises(InputError, match="currencies are not converted"):
        convert(1, "EUR/af", "USD/af")


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [("350 cfs", 350, "cfs"), ("1,500 af", 1500, "af"), ("1.2hm3", 1.2, "hm3"), ("$120/af", 120, "USD/af")],
)
def test_quantities(text, value, unit):
    assert split_quantity(text) == (value, parse_unit(unit))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5 ml", "millilitre"),
        ("5 mm3", "cubic millimetre"),
        ("5 mcf", "whichever is meant"),
        ("5 Mft3", "whichever is meant"),
        *((f"5 {unit}", "prefix") for unit in ("Tm3", "kyd3", "cubic megameter", "kilofoot3", "cubic Gm", "Gft3")),
        ("1,500 hm3", "1500 or 1.5"),
        ("1,5 af", "not a number and a unit"),
        ("1e999 af", "not a number and a unit"),
        ("5 feet", "not a known unit"),
        ("5 m**9**9**9", "not a known unit"),
        ("5 cfs", "is a rate, but this needs a volume"),
    ],
)
def test_doubtful_quantities_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        split_quantity(text, "volume")


def test_a_daily_rate_has_no_monthly_value():
    with pytest.raises(InputError, match="months differ in length"):
        convert(1, "cfs", "af/month")


def test_names_for_netcdf():
    assert [cf_name(unit) for unit in ("Mm3", "af", "TAF")] == ["hm3", "acre_foot", "kiloacre_foot"]


@given(st.integers(1, 9999))
def test_month_lengths_match_the_calendar(year):
    lengths = month_lengths(np.datetime64(f"{year:04d}-01"), 12)
    assert list(lengths) == [calendar.monthrange(year, month)[1] for month in range(1, 13)]


@given(VOLUMES, VOLUMES, st.floats(1e-6, 1e12))
def test_converting_by_way_of_another_unit_changes_nothing(first, second, value):
    assert convert(convert(value, first, second), parse_unit(second).name, "m3") == pytest.approx(
        convert(value, first, "m3")
    )


@given(st.text("0123456789 .,/^*-$eafmkhML³", max_size=12))
def test_any_text_is_a_quantity_or_a_message(text):
    try:
        value, unit = split_quantity(text)
    except InputError:
        return
    assert np.isfinite(value) and parse_unit(unit.name).size == pytest.approx(unit.size)
