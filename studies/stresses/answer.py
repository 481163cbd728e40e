"""The answer of `stress`."""

import json
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...scenarios.internal import term_in_words
from ..answers.failures import allowance, met
from ..answers.key_names import heading, in_its_unit, key_words, scale_and_unit
from ..answers.number_formats import brief, counted, listed, number, percent_down, stated, yearly
from ..answers.study import (
    INTERVAL,
    Chart,
    Study,
    Summary,
    Table,
    both,
    estimate,
    is_varied,
    standard,
    straddles,
    table,
)

_MOST_UPGRADES = 12
_TERMS = {  # how easing each is said where there is a better way than by its key, and the unit of its amount
    "capacity": ("more storage at", "{unit}"),
    "max_pumping": ("more pumping at", "{unit} a month"),
    "max_recharge": ("more recharge at", "{unit} a month"),
    "annual_take_limit": ("a higher take limit at", "{unit} a year"),
    "annual_put_limit": ("a higher put limit at", "{unit} a year"),
    "min_storage": ("a lower minimum at", "{unit}"),
    "max_release": ("more release from", "{unit} a month"),
    "max_fill": ("more fill at", "{unit} a month"),
    "max_rate": ("faster purchases of", "{unit} a month"),
    "annual_limit": ("more purchases of", "{unit} a year"),
    "max_concentration": ("a looser limit on", "mg/L"),
}


def _wording(term: str) -> tuple[str, str]:
    return _TERMS.get(term, (f"a looser {term_in_words(term)} at", "{unit}"))


def upgrade_in_words(term: str, name: str) -> str:
    return f"{_wording(term)[0]} {name}"


def _summarize(result: xr.Dataset) -> Summary:
    attrs = result.attrs
    layers = [name for name in ("reliability", "drought_reliability", "shortage") if f"grid_{name}" in result]
    layers += ["cost"] * bool(attrs["priced"])
    values = {name: result[f"grid_{name}"].values for name in layers}
    grid = [
        [
            {"x": x, "y": y if attrs["y_input"] else None, "meets": bool(result.meets.values[row, column])}
            | {name: estimate(values[name][row, column]) for name in layers}
            for column, x in enumerate(result.x.values)
        ]
        for row, y in enumerate(result.y.values)
    ]
    upgrades = [
        {
            key: result[f"upgrade_{key}"].values[i]
            for key in ("aquifer", "kind", "term", "amount", "months")
            if f"upgrade_{key}" in result.variables
        }
        | {
            key: estimate(result[key].values[i])
            for key in ("shortage_avoided", "reliability_gained", "shortage_over_best")
        }
        for i in range(result.sizes.get("upgrade", 0))
    ]
    settings = {
        name: attrs.get(name) for name in ("x_input", "reliability", "measure", "increase", "baseline", "drought_start")
    }
    return settings | {
        "y_input": attrs["y_input"] or None,
        "words": key_words(result),
        "drought_replays": bool(attrs.get("drought_replays")),
        "drought_sources": json.loads(attrs.get("drought_sources", "[]")),
        "uncut_indicators": json.loads(attrs.get("uncut_indicators", "[]")),
        "grid": grid,
        "threshold": result.threshold.values.tolist(),
        "upgrades": upgrades,
    }


def _in_drought(cell: Summary) -> float | None:
    return cell.get("drought_reliability", {}).get("value")


def _is_calm(data: Summary, cell: Summary) -> bool:
    """Whether a cell of a grid of droughts is no drought at all: it cuts nothing, and replays no dry years."""
    inputs = {data["x_input"]: cell["x"], data["y_input"]: cell["y"]}
    if not inputs.keys() <= {"drought.depth", "drought.months", None}:
        return False
    return inputs.get("drought.months") == 0 or (inputs.get("drought.depth") == 0 and not data["drought_replays"])


def _counted_cells(data: Summary) -> list[Summary]:
    every = [cell for row in data["grid"] for cell in row]
    return [cell for cell in every if not _is_calm(data, cell)] or every


def _sentences(data: Summary) -> Iterator[str]:
    every, mark = [cell for row in data["grid"] for cell in row], data["reliability"]
    cells = _counted_cells(data)
    yield _lead(data, cells, len(cells) < len(every))
    if uncut := data["uncut_indicators"]:
        yield (
            f"The cuts leave {listed(uncut)} unchanged, and so also any permit, step or stage that follows"
            f" {'them' if uncut[1:] else 'it'}. A real drought may be much worse than these."
        )
    yield from allowance(data)
    if data["baseline"] == "scenario":
        own, within = data["metrics"][f"{data['measure']}_reliability"], data["metrics"].get("drought_reliability")
        drought = f" Within its drought, {_months_met(data, within['value'])}." if within else ""
        yield (
            f"The scenario as written {'meets' if own['value'] >= mark - 1e-12 else 'misses'} it, with"
            f" {stated(own, percent_down)}.{drought}"
        )
    yield from _line(data)
    if not any(cell["meets"] for cell in every):
        best = percent_down(max(cell["reliability"]["value"] for cell in cells))
        yield f"The best that any {'drought' if len(cells) < len(every) else 'case'} reaches is {best}."
    worst = max(every, key=lambda cell: cell["shortage"]["value"])
    if any(cell["shortage"]["value"] < worst["shortage"]["value"] for cell in every):
        shortage = stated(worst["shortage"], unit=f"{data['unit']} in all")
        place, mean = " and ".join(filter(None, _place(data, worst))), "mean " if is_varied(data) else ""
        place = place if data["drought_start"] else f"with {place}"
        yield f"The worst case tried, {place}, has a {mean}shortage of {shortage}."
    if close := sum(straddles(cell["reliability"], mark) for cell in cells):
        yield f"The ensemble is too small to be sure on which side of the standard {close:,} of the cases fall."
    if data["upgrades"]:
        yield from _best_upgrade(data)


def _lead(data: Summary, cells: list[Summary], leaves_some_out: bool) -> str:
    held, start = [cell for cell in cells if cell["meets"]], data["drought_start"]
    are_droughts = leaves_some_out or (start and not _is_calm(data, cells[0]))
    tried = f"{counted(len(cells), 'drought' if are_droughts else 'case')} tried"
    tried += f", starting in {start}" if start else ""
    lead = f"Over the whole run the standard, demand met {standard(data)}, holds in {len(held):,} of the {tried}."
    if start and data["drought_replays"]:
        lead += " Each replays dry years of the record, and any cut comes on top of them."
    shares = [_in_drought(cell) for cell in held]
    if low := [share for share in shares if share is not None and share < data["reliability"] - 1e-12]:
        fewest = f"as few as {_months_met(data, min(low))}"
        # A share of months shows that the drought itself misses the standard only if the standard counts months.
        if data["measure"] == "time":
            lead += (
                f" In {len(low):,} of those it holds only because the good years dilute the drought: within the"
                f" drought, {fewest}."
            )
        else:
            lead += f" Even where it holds, within the drought {fewest}."
    return lead


def _months_met(data: Summary, share: float) -> str:
    return f"{percent_down(share)} of months are {met(data)}"


def _line(data: Summary) -> Iterator[str]:
    crossed = [row for row in data["grid"] if len({cell["meets"] for cell in row}) == 2]
    at = "at" if data["drought_start"] else "with"
    for row in crossed[:: max(len(crossed) - 1, 1)]:  # the first and the last
        pair = next(row[i : i + 2] for i in range(len(row)) if row[i]["meets"] != row[i + 1]["meets"])
        missed, held = sorted(pair, key=lambda cell: cell["meets"])
        (fails, length), holds = _place(data, missed), _place(data, held)[0]
        subject = f"With {length}, it" if length else "It"
        if _is_calm(data, held):
            yield f"{subject} already fails {at} {fails}, the mildest tried."
            continue
        if (share := _in_drought(held)) is not None and share < data["reliability"] - 1e-12:
            holds += f" (with {percent_down(share)} of the drought's own months {met(data)})"
        yield f"{subject} holds {at} {holds} and fails {at} {fails}."


def _place(data: Summary, cell: Summary) -> tuple[str, str]:
    """A cell's x and y in words."""
    if start := data["drought_start"]:
        cut = " and ".join(data["drought_sources"]) or "supply"
        room = int((np.datetime64(data["end"]) - np.datetime64(start)).astype(int)) + 1
        seen = f" (of which the run holds {room:,})" if cell["y"] > room else ""
        return f"a {brief(100 * cell['x'])}% cut in {cut}", f"a drought of {counted(cell['y'], 'month')}{seen}"
    return _setting(data, "x", cell), _setting(data, "y", cell) if data["y_input"] else ""


def _words(data: Summary, side: str) -> Summary:
    return data["words"][data[f"{side}_input"]]


def _setting(data: Summary, side: str, cell: Summary) -> str:
    return f"{_words(data, side)['name']} at {in_its_unit(_words(data, side), cell[side])}"


def _amount(data: Summary, upgrade: Summary) -> str:
    amount = f"{number(upgrade['amount'])} {_wording(upgrade['term'])[1].format(unit=data['unit'])}"
    if upgrade["term"] not in _TERMS and upgrade.get("months"):
        return f"{amount} in every {counted(upgrade['months'], 'month')}"
    return amount


def _best_upgrade(data: Summary) -> Iterator[str]:
    upgrades = data["upgrades"]
    best, where = upgrades[0], "In the scenario as written" if data["baseline"] == "scenario" else "In the worst case"
    if not data["main_cause"]:
        yield f"{where}, there is no shortage for an increase to lessen."
        return
    if best["shortage_avoided"]["value"] <= 0:
        yield f"{where}, none of the increases tried lessens the shortage alone. Two together might."
        return
    least = best["shortage_avoided"]["value"] * (1 - 1e-6)
    equal = [u for u in upgrades if u["shortage_avoided"]["value"] > least]
    tied = [u for u in equal if (u["term"], u["amount"]) == (best["term"], best["amount"])]
    place = " or ".join(u["aquifer"] for u in tied) if len(tied) <= 4 else f"any of {len(tied)} places"
    gain = stated(best["shortage_avoided"], yearly(data), f"{data['unit']} of shortage a year")
    yield (
        f"{where}, {upgrade_in_words(best['term'], place)} helps most: {_amount(data, best)} avoids {gain}. What an"
        " increase would cost is not counted."
    )
    if names := [upgrade_in_words(u["term"], u["aquifer"]) for u in equal if u not in tied]:
        yield f"As much is avoided by {listed(names)}."
    if straddles(best["shortage_avoided"], 0):
        yield "The ensemble is too small to be sure that it helps at all."
    elif rivals := [u for u in upgrades if u not in equal and straddles(u["shortage_over_best"], 0)]:
        names = [upgrade_in_words(u["term"], u["aquifer"]) for u in rivals]
        yield f"{data['realizations']:,} realizations are too few to tell it from {listed(names)}."


def _measured(data: Summary) -> str:
    """What the grid's figures are."""
    if data["measure"] == "volumetric":
        return "Demand delivered"
    return f"{'Months' if data['measure'] == 'time' else 'Years'} {met(data)}"


def _tables(data: Summary) -> Iterator[Table]:
    def rows(layer: str) -> list[list[str]]:
        def shown(share: float | None) -> str:
            return "" if share is None else percent_down(share) + ("*" if share < data["reliability"] - 1e-12 else " ")

        names = [in_its_unit(_words(data, "y"), row[0]["y"]) if data["y_input"] else "" for row in data["grid"]]
        return [
            [name, *(shown(cell[layer]["value"]) for cell in row)]
            for name, row in zip(names, data["grid"], strict=True)
        ]

    scale, unit = scale_and_unit(_words(data, "x"))
    sign = "%" if unit.startswith("%") else ""
    across = _words(data, "x")["name"] + (f" ({unit})" if unit != sign else "")
    headers = [heading(_words(data, "y")["name"]) if data["y_input"] else ""]
    headers += [f"{brief(scale * cell['x'])}{sign} " for cell in data["grid"][0]]
    lines = ["" if threshold is None else number(scale * threshold) + sign for threshold in data["threshold"]]
    yield table(
        f"{_measured(data)} over the whole run, with {across} across",
        [*headers, "Line, about"],
        [[*row, line] for row, line in zip(rows("reliability"), lines, strict=True)],
        note="* Misses the standard.",
    )
    if "drought_reliability" in data["grid"][0][0]:
        note = "* Below the standard's figure."
        yield table(
            f"Months {met(data)} within the drought itself",
            headers,
            rows("drought_reliability"),
            note=note,
        )
    if upgrades := data["upgrades"]:
        shown = [
            [upgrade_in_words(u["term"], u["aquifer"]), _amount(data, u), *both(u["shortage_avoided"], yearly(data))]
            for u in upgrades[:_MOST_UPGRADES]
        ]
        note = (
            f"Not shown: {len(upgrades) - len(shown)} that help no more than these."
            if len(upgrades) > len(shown)
            else ""
        )
        headers = ["Change", "By", f"Shortage avoided,\n{data['unit']} a year", INTERVAL]
        yield table("What helps most, one change at a time", headers, shown, 2, note)


def _figures(data: Summary) -> Iterator[tuple[str, str, str]]:
    cells, what = _counted_cells(data), _measured(data).lower()
    yield "Standard", f"{brief(100 * data['reliability'])}%", f"of {what}, over the whole run"
    if data["baseline"] == "scenario":
        yield "As written", percent_down(data["metrics"][f"{data['measure']}_reliability"]["value"]), f"of {what}"
    yield "Holds in", f"{sum(cell['meets'] for cell in cells):,} of {len(cells):,}", "cases tried, not a forecast"
    lowest = min(cells, key=lambda cell: cell["reliability"]["value"])
    place = " and ".join(filter(None, _place(data, lowest)))
    yield "Lowest", percent_down(lowest["reliability"]["value"]), f"with {place}"


def _charts(data: Summary) -> Iterator[Chart]:
    caption = "A black line parts the cases that meet the standard from those that miss it. Figures are rounded down."
    if "drought_reliability" in data["grid"][0][0]:
        caption += f" In brackets is the share of the drought's own months that are {met(data)}."
    if len(_counted_cells(data)) < sum(map(len, data["grid"])):
        caption += " The cases with no drought are shown, but not counted among those tried."
    yield Chart("plot_stress", f"{_measured(data)} over the whole run (%)", caption)
    if data["upgrades"]:
        caption = "One limit at a time is eased, by the amount in the table."
        yield Chart(
            "plot_upgrades",
            "What helps most",
            caption + " Lines are paired 95% intervals." * (data["sampling"] == "independent"),
        )


STRESS = Study(
    *("stress", "stress", "stress", "What breaks us?", _summarize, _sentences, _tables, _charts),
    holds=lambda data: "the scenario as written" if data["baseline"] == "scenario" else "the worst case of the grid",
    figures=_figures,
    sheets={"grid": ("y", "x"), "threshold": ("y",), "upgrades": ("upgrade",)},
)
