"""What a run says of its aquifers' thresholds and of the energy that lifting takes."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from ...sim.internal import Array
from ..answers.number_formats import brief, counted, number, percent, stated
from ..answers.study import INTERVAL, Summary, Table, both, estimate, is_varied, on_average, table
from ..statistics import intervals

_CHANCES = {"p5": 0.05, "median": 0.5}  # each is reached by a month of its own
MONTHS_BELOW = "mean months below its threshold, of the aquifer that fares worst"
_MOST_NAMED = 3  # thresholds in the answer


def of_water_levels(result: xr.Dataset, independent: bool) -> Summary:
    found: Summary = {}
    if "initial_depth" in result:
        found["length_unit"] = result.attrs["length_unit"]
    if "storage_threshold" in result:
        names = result.aquifer.values[result.storage_threshold.notnull().values]
        found["thresholds"] = {name: _threshold(result.sel(aquifer=name), independent) for name in names}
    if "total_energy" in result:
        found["energy"] = dict(zip(result.aquifer.values, result.total_energy.values.mean(axis=0), strict=True))
    return found


def _threshold(one: xr.Dataset, independent: bool) -> Summary:
    first, months = one.first_below_threshold.values, one.months_below_threshold.values
    crossed = int(np.isfinite(first).sum())
    return {
        "storage": one.storage_threshold.item(),
        "depth": one.depth_threshold.item() if "depth_threshold" in one else None,
        "starts_below": bool(one.initial_storage < one.storage_threshold * (1 - 1e-9)),
        "probability": estimate(intervals.probability(crossed, len(first), independent)),
        "months_below": estimate(intervals.mean(months, independent, 0)),
        "by": {name: _reached_by(one, first, chance) for name, chance in _CHANCES.items()},
    }


def _reached_by(one: xr.Dataset, first: Array, chance: float) -> str | None:
    """Return the month by whose end so large a share of the futures has been below, if that comes within the run."""
    month = np.quantile(np.nan_to_num(first, nan=one.sizes["time"]), chance, method="inverted_cdf")
    return None if month == one.sizes["time"] else str(one.time.values[int(month)].astype("datetime64[M]"))


def _level(data: Summary, threshold: Summary) -> str:
    if threshold["depth"] is None:
        return f"{number(threshold['storage'], 4)} {data['unit']}"
    return f"{brief(threshold['depth'])} {data['length_unit']} below ground"


def _by_risk(data: Summary) -> list[tuple[str, Summary]]:
    return sorted(data.get("thresholds", {}).items(), key=lambda item: -item[1]["probability"]["value"])


def threshold_sentences(data: Summary) -> Iterator[str]:
    ranked = _by_risk(data)
    for name, found in ranked[:_MOST_NAMED]:
        yield _crossing(data, name, found)
    if others := ranked[_MOST_NAMED:]:
        at_risk = sum(found["probability"]["value"] > 0 for _, found in others)
        yield f"Of the {counted(len(others), 'other aquifer')} with a threshold, {at_risk} can fall below it."


def crossed_thresholds(data: Summary) -> Iterator[str]:
    """For a study, which speaks of a threshold only where its run crosses one."""
    return (_crossing(data, name, found) for name, found in _by_risk(data)[:1] if found["probability"]["value"])


def _crossing(data: Summary, name: str, found: Summary) -> str:
    its, chance, by = f"its threshold of {_level(data, found)}", found["probability"], found["by"]
    months = f"{number(found['months_below']['value'])} of the {counted(data['months'], 'month')}"
    if found["starts_below"]:
        return f"{name} starts below {its}, and ends {months} below it{on_average(data)}."
    if not chance["value"]:
        unseen = "" if chance["high"] is None else f" The chance may still be up to {percent(chance['high'])}."
        return f"{name} never falls below {its}{' in these futures' if is_varied(data) else ''}.{unseen}"
    if not is_varied(data):
        return f"{name} first falls below {its} in {by['median']}, and ends {months} below it."
    reached = [f"{words} by {by[key]}" for key, words in (("p5", "one in twenty"), ("median", "one in two")) if by[key]]
    when = f" It reaches {', and '.join(reached)}." if reached else ""
    return f"The chance that {name} falls below {its} by {data['end']} is {stated(chance, percent)}.{when}"


def _energy(data: Summary, kwh: float) -> tuple[float, str]:
    """Return a total over the run as a year's, with a unit that suits it."""
    a_year = 12 * kwh / data["months"]
    return next(
        ((a_year / size, unit) for size, unit in ((1e6, "GWh"), (1e3, "MWh")) if a_year >= size), (a_year, "kWh")
    )


def energy_sentences(data: Summary) -> Iterator[str]:
    if whole := sum(data.get("energy", {}).values()):
        size, unit = _energy(data, whole)
        yield f"Lifting water takes {number(size)} {unit} a year{on_average(data)}."


def threshold_figures(data: Summary) -> Iterator[tuple[str, str, str]]:
    """The threshold that is most at risk, for the report's first screen."""
    for name, found in _by_risk(data)[:1]:
        if is_varied(data) and not found["starts_below"]:
            chance = percent(found["probability"]["value"])
            yield "Threshold", chance, f"chance that {name} falls past {_level(data, found)} by {data['end']}"
        else:
            months = number(found["months_below"]["value"])
            yield "Threshold", f"{months} mo.", f"that {name} spends below it{on_average(data)}"


def threshold_tables(data: Summary) -> Iterator[Table]:
    rows, varied = [], is_varied(data)
    for name, found in _by_risk(data):
        chance = both(found["probability"], percent) if varied else ["", ""]
        by = [found["by"]["p5"] or "" if varied else "", found["by"]["median"] or ("" if varied else "never")]
        rows.append([name, _level(data, found), *chance, *by, number(found["months_below"]["value"])])
    if rows:
        headers = ["Aquifer", "Threshold", "Chance of\nfalling below", INTERVAL, "One in\ntwenty by"]
        headers += ["One in\ntwo by", "Mean months\nbelow"] if varied else ["First below", "Months below"]
        yield table("Thresholds", headers, rows, 2, "A month counts if it ends with the storage below the threshold.")


def months_below(metrics: Mapping[str, Array]) -> float:
    """Return the mean months that the aquifer which fares worst spends below its threshold, or NaN if none has one."""
    return metrics["months_below_threshold"].mean(axis=0).max() if "months_below_threshold" in metrics else np.nan


def against_thresholds(data: Summary, months: Mapping[str, float | None]) -> Iterator[str]:
    """Say what a ranking leaves out. `months` is by each entrant's name, with the one that is preferred first."""
    known = {name: value for name, value in months.items() if value is not None and np.isfinite(value)}
    if any(known.values()):
        first, least = next(iter(known)), min(known, key=known.__getitem__)
        spent = f"{number(known[first])} of the {counted(data['months'], 'month')}"
        others = [
            name for name in dict.fromkeys([least, max(known, key=known.__getitem__)]) if known[name] != known[first]
        ]
        against = "".join(f", against {number(known[name])} under {name}" for name in others[:1])
        yield (
            f"This takes no account of thresholds. Under {first}, an aquifer ends {spent} below its own"
            f"{on_average(data)}{against}."
        )
