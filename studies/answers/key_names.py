"""The keys that a study varies, as its answer names them and gives their values."""

import json
import re
from collections.abc import Iterable

import xarray as xr

from ...scenarios import Scenario
from ...scenarios.internal import KeyWords, built, key_in_words, keys_in, measure_at, term_in_words
from ...sim.internal import series_keys
from .number_formats import all_of, brief
from .study import Summary

_UNITS_BY_MEASURE = {  # of an input whose key has one in the schema
    **dict.fromkeys(("volume", "level"), "{volume}"),
    **dict.fromkeys(("rate", "limit"), "{volume} month-1"),
    "annual": "{volume} year-1",
    "price": "{price}",
    "money": "{currency} year-1",
    "sum": "{currency}",
}
_UNITS = {  # of any other, by the last word of its key
    "{volume}": "down_to up_to reserves",
    "{volume} month-1": " ".join(["supply demand min max target", *(key.name for key in series_keys())]),
    "{price}": "shortage_cost water_value",
    "month": "months delay_months mean_months mean_months_between months_between horizon start",
    "1": "depth scale recovery availability sd cv correlation autocorrelation persistence reliability cut",
    "year-1": "annual_loss growth price_escalation discount_rate",
}


def unit_of(key: str, source: Scenario) -> str | None:
    """The unit of a bare number at a key, as NetCDF writes it."""
    if not key:
        return None
    model, word = source.model(), key.replace("availability.mean", "availability").rpartition(".")[2]
    word = "reserves" if key.startswith("policy.reserves") else word
    by_word = next((unit for unit, words in _UNITS.items() if word in words.split()), "")
    unit = by_word or _UNITS_BY_MEASURE.get(measure_at(source, key) or "", "")
    return unit.format(volume=model.unit, currency=model.currency, price=model.provenance["price_unit"]) or None


def words_for(source: Scenario, key: str) -> KeyWords:
    """With the unit in which the scenario reads a bare number, which may be empty."""
    words, model = key_in_words(built(source).context.keys, key), source.model()
    return _with_unit(words, unit_of(key, source) or "", model.unit, model.unit_label)


def with_key_words(result: xr.Dataset, source: Scenario, keys: Iterable[str]) -> xr.Dataset:
    """The words go into the result, which is read later without the scenario's files."""
    return result.assign_attrs(key_words=json.dumps({key: words_for(source, key)._asdict() for key in keys}))


def key_words(result: xr.Dataset) -> dict[str, Summary]:
    """The fields of `KeyWords` for each key that was varied."""
    attrs = result.attrs
    if "key_words" in attrs:
        return json.loads(attrs["key_words"])
    # A result of an earlier release has the scenario's text to go by, and a stress test the units of its axes.
    if "key" in result.coords:
        units = dict.fromkeys(result.key.values, "")
    else:
        units = {attrs[f"{side}_input"]: result[side].attrs.get("units", "") for side in ("x", "y")}
    keys = keys_in(attrs.get("tuned_scenario") or attrs.get("scenario", ""))
    volume = result.total_shortage.units, attrs["volume_unit"]
    return {key: _with_unit(key_in_words(keys, key), unit, *volume)._asdict() for key, unit in units.items() if key}


def _with_unit(words: KeyWords, unit: str, volume: str, volume_label: str) -> KeyWords:
    """`unit` and `volume` are as NetCDF writes them."""
    unit = unit.replace(volume, volume_label).replace("month-1", "a month").replace("year-1", "a year")
    return words._replace(unit={"1": "", "month": "months"}.get(unit, unit)) if words.unit is None else words


def scale_and_unit(words: Summary, typed: str = "") -> tuple[int, str]:
    """What a key's numbers are multiplied by to be shown, and their unit then. `typed` is their unit, if given."""
    unit = typed or words["unit"] or ""
    if words["is_share"] and "%" not in unit and "percent" not in unit:
        return 100, f"% {unit}".strip()
    return 1, unit


def in_its_unit(words: Summary, *values: float | None, typed: str = "") -> str:
    """One value of a key, or the two ends of a span."""
    scale, unit = scale_and_unit(words, typed)
    sign = "%" if unit.startswith("%") else ""
    figures = [f"{brief(scale * value)}{sign}" for value in values if value is not None]
    if figures == ["1"] and unit == "months":
        return "1 month"
    return f"{' to '.join(dict.fromkeys(figures))} {unit.removeprefix('%').strip()}".strip() if figures else ""


def value_of(row: Summary, *values: float | None) -> str:
    """As `in_its_unit`, for a key's row in an answer, which has its `words` and its `unit`."""
    return in_its_unit(row["words"], *values, typed=row["unit"])


def name_of(row: Summary) -> str:
    return row["words"]["name"]


def orders(rows: Iterable[Summary]) -> str:
    """Such as "take Basin down to 53% and set the capacity of Lake to 9 kaf"."""
    return all_of([f"{row['words']['order']} {value_of(row, row['value'])}" for row in rows])


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the names in it alone."""
    return text[:1].upper() + text[1:]


def heading(name: str) -> str:
    """A name as a table or an axis gives it."""
    return capitalized(name.removeprefix("the "))


def policy_name(label: str) -> str:
    """A label such as lookahead(water_value=90), with its options in words."""
    if not re.search(r"\(\w+=", label):
        return label
    spaced = re.sub(r"\((?=\w+=)", " (", label)
    return re.sub(r"(\(|, )(\w+)=", lambda found: f"{found[1]}{term_in_words(found[2])} ", spaced)
