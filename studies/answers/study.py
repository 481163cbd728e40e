"""How a study declares its answer, once, for the JSON, the terminal, the report and the exports."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import xarray as xr

from ...sim.internal import Array
from ..statistics.intervals import ESTIMATE
from .number_formats import Style, brief, number, span, to_interval

Summary = dict[str, Any]
Rows = tuple[list[str], list[list[Any]]]  # a sheet's headers and rows

INTERVAL = "95% interval"
_MEASURES = {"time": "in {} of months", "annual": "in {} of water years", "volumetric": "for {} of its volume"}


class Table(NamedTuple):
    title: str
    headers: list[str]  # one may have several lines
    rows: list[list[str]]
    left: int  # how many leading columns are words and not numbers
    note: str


class Chart(NamedTuple):
    plot: str  # a function of `report`
    title: str
    caption: str = ""
    options: Mapping[str, Any] = {}


@dataclass(frozen=True)
class Study:
    kind: str  # the result's attribute
    call: str  # the Python function
    command: str
    question: str
    summarize: Callable[[xr.Dataset], Summary]  # what it adds to the summary of the run that it holds
    sentences: Callable[[Summary], Iterable[str]]
    tables: Callable[[Summary], Iterable[Table]]
    charts: Callable[[Summary], Iterable[Chart]]  # the first goes on the report's first screen
    holds: Callable[[Summary], str] = lambda data: ""  # which run that is, if not simply the scenario's
    figures: Callable[[Summary], Iterable[tuple[str, str, str]]] | None = None  # the report's, if not its run's
    # Each is a row for every label of some dimensions, or is made from the summary. The first is the main one.
    sheets: Mapping[str, tuple[str, ...] | Callable[[Summary], Rows]] = field(default_factory=dict)


def estimate(values: Array) -> Summary:
    return dict(zip(ESTIMATE, values, strict=True))


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1, note: str = "") -> Table:
    """Empty columns are dropped."""
    rows = list(rows)
    shown = [i for i in range(len(headers)) if any(row[i] for row in rows)]
    cells = [[row[i] for i in shown] for row in rows]
    return Table(title, [headers[i] for i in shown], cells, sum(i < left for i in shown), note.strip())


def both(found: Summary, style: Style = number) -> list[str]:
    """An estimate's value and its interval, as two cells."""
    style = to_interval(found, style)
    return ["" if found["value"] is None else style(found["value"]), span(found["low"], found["high"], style)]


def straddles(found: Summary, mark: float) -> bool:
    return found["low"] is not None and found["low"] < mark <= found["high"]


def is_varied(data: Summary) -> bool:
    return data["sampling"] in ("independent", "dependent")


def beyond(data: Summary) -> str:
    """What follows the word "shortage" where a figure counts only those that are failures."""
    return f" beyond {brief(100 * data['allow_shortage'])}% of demand" if data["allow_shortage"] else ""


def on_average(data: Summary) -> str:
    return " on average" if is_varied(data) else ""


def standard(data: Summary) -> str:
    """Such as "to at least 85% in 99% of water years", to follow the word "met"."""
    depth = f"to at least {brief(100 * (1 - data['allow_shortage']))}% " if data["allow_shortage"] else ""
    return depth + _MEASURES[data["measure"]].format(f"{brief(100 * data['reliability'])}%")
