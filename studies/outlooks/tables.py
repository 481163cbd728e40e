"""An outlook's tables, for the terminal and the report, and its sheets."""

from collections.abc import Iterator

from ...sim.internal import ROUND_OFF
from ..answers.form_lines import form_lines, only_into_storage
from ..answers.number_formats import all_of, percent, precise, to_add
from ..answers.study import Rows, Summary, Table, is_varied, table

ORDERS = {"take": "Take from", "buy": "Buy from", "put": "Put into"}


def orders(data: Summary) -> list[tuple[str, str, Summary]]:
    """This month's, as (action, name, volume), without those that are 0 in every future."""
    now = data["this_month"]
    return [(action, name, volume) for action in ORDERS for name, volume in now[action].items() if volume["max"]]


def tables(data: Summary) -> Iterator[Table]:
    if orders(data):
        yield _this_month(data)
    yield _by_month(data)
    if data["by_year_end"]["storage"]:
        yield _stores(data)
    yield from _case_totals(data)


def _this_month(data: Summary) -> Table:
    now, note = data["this_month"], ""
    columns = {"min": "Least", "median": "Median", "max": "Most"} if now["differs"] else {"median": "Volume"}
    rows = [
        [f"{ORDERS[action]} {name}", *(precise(volume[key]) for key in columns)]
        for action, name, volume in orders(data)
    ]
    if {"take", "put"} <= {action for action, _, _ in orders(data)}:
        note = "Water that is moved between stores is both a take and a put."
    if data["sources_into"] and any(action == "put" for action, _, _ in orders(data)):
        note += f" The puts include any water of {all_of(data['sources_into'])}, which goes only into storage."
    return table(f"This month, {now['date']}, {data['unit']}", ["", *columns.values()], rows, note=note)


def _band(data: Summary) -> dict[str, str]:
    if is_varied(data):
        return {"p10": "Storage:\nlow", "median": "Storage:\nmedian", "p90": "Storage:\nhigh"}
    return {"median": "Storage"}


def _chances(row: Summary) -> dict[str, float]:
    """Without stages there are no planned cuts, and so only one kind of shortage."""
    chances = {f"Stage {stage} or deeper": chance for stage, chance in enumerate(row["stage_chance"], 1)}
    chances["Any shortage"] = row["shortage_chance"]
    if row["stage_chance"]:
        chances["Shortage beyond the cut"] = row["shortage_left_chance"]
    return chances


def _by_month(data: Summary) -> Table:
    months, band = data["outlook"], _band(data)
    style = to_add(max(row["total_storage"]["p90"] for row in months))
    chance = percent if is_varied(data) else lambda share: "yes" if share else "no"
    rows = [
        [row["date"], *map(chance, _chances(row).values()), *(style(row["total_storage"][key]) for key in band)]
        for row in months
    ]
    names = [name.replace(" or", "\nor").replace(" beyond", "\nbeyond") for name in _chances(months[0])]
    note = "Storage is that of all the stores, at the month's end."
    if is_varied(data):
        note += " Low and high are the 10th and 90th percentiles. Each chance is of that month alone."
    return table(f"Month by month, {data['unit']}", ["Month", *names, *band.values()], rows, note=note)


def _stores(data: Summary) -> Table:
    end, band = data["by_year_end"], _band(data)
    style = to_add(end["total_storage"]["p90"])
    rows = [[name, *(style(levels[key]) for key in band)] for name, levels in end["storage"].items()]
    note = "The stores' percentiles need not add up to those of the total." if is_varied(data) and rows[1:] else ""
    return table(f"Each store at the end of {end['date']}, {data['unit']}", ["", *band.values()], rows, note=note)


def _columns(row: Summary) -> dict[str, float]:
    columns = form_lines(row)
    round_off = ROUND_OFF * max(columns.values())
    return {name: volume if abs(volume) > round_off else 0.0 for name, volume in columns.items()}


def _period(total: Summary) -> str:
    part = "" if total["months"] == 12 else f" ({total['months']} of 12 months)"
    return f"{total['first']} to {total['last']}{part}"


def _case_totals(data: Summary) -> Iterator[Table]:
    totals = data["case_totals"] if is_varied(data) else {"total": data["case_totals"]["median"]}
    note = (
        "Demand = supply + from stores + bought + demand cut + shortage left - put in storage - unused."
        f"{only_into_storage(data)} The export has each month."
    )
    for cases in zip(*totals.values(), strict=True):
        columns = [_columns(total) for total in cases]
        style = to_add(max(max(column.values()) for column in columns))
        rows = [[name, *(style(column[name]) if column[name] else "0" for column in columns)] for name in columns[0]]
        title = f"Supply and demand, {_period(cases[0])}, {data['unit']}"
        yield table(title, ["", *map(str.capitalize, totals)], rows, note=note)
        note = ""


def case_sheet(case: str, data: Summary) -> Rows:
    """Each twelve months are followed by their total."""
    months, rows = data["cases"][case], []
    for year, total in enumerate(data["case_totals"][case]):
        rows += [["month", row["date"], *_columns(row).values()] for row in months[12 * year : 12 * (year + 1)]]
        rows.append(["total", _period(total), *_columns(total).values()])
    return ["Row", "Period", *(f"{name} ({data['unit']})" for name in _columns(months[0]))], rows


def cases_sheet(data: Summary) -> Rows:
    sheets = {case: case_sheet(case, data) for case in data["cases"]}
    return ["Case", *sheets["dry"][0]], [[case, *row] for case, (_, rows) in sheets.items() for row in rows]


def outlook_sheet(data: Summary) -> Rows:
    def cells(row: Summary) -> dict[str, float]:
        storages = {"Total storage": row["total_storage"]}
        storages |= {f"Storage: {name}": band for name, band in row["storage"].items()}
        return {f"{name}: chance (fraction)": chance for name, chance in _chances(row).items()} | {
            f"{name}: {key} ({data['unit']})": level for name, band in storages.items() for key, level in band.items()
        }

    return ["Month", *cells(data["outlook"][0])], [[row["date"], *cells(row).values()] for row in data["outlook"]]


def this_month_sheet(data: Summary) -> Rows:
    now, keys = data["this_month"], ("min", "p10", "median", "p90", "max")
    return ["Month", "Action", "Name", *(f"{key} ({data['unit']})" for key in keys)], [
        [now["date"], action, name, *(volume[key] for key in keys)]
        for action in ORDERS
        for name, volume in now[action].items()
    ]
