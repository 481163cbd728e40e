"""init, check, advance and schema."""

import os
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from . import options, output

_MOST_PARTS = 60


def _reading(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning)


def init(
    record: Annotated[
        Path | None, Argument(metavar="RECORD", help="A record of supply: text, Excel, NetCDF, DSS, Parquet or zip.")
    ] = None,
    path: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE.yaml", help="Where to write it. By default scenario.yaml.")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a file that is there.")] = False,
    column: Annotated[str | None, _reading("NAME", "The column or NetCDF variable that holds the values.")] = None,
    unit: Annotated[str | None, Option("--unit", metavar="UNIT", help="Their unit, such as cfs, m3/s or af.")] = None,
    sheet: Annotated[str | None, _reading("NAME", "The sheet of a workbook.")] = None,
    where: Annotated[
        list[str] | None, _reading("COLUMN=A,B", "Select these values of a column, and sum them. May be repeated.")
    ] = None,
    traces: Annotated[str | None, _reading("all|NAME", "Read an ensemble: all columns, or by this column.")] = None,
    gaps: Annotated[str | None, _reading("HOW", "Fill holes: interpolate, zero or climatology.")] = None,
    missing: Annotated[list[str] | None, _reading("CODE", "A code for a missing value. May be repeated.")] = None,
    pattern: Annotated[str | None, _reading("even|A,B,...", "Spread annual values by 12 shares from January.")] = None,
    of: Annotated[str | None, _reading("RATE", 'What 100 percent is, such as "100 kaf/year".')] = None,
    years: Annotated[str | None, _reading("KIND", "The file's years: calendar, water or water-starting.")] = None,
    year_start: Annotated[str | None, _reading("MONTH", "The first month of the water year. By default 10.")] = None,
    date_column: Annotated[str | None, _reading("NAME", "The column that holds the dates.")] = None,
    year_column: Annotated[str | None, _reading("NAME", "The column of years, for a date in several.")] = None,
    month_column: Annotated[str | None, _reading("NAME", "The column of months.")] = None,
    day_column: Annotated[str | None, _reading("NAME", "The column of the days of the month.")] = None,
    date_format: Annotated[str | None, _reading("FORMAT", "Such as %d/%m/%Y, or excel.")] = None,
    first_year: Annotated[str | None, _reading("YEAR", "The earliest year in full, for years of two digits.")] = None,
    decimal: Annotated[str | None, _reading("MARK", "The decimal mark: a point or a comma.")] = None,
    encoding: Annotated[str | None, _reading("NAME", "The text encoding, such as cp1250.")] = None,
    member: Annotated[str | None, _reading("NAME", "The file within a zip file.")] = None,
    ignore_columns: Annotated[list[str] | None, _reading("NAME", "A column to set aside. May be repeated.")] = None,
    as_json: options.Json = False,
) -> None:
    """Write a commented scenario that runs, from a record of supply if you give one."""
    keys = {key: value for key, value in locals().items() if key not in ("record", "path", "overwrite", "as_json")}
    from .. import scenarios
    from ..sim import InputError

    if path is None and record and record.suffix.lower() in (".yaml", ".yml"):
        path, record = record, None
    path = path or Path("scenario.yaml")
    if where:
        if not all("=" in choice for choice in where):
            raise InputError("--where takes a column and its values. Write it like --where station=A,B")
        keys["where"] = {name: _items(values) for name, _, values in (choice.partition("=") for choice in where)}
    keys["missing"] = [] if missing == ["[]"] else missing
    for key in ("pattern", "traces"):
        keys[key] = _items(keys[key]) if "," in (keys[key] or "") else keys[key]
    try:
        understood = scenarios.check(scenarios.init(path, record, overwrite=overwrite, **keys))
    except InputError as error:
        raise InputError(f"{error}{_as_flag(error.key, keys)}") from None
    if as_json:
        return output.print_json({"file": str(path)} | understood)
    for note in understood["notes"]:
        output.note(note)
    if record:
        output.say(f"Supply:\n{_flow(understood['supply'], understood['unit'])}")
    name = f'"{path}"' if os.name == "nt" else shlex.quote(str(path))
    output.say(f"Wrote {path}. Its banks and demand are placeholders: put in your own, then")
    output.say(f"  aquibank check {name}\n  aquibank run {name}")


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.strip("[]").split(",")]


def _as_flag(key: tuple[str | int, ...], keys: dict[str, Any]) -> str:
    """The readers' messages speak of scenario keys, which init takes as flags."""
    if key[:1] == ("overwrite",):
        return " To replace it, add --overwrite."
    if not key or key[0] not in keys:
        return ""
    form = "COLUMN=VALUE,VALUE" if key[0] == "where" else "VALUE"
    return f"\nWith init, a key is a flag: --{str(key[0]).replace('_', '-')} {form}. Nothing was written."


def check(scenario: options.Scenario, as_json: options.Json = False) -> None:
    """Show how a scenario is understood, and all that is wrong or suspect in it. Nothing is run."""
    from .. import scenarios

    found = scenarios.check(scenario)
    if as_json:
        output.print_json(found)
    elif "aquifers" in found:
        _show(found)
    for note in found["notes"]:
        output.note(note)
    for warning in found["warnings"]:
        output.error(f"Warning: {warning}")
    for error in found["errors"][:100]:
        output.error(f"Error: {error['text']}")
    if not as_json:
        counts = [_count(len(found[f"{kind}s"]), kind) for kind in ("error", "warning") if found[f"{kind}s"]]
        verdict = "The scenario can run" if found["valid"] else "The scenario cannot run"
        output.say(f"{verdict}{': ' if counts else ''}{', '.join(counts)}.")
    if not found["valid"]:
        raise typer.Exit(2)


def advance(
    scenario: options.Scenario,
    months: Annotated[int, Option(metavar="N", help="How many months to run.")] = 1,
    save: Annotated[Path | None, Option(metavar="NEXT.yaml", help="Write the scenario as of the next month.")] = None,
    only: Annotated[int | None, Option(metavar="K", help="Follow future K, where the futures differ.")] = None,
    policy: Annotated[str | None, Option(metavar="NAME", help="Another policy for those months.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The random seed, instead of the scenario's.")] = None,
    as_json: options.Json = False,
) -> None:
    """Where will we stand next month? Write its `today`, to correct from the meters."""
    from .. import studies
    from ..scenarios.internal import built, today_as_yaml

    later = studies.advance(scenario, months, save, only=only, policy=policy, seed=seed)
    today = built(later).context.keys["today"]
    if as_json:
        output.print_json({"today": today, "file": save and str(save)})
    else:
        output.say(today_as_yaml(today).rstrip())
    if save:
        output.error(f"Wrote {save}. Its figures are the model's: correct them from your meters.")


def _show(found: dict[str, Any]) -> None:
    from ..studies.internal import precise

    unit, ensemble = found["unit"], found["ensemble"]
    if found["name"]:
        output.say(found["name"])
    output.say(f"Run: {found['start']} to {found['end']} ({_count(found['months'], 'month')})")
    realizations = _count(ensemble["realizations"], "realization")
    output.say(f"Ensemble: {realizations}, hydrology {ensemble['hydrology']}, seed {ensemble['seed']}")
    output.say(f"Policy: {found['policy']}. {found['policy_in_words']}")
    output.say(f"Units: volumes in {unit}, prices in {found['price_unit']}")
    flows = {("source", flow["name"]): flow for flow in found["sources"]}
    flows |= {(part, ""): found[part] for part in ("supply", "demand")}
    for part in found["understood"][:_MOST_PARTS]:
        title, terms = f"{part['part'].replace('_', ' ').capitalize()} {part['name']}".strip(), dict(part["terms"])
        output.say(f"{title}: {terms.pop(part['part'], '') or terms.pop('supply', '')}".strip())
        if flow := flows.get((part["part"], part["name"])):
            output.say(_flow(flow, unit))
        for key, words in terms.items():
            output.say(f"  {key}: {words}")
    for event in found["events"][:_MOST_PARTS]:
        output.say(f"Event in {event['date']}: {event['name']} {event['change']}")
    if (more := max(len(found["understood"]) - _MOST_PARTS, 0) + max(len(found["events"]) - _MOST_PARTS, 0)) > 0:
        output.say(f"... and {more:,} more, which --json lists.")
    for key, record in found["other_series"].items():
        output.say(f"{key}:\n{_record(record, unit)}")
    if len(found["aquifers"]) > 1:
        sizes = {key: precise(size) for key, size in found["totals"].items()}
        output.say(
            f"All {len(found['aquifers']):,} aquifers: capacity {sizes['capacity']} and storage"
            f" {sizes['initial_storage']} {unit}, pumping {sizes['max_pumping']} and recharge {sizes['max_recharge']}"
            f" {unit} a month"
        )
    output.say()


def _flow(flow: dict[str, Any], unit: str) -> str:
    from ..studies.internal import precise

    low, high = precise(flow["lowest_month"]), precise(flow["highest_month"])
    months = f"{low} a month" if low == high else f"months from {low} to {high}"
    sample = f", over {flow['realizations_sampled']:,} realizations" if flow["realizations_sampled"] > 1 else ""
    read = f"{_record(flow['record'], unit)}\n" if flow["record"] and flow["record"]["file"] else ""
    return f"{read}  in the run: mean {precise(flow['mean_per_year'])} {unit} a year, {months}{sample}"


def _record(record: dict[str, Any], unit: str) -> str:
    from ..studies.internal import precise as number

    place = [record["file"] or "a list"]
    place += [f"{key} {record[key].removeprefix(f'{key} ')}" for key in ("sheet", "column") if record[key]]
    place += [f"{record['traces']:,} traces"] * (record["traces"] > 1)
    filled = record["gaps_filled"]
    facts = [f"{record['start']} to {record['end']} ({_count(record['months'], 'month')})"]
    if record["file"]:
        place.append(f"{record['step']} values in {record['unit']}")
        facts.append(f"gaps filled in {_count(len(filled), 'month')} from {filled[0]}" if filled else "no gaps")
    return (
        f"  read from: {', '.join(place)}\n  as given: {', '.join(facts)}, mean {number(record['mean_per_year'])}"
        f" {unit} a year"
    )


def _count(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def schema() -> None:
    """Print the JSON Schema of a scenario file, for an editor."""
    from .. import scenarios

    output.print_json(scenarios.json_schema())
