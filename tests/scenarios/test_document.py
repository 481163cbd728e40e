"""Scenario files as people save and type them."""

import pytest
from aquibank import scenarios
from aquibank.scenarios import limits
from aquibank.sim import InputError

CLEAN = """\
name: Peña
unit: kaf
start: 2001-10
months: 12
aquifers:
  - name: North
    capacity: 1500
    max_pumping: 7.5
    max_recharge: 4
  - {name: South, capacity: 2500, max_pumping: 6, max_recharge: 3, recovery: 0.96}
supply: 30
demand: 36
"""


def resolved(path):
    return scenarios.load(path).model().provenance["scenario"]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("latin-1"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace("  - ", "\t-\t").replace("\n    ", "\n\t\t"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace("North", "\u201cNorth\u201d").replace("kaf", "\u2018kaf\u2019"),
        CLEAN.replace("  - ", "  \u2013 "),
        CLEAN.replace("7.5", "7,5").replace("0.96", "0,96"),
        CLEAN.replace("1500", "1.500,0").replace("2500", "2 500"),
        CLEAN.replace("0.96", "96%").replace("1500", "1.5e3").replace("months: 12", "months: 1 year"),
        CLEAN.replace("2001-10", "October 2001"),
        CLEAN.replace("2001-10", "2001-10-01"),
        CLEAN.replace("max_pumping", "Max Pumping").replace("unit: kaf", "UNIT: TAF"),
        f"%YAML 1.2\n---\n{CLEAN}...\n",
        f"```yaml\n{CLEAN}```\n",
        f"{CLEAN}policy:\ndrought: null\nformat_version: 1\n",
    ],
    ids=range(19),
)
def test_a_file_as_people_save_it_means_what_the_clean_one_does(saved, content):
    assert resolved(saved(content)) == resolved(saved(CLEAN, "clean.yaml"))


def test_a_comma_marks_thousands_of_acre_feet_but_is_in_doubt_beside_metric_units(saved):
    text = CLEAN.replace("1500", "1,500").replace("2500", "2,500")
    assert [a.capacity for a in scenarios.load(saved(text)).model().aquifers] == [1500, 2500]
    with pytest.raises(InputError, match=r"line 7: aquifers.North.capacity: .* could be 1500 or 1.5"):
        scenarios.load(saved(text.replace("kaf", "hm3")))


@pytest.mark.parametrize("values", ["[1,500, 2,500]", "[1,000]", "[1,500]", "[950,2,500]", "[30,5, 28]"])
def test_commas_inside_a_lists_numbers_are_not_read_as_more_numbers(saved, values):
    with pytest.raises(InputError, match=r"line 12: .* could be one number or two"):
        scenarios.load(saved(CLEAN.replace("36", values)))


def test_a_list_without_spaces_is_a_list(saved):
    text = CLEAN.replace("36", "[30,128,0,\n  41.0]").replace("months: 12", "months: 4")
    assert scenarios.load(saved(text)).model().hydrology.traces(0, range(1))[1].ravel().tolist() == [30, 128, 0, 41]


@pytest.mark.parametrize("name", ["09380000", "51588_00060_00003", "NO", "1e3", "1.10", "true", "2001-05-01", "0x1F"])
def test_names_are_kept_as_typed(saved, name):
    saved(f"date,other,{name}\n" + "".join(f"2002-{m:02d},1,{m}\n" for m in range(1, 13)), "flow.csv")
    text = CLEAN.replace("North", name).replace("start: 2001-10\n", "")
    text += f"events: [{{date: 2002-03, aquifer: {name}, open: false}}]"
    if name == "2001-05-01" or name[0] == "1":  # not a heading that a table could have
        model = scenarios.load(saved(text)).model()
    else:
        supply = f"supply: {{file: flow.csv, column: {name}, unit: cfs}}"
        model = scenarios.load(saved(text.replace("supply: 30", supply))).model()
        assert model.hydrology.traces(0, range(1))[0][-1] == pytest.approx(12 * 31 * 86.4 / 43560)
    assert model.names[0] == name
    assert scenarios.load(saved(model.provenance["scenario"])).model().names[0] == name


def test_aliases_and_merges_share_terms(saved):
    text = CLEAN.replace("- {name: South", "- &usual {name: South")
    text = text.replace("supply:", "  - {<<: *usual, name: East, capacity: 9}\nsupply:")
    east = scenarios.load(saved(text)).model().aquifers[2]
    assert (east.name, east.capacity, east.recovery) == ("East", 9, 0.96)


BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12)
)
CHAIN = "a0: &a0 [1]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}]\n" for i in range(1, 2000))
REFUSED = [
    (CLEAN + "demand: 40\n", "line 13: demand: this key is given twice, first on line 12"),
    (CLEAN + "Demand: 40\n", "line 13: Demand: unknown key"),
    (CLEAN + "format_version: 2\nnovelty: 1\n", r"^[^\n]*line 13: format_version: .* Upgrade aquibank.$"),
    (CLEAN + "description: !!python/object/apply:math.sqrt [4]\n", "line 13: a scenario is plain data"),
    (CLEAN + "---\nname: other\n", "line 14: a second document"),
    (CLEAN + "events: &loop [*loop]\n", "line 13: no &loop ends before"),
    (CLEAN.replace("0.96}", "0.96"), "line 10: this is not valid YAML .* Close each bracket"),
    (CLEAN.replace("    max_recharge", "   max_recharge"), "line 9: this is not valid YAML .* indent"),
    (CLEAN.replace("capacity: 2500", "capacity:2500"), "line 10: .* Put a space after the colon"),
    (CLEAN.replace("30", '{file: "C:\\Users\\flow.csv"}'), "line 11: .* write a path with /"),
    (CLEAN.replace("North", "No\x1brth"), "line 6: there is a control character"),
    (CLEAN.replace("0.96", "0,96").replace("1500", "1.500"), "line 7: .*1.500 could be thousands or a decimal"),
    (CLEAN.replace("7.5", "7,5").replace("2500", "2,500"), "line 10: .* could be thousands or a decimal"),
    ("", "this is not a scenario"),
    ("date,flow\n2001-01,5\n", "this is not a scenario"),
    (BOMB, "line 6: the scenario passes the limit of 500,000 values"),
    (CHAIN, "the nesting passes the limit of 20"),
    ("a: " + "[" * 100_000, "the nesting passes the limit of 20"),
    ("supply: [" + "1," * 240_001 + "]", "line 1: this list passes the limit of 240,000 items"),
    ("#" * (limits.MAX_BYTES + 1), "limit of 5,000,000 bytes"),
    (CLEAN.replace("months: 12", "months: 1e12"), "line 4: months: 1e12 is past the limit of 240,000"),
    (CLEAN + "ensemble: {realizations: 10000001}", "line 13: .* past the limit of 10,000,000"),
    ("aquifers:\n" + "- {name: A}\n" * 5001, "5,001 are past the limit of 5,000"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=range(len(REFUSED)))
def test_what_cannot_be_read_is_refused_with_its_line(saved, text, message):
    with pytest.raises(InputError, match=message):
        scenarios.load(saved(text))


def test_ten_thousand_years_and_a_thousand_aquifers_load(saved):
    banks = "".join(f"- {{name: B{i}, capacity: 9, max_pumping: 1, max_recharge: 1}}\n" for i in range(1000))
    model = scenarios.load(saved(f"aquifers:\n{banks}supply: [{', '.join(['5'] * 120_000)}]\ndemand: 4\n")).model()
    assert (len(model.aquifers), model.months) == (1000, 120_000)
