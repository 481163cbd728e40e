"""The keys of whatever has a value each month: supply, demand, limits, and the futures made from them."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, ValidationError, WrapValidator

from ...sim import InputError
from ..limits import MAX_MONTHS, MAX_REALIZATIONS
from ..readers.cells.dates import MONTH_NAMES, MONTHS
from . import values as v
from .section import Section, any_case, one_or_more, short_form
from .trace_array import NOT_STORED, TraceArray

_FILE_ENDINGS = (".csv", ".txt", ".xlsx", ".xls", ".nc", ".rdb", ".zip", ".gz", ".parquet", ".dss")


def twelve(data: Any) -> Any:
    if isinstance(data, dict):
        by_number = {v.month_of_year(month): value for month, value in data.items()}
        if len(by_number) < len(data):
            raise InputError("a month is named twice. Keep one")
        if absent := [MONTH_NAMES[month] for month in range(1, 13) if month not in by_number]:
            raise InputError(f"there is no value for {', '.join(absent)}. Give all twelve months")
        return [by_number[month] for month in range(1, 13)]
    if not isinstance(data, list) or len(data) != 12:
        found = len(data) if isinstance(data, list) else v.shown(data)
        raise InputError(f"this needs 12 values, not {found}. List them from January, or write {{jan: 1, feb: 2, ...}}")
    return data


def _pattern(data: Any) -> Any:
    return [1] * 12 if isinstance(data, str) and data.casefold() == "even" else twelve(data)


def _or_demand(data: Any, validate: Callable[[Any], Any]) -> Any:
    return "demand" if isinstance(data, str) and data.casefold() == "demand" else validate(data)


def by_name(item: Any) -> Any:
    return Annotated[list[item], Field(min_length=12, max_length=12)] | dict[str, item]


def _in_slices(data: Any, validate: Callable[[Any], Any]) -> Any:
    """Stop at the first thousand values that hold a bad one: wording a list's every error takes long."""
    if not isinstance(data, list) or not data:
        return validate(data)
    values = []
    for start in range(0, len(data), 1000):
        try:
            values += validate(data[start : start + 1000])
        except ValidationError:
            return validate(data[: start + 1000])  # fails again, with each error at its true place
    return values


def _or_traces(data: Any, validate: Callable[[Any], Any]) -> Any:
    if isinstance(data, str) and data.startswith(NOT_STORED):
        raise InputError(
            "these traces were held in memory, and the scenario's text does not store them. "
            "Give them again from Python, or save them and give the `file` with `traces: all`"
        )
    return data if isinstance(data, TraceArray) else validate(data)


Names = Annotated[list[v.Text], one_or_more(v.Text)]
Pattern = Annotated[
    list[v.Factor],
    BeforeValidator(_pattern),
    WrapValidator(_or_demand, by_name(v.Factor) | Literal["even", "demand"]),
    PlainSerializer(lambda pattern: pattern),
]
Values = Annotated[list[v.Monthly], Field(min_length=1), WrapValidator(_in_slices)]
ValuesOrTraces = Annotated[Values, WrapValidator(_or_traces), PlainSerializer(lambda values: values)]
NumbersOrTraces = Annotated[
    Annotated[list[v.Index], Field(min_length=1), WrapValidator(_in_slices)],
    WrapValidator(_or_traces),
    PlainSerializer(lambda values: values),
]


class Phase(Section):
    """A stretch of the run with one value."""

    guesses: ClassVar = {"from": "start", "date": "start", "years": "months", "demand": "value", "supply": "value"}

    value: v.Rate
    start: v.When | None = None
    """Its first month. Without it, the phase follows the one before."""
    months: v.Months | None = None
    """Its length. Without it, the phase lasts until the next one starts."""


class File(Section):
    """A file, and how to read it."""

    file: v.Text | None = None
    """A text, Excel, NetCDF, HEC-DSS or Parquet file, relative to the scenario file."""
    sheet: v.Text | None = None
    """The sheet of a workbook."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: v.Text | None = None
    """The text encoding, where it is not Unicode or Windows-1252."""
    member: v.Text | None = None
    """The file within a zip file."""


class Dated(File):
    """How to find dated values in a file, whatever they are of."""

    guesses: ClassVar = {
        **dict.fromkeys(("path", "csv", "record"), "file"),
        "filter": "where",
        "variable": "column",
    }

    start: v.Date | None = None
    """The month of the first of `values`, or the first month to keep of a file."""
    end: v.Date | None = None
    """The last month to keep of a file."""
    column: v.Text | None = None
    """The column or NetCDF variable that holds the values."""
    where: dict[str, Names] | None = None
    """Values to select, by column or NetCDF dimension. The series that they select are summed."""
    gaps: Annotated[Literal["interpolate", "zero", "climatology"], any_case] | None = None
    """How to fill holes inside the record. Without it a hole is an error."""
    missing: Names | None = None
    """More codes for a missing value."""
    ignore_columns: Names | None = None
    """Columns whose numbers have no bearing on the values, such as a total that is known to be wrong."""
    years: Annotated[Literal["calendar", "water", "water-starting"], any_case] | None = None
    """What the file's years are: calendar years, or water years named for the year they end, or start, in."""
    year_start: v.MonthOfYear | None = None
    """The first month of the file's water years, if it is not the scenario's."""
    date_column: v.Text | None = None
    """The column that holds the dates or years."""
    year_column: v.Text | None = None
    """The column of years, where the date is in several columns."""
    month_column: v.Text | None = None
    """The column of months, beside one of years."""
    day_column: v.Text | None = None
    """The column of the days of the month."""
    date_format: v.Text | None = None
    """A format such as "%d/%m/%Y", or excel for a spreadsheet's day numbers."""
    first_year: Annotated[int, *v.whole(1, 9999)] | None = None
    """The earliest year in full, where the file gives years in two digits."""

    @property
    def trace_array(self) -> TraceArray | None:
        """Its `values`, if they are traces that were given from Python."""
        values = vars(self).get("values")
        return values if isinstance(values, TraceArray) else None

    @property
    def has_traces(self) -> bool:
        return bool(self.given("traces")) or self.trace_array is not None

    @property
    def has_dates(self) -> bool:
        array = self.trace_array
        return bool(self.given("file", "start")) or (array is not None and array.start is not None)


class Series(Dated):
    """A volume for each month, from one of value, values, by_month, phases and file."""

    guesses: ClassVar = Dated.guesses | {
        **dict.fromkeys(("trend", "drying", "annual_growth", "growth_rate"), "growth"),
        **dict.fromkeys(("seasonal", "seasonality", "shares", "seasonal_pattern"), "pattern"),
        **dict.fromkeys(("lag1", "lag_1", "persistence", "correlation"), "autocorrelation"),
        **dict.fromkeys(("base", "constant", "rate"), "value"),
        "monthly": "by_month",
        "cap": "max",
        **dict.fromkeys(("daily", "per_day", "by_day"), "each_day"),
    }

    value: v.Rate | None = None
    """A constant rate."""
    values: ValuesOrTraces | None = None
    """One value for each month in turn, or with `years` for each year."""
    by_month: Annotated[list[v.Monthly], BeforeValidator(twelve, by_name(v.Monthly))] | None = None
    """One value for each calendar month: twelve from January, or by name."""
    phases: Annotated[list[Phase], Field(min_length=1)] | None = None
    """Constant rates that follow one another."""
    unit: v.SeriesUnit | None = None
    """The unit of the file's numbers, or of the bare numbers given here."""
    pattern: Pattern | None = None
    """How a year's volume is shared among its months: twelve shares from January, shares by name, even, or demand."""
    growth: v.YearlyChange = 0.0
    """The change on each anniversary of the run's start, compounded. A negative one is a drying trend."""
    above: v.Rate = 0.0
    """Taken off first."""
    scale: v.Factor = 1.0
    """Multiplies what is left."""
    min: v.Rate = 0.0
    """The least in a month."""
    max: v.Rate | None = None
    """The most in a month."""
    each_day: v.Flag = False
    """Lay above, scale, min and max on each of the file's own steps as it is read, and not on each month's mean."""
    of: v.Rate | None = None
    """What 100 percent is, for a series of percentages."""


class Flow(Series):
    """A series that may differ between realizations."""

    traces: v.Traces | None = None
    """The file holds an ensemble: all, a list of columns, or the column or dimension that tells the traces apart."""
    mean: v.Rate | None = None
    """The mean of random years, drawn from a lognormal with `cv` and `autocorrelation`."""
    cv: Annotated[float, *v.between(0, 5)] | None = None
    """The coefficient of variation of annual volumes."""
    autocorrelation: Annotated[float, *v.between(-1, 1, "()")] = 0.0
    """The correlation of one year's volume with the next."""


class Numbers(Dated):
    """A plain number for each month, from one of value, values, by_month and file. It may be negative."""

    guesses: ClassVar = Dated.guesses | {"monthly": "by_month"}
    hints: ClassVar = {
        **dict.fromkeys(
            ("unit", "of"),
            "An indicator is a plain number that carries no water. Remove this, or list water under `sources`",
        ),
        "pattern": "A year's value holds in all its months. Remove this",
        **dict.fromkeys(
            ("growth", "above", "scale", "min", "max", "each_day", "mean", "cv", "phases"),
            "An indicator is taken as it is given. Remove this",
        ),
    }

    value: v.Index | None = None
    """A constant."""
    values: NumbersOrTraces | None = None
    """One value for each month in turn, or with `years` for each year."""
    by_month: Annotated[list[v.Index], BeforeValidator(twelve, by_name(v.Index))] | None = None
    """One value for each calendar month: twelve from January, or by name."""
    traces: v.Traces | None = None
    """The file holds an ensemble: all, a list of columns, or the column or dimension that tells the traces apart."""


class DryYears(Section):
    """Demand rises while the supply of the last twelve months is low."""

    guesses: ClassVar = {"threshold": "below", "increase": "rise", "factor": "rise"}

    below: Annotated[float, *v.between(0, 1, "(]")]
    """The share of normal supply under which a year is dry."""
    rise: v.Share
    """The share by which demand then rises."""


class Demand(Flow):
    """What the users want."""

    dry_years: DryYears | None = None
    same_years: v.Flag = False
    """Take this record's years along with the supply's, wherever those are resampled or replayed."""


def short_key_of_series(data: Any) -> str | None:
    """The key that a series' short form stands for. None if it is written as a block of keys."""
    if isinstance(data, dict):
        return "by_month" if data and all(str(key).casefold() in MONTHS for key in data) else None
    if isinstance(data, list):
        return "phases" if data and isinstance(data[0], dict) else "values"
    return "file" if isinstance(data, str) and data.casefold().endswith(_FILE_ENDINGS) else "value"


def _series_form(kind: type[Dated]) -> BeforeValidator:
    def read(data: Any) -> Any:
        if isinstance(data, list) and any(isinstance(item, dict) and item.keys() & {"name", "file"} for item in data):
            raise InputError(
                "this takes one series. List several supplies under `sources`, each with a name and a supply"
            )
        return {key: data} if (key := short_key_of_series(data)) else data

    if kind is Numbers:
        return BeforeValidator(read, json_schema_input_type=v.Index | list[v.Index] | kind)
    by_month = Annotated[dict[str, v.Monthly], Field(json_schema_extra={"required": ["jan"]})]
    return BeforeValidator(read, json_schema_input_type=v.Rate | Values | list[Phase] | kind | by_month)


AnySeries = Annotated[Series, _series_form(Series)]
AnyFlow = Annotated[Flow, _series_form(Flow)]
AnyNumbers = Annotated[Numbers, _series_form(Numbers)]
AnyDemand = Annotated[Demand, _series_form(Demand)]


class Drought(Section):
    """A drought laid over the supply: a cut, years of the record replayed, or both."""

    guesses: ClassVar = {
        **dict.fromkeys(("length", "duration", "years"), "months"),
        **dict.fromkeys(("cut", "severity", "reduction"), "depth"),
        **dict.fromkeys(("repeat", "repeats"), "times"),
        **dict.fromkeys(("gap", "every"), "months_between"),
        "source": "sources",
        "driest": "driest_years",
        "replay": "replay_years",
    }

    depth: v.Share = 0.0
    """The share of the supply that is cut."""
    sources: Annotated[Names, Field(min_length=1)] | None = None
    """The sources that `depth` cuts. By default all of them."""
    start: v.When = 0
    """Its first month: a date, or the months after the run's start."""
    months: v.MonthsOrZero | None = None
    """Its length. By default that of the years replayed, or else the rest of the run."""
    driest_years: Annotated[int, *v.whole(1, MAX_MONTHS // 12)] | None = None
    """Replay the record's driest run of this many years."""
    replay_years: Annotated[list[Annotated[int, *v.whole(1, 99999)]], Field(min_length=1)] | None = None
    """Replay these water years of the record, in this order."""
    times: Annotated[int, *v.whole(1, MAX_MONTHS)] = 1
    """How many times it comes."""
    months_between: v.MonthsOrZero = 0
    """From the end of one to the start of the next."""


Method = Annotated[Literal["record", "index-sequential", "bootstrap", "autoregressive", "markov", "traces"], any_case]


class Hydrology(Section):
    """How the futures are made from the supply's record."""

    guesses: ClassVar = {**dict.fromkeys(("name", "type", "kind"), "method"), "block": "block_years"}

    method: Method
    block_years: Annotated[int, *v.whole(1, MAX_MONTHS // 12)] | None = None
    """For bootstrap: the years in a block. By default the cube root of the record's years."""
    dry_share: v.Probability | None = None
    """For markov: the share of the record's years that count as dry. By default those below the mean."""
    stay_dry: Annotated[float, *v.between(0, 1, "[)")] | None = None
    """For markov: the chance that a dry year follows a dry one. By default the record's."""
    stay_wet: Annotated[float, *v.between(0, 1, "[)")] | None = None
    """For markov: the chance that a wet year follows a wet one. By default the record's."""


class Ensemble(Section):
    """How many futures to run, and how they are made."""

    guesses: ClassVar = {**dict.fromkeys(("n", "size", "members", "runs"), "realizations"), "method": "hydrology"}

    realizations: Annotated[int, *v.whole(1, MAX_REALIZATIONS)] | None = None
    """By default 1 of a record, one for each trace or starting year, or 100 of a random hydrology."""
    seed: Annotated[int, *v.whole(0, 2**63 - 1)] = 0
    hydrology: Annotated[Hydrology, short_form("method", Method | Hydrology)] | None = None
