"""The answer of `compare` for whole scenarios."""

from collections.abc import Iterator

import xarray as xr

from ..answers.number_formats import Style, number, percent, stated, yearly
from ..answers.study import INTERVAL, Chart, Study, Summary, Table, both, estimate, straddles, table
from .policies_answer import MUCH_LESS


def _summarize(result: xr.Dataset) -> Summary:
    rows = [
        {
            "name": name,
            **{key: estimate(result[key].values[i]) for key in ("shortage_avoided", "cost_added", "storage_added")},
            "cost_per_volume_avoided": result.cost_per_volume_avoided.values[i] if result.attrs["costed"] else None,
            **{
                key: estimate(result[f"alternative_{key}"].values[i])
                for key in ("time_reliability", "annual_reliability")
            },
            **{key: result[f"alternative_{key}"].values[i] for key in ("worst_year", "policy")},
        }
        for i, name in enumerate(result.alternative.values)
    ]
    return {"baseline": result.attrs["baseline"], "costed": bool(result.attrs["costed"]), "alternatives": rows}


def _sentences(data: Summary) -> Iterator[str]:
    rows, a_year, unit = data["alternatives"], yearly(data), f"{data['unit']} a year"
    rows = sorted(rows, key=lambda row: -row["shortage_avoided"]["value"])
    shortage = data["metrics"]["total_shortage"]["value"]
    against = f"Against {data['baseline']}, whose shortage is {a_year(shortage)} {unit}, "
    for i, row in enumerate(rows):
        yield (against if i == 0 else "") + _effect(data, row)
        if straddles(row["shortage_avoided"], 0):
            yield f"The ensemble is too small to be sure that {row['name']} changes the shortage at all."
        if (change := row["storage_added"]["value"]) < (MUCH_LESS - 1) * data["metrics"]["final_storage"]["value"]:
            yield (
                f"{row['name']} ends with {number(-change)} {data['unit']} less in storage, which its cost leaves out."
            )
    if len(priced := [row for row in rows if row["cost_per_volume_avoided"] is not None]) > 1:
        yield f"{min(priced, key=lambda row: row['cost_per_volume_avoided'])['name']} costs least for what it avoids."
    if "total_shortage_cost" in data["metrics"]:
        yield (
            "The costs are net of the cost of shortage, so an alternative that adds less than nothing pays for itself."
        )
    if data["costed"]:
        yield "Only the prices and fees in the scenarios are counted. Put a project's capital cost in its annual_fee."


def _effect(data: Summary, row: Summary) -> str:
    a_year, avoided, added = yearly(data), row["shortage_avoided"], row["cost_added"]["value"]
    if avoided["value"] > 0:
        text = f"{row['name']} avoids {stated(avoided, a_year, data['unit'] + ' a year')}"
    else:
        more = f"adds {a_year(-avoided['value'])} {data['unit']} a year of shortage"
        text = f"{row['name']} {more if avoided['value'] else 'avoids no shortage'}"
    if not data["costed"]:
        return f"{text}."
    text += f" and {'adds' if added >= 0 else 'saves'} {a_year(abs(added))} {data['currency']} a year"
    each = row["cost_per_volume_avoided"]
    return f"{text}, or {number(each)} {data['price_unit']} avoided." if each and each > 0 else f"{text}."


def _tables(data: Summary) -> Iterator[Table]:
    def shown(value: float | None, style: Style = percent) -> str:
        return "" if value is None else style(value)

    a_year, unit, metrics = yearly(data), data["unit"], data["metrics"]
    rows = [
        [
            data["baseline"],
            shown(metrics["annual_reliability"]["value"]),
            shown(metrics["worst_year"]["max"]),
            *[""] * 4,
        ]
    ]
    rows += [
        [
            row["name"],
            shown(row["annual_reliability"]["value"]),
            shown(row["worst_year"]),
            *both(row["shortage_avoided"], a_year),
            a_year(row["cost_added"]["value"]) if data["costed"] else "",
            shown(row["cost_per_volume_avoided"], number),
        ]
        for row in data["alternatives"]
    ]
    headers = ["Scenario", "Years\nmet", "Worst\nyear\nlacks", f"Shortage\navoided,\n{unit}/yr", INTERVAL]
    headers += [f"Cost added,\n{data['currency']}/yr", f"Cost per\nunit avoided,\n{data['price_unit']}"]
    yield table("The alternatives, on the same futures", headers, rows)


def _charts(data: Summary) -> Iterator[Chart]:
    lines = " Lines are paired 95% intervals." * (data["sampling"] == "independent")
    yield Chart("plot_alternatives", "The shortage that each alternative avoids", f"Against {data['baseline']}.{lines}")


ALTERNATIVES = Study(
    *("alternatives", "compare", "compare", "Which project?", _summarize, _sentences, _tables, _charts),
    holds=lambda data: f"that of the first scenario, {data['baseline']}",
    sheets={"alternatives": ("alternative",)},
)
