"""What every part of a scenario is read against: its units, its calendar and its folder."""

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ...sim import InputError
from ...sim.internal import METRES, ROUND_OFF, Array, Cell, Level, Reads, ShareOfCapacity, Signal
from .. import readers
from ..problems import Findings, Key, Origin, Said, Unusable
from ..readers.options import quoted
from ..readers.to_monthly import month_text
from ..schema.root import Root
from ..schema.section import Section
from ..schema.series import twelve
from ..schema.values import Bound, Flag, LevelValue, Price, Quantity, Rate, Volume, month_of_year, shown
from ..units import Unit, convert, is_american, month_lengths, parse_unit, split_quantity

MEAN_DAYS = 365.25 / 12
_MOST_SHARE = 3  # of a source's full amount; past it, a percentage was meant
_WITH_COMMA = re.compile(r"[-+]?\d+,\d+")  # a bare number that stays text, since its comma may mark thousands


class Known(dict[Any, Any]):
    """Values that have been read. One that is absent was refused."""

    def __missing__(self, key: Any) -> Any:
        raise Unusable


@dataclass
class Files:
    """The files that a scenario names. Its changed copies share `read`, so that none is read twice."""

    folder: Path
    checksums: dict[str, str] = field(default_factory=dict)
    read: dict[str, readers.Series] = field(default_factory=dict)

    def path(self, name: str) -> str:
        name = os.path.expanduser(name)
        if not os.path.exists(self.folder / name):
            name = name.replace("\\", "/")  # as written on Windows
        if re.match(r"[a-z]{3,}://", name):
            raise InputError("this is a web address. Download the file, and give its path", ("file",))
        return str(self.folder / name)


class Part(NamedTuple):
    """A part of a model, what it was made from, and what making it added to the context. It refers to no context."""

    needs: Any
    result: Any
    said: list[Said]
    records: dict[Key, Any]
    numbers: dict[Key, float]
    ends: dict[Key, int]


@dataclass
class Context:
    """Months count from 1970-01, as numpy's do, unless they are said to count from the run's start."""

    root: Root
    findings: Findings
    files: Files
    span: Known = field(default_factory=Known)
    records: dict[Key, Any] = field(default_factory=dict)
    numbers: dict[Key, float] = field(default_factory=dict)  # what each quantity came to
    ends: dict[Key, int] = field(default_factory=dict)  # the first month of the run that a short dated series lacks
    signals: tuple[Signal, ...] | None = None  # the sources in percent and the indicators, unless one was refused
    cells: dict[int, Cell] | None = None  # of the aquifers that have a water table, by row, unless one was refused
    parts: dict[tuple[Any, ...], Part] = field(default_factory=dict)  # its own, and those of earlier scenarios

    @property
    def start(self) -> int:
        return self.span["start"]

    @property
    def months(self) -> int:
        return self.span["months"]

    @property
    def today(self) -> int | None:
        """The month of the scenario in which a `today` begins the run. Series are still laid out from `start`."""
        return self.span.get("today")

    @cached_property
    def keys(self) -> dict[str, Any]:
        """The keys that were given, with every short form written out. Read them only once the model is built."""
        return self.root.model_dump(exclude_unset=True)

    @cached_property
    def days(self) -> Array:
        return days_in(self.start, self.months)

    @cached_property
    def calendar(self) -> Array:
        """Each month of the run's place in the calendar year, from 0 for January."""
        return (self.start + np.arange(self.months)) % 12

    @cached_property
    def unit(self) -> Unit:
        return parse_unit(self.root.unit)

    @cached_property
    def price_unit(self) -> Unit:
        return parse_unit(self.root.price_unit or f"USD/{self.unit}")

    @cached_property
    def length_unit(self) -> str:
        return self.root.length_unit or ("ft" if is_american(self.unit) else "m")

    def date(self, month: int) -> str:
        """A month of the run."""
        return month_text(self.start + month)

    def shown(self, volume: float) -> str:
        return f"{volume:,.10g} {self.unit}"

    def month(self, when: str | int) -> int:
        """A date, or a count of months, as a month of the run."""
        return when if isinstance(when, int) else month_number(when) - self.start

    def get(self, section: Section, key: Key, name: str, read: Callable[..., Any], *more: Any) -> Any:
        """One key's value in the model's units, or None if it has none."""
        if (value := getattr(section, name)) is None:
            return None
        with self.findings.needed(*key, name):
            result = read(value, *more)
        if isinstance(result, float):
            self.numbers[*key, name] = result
        return result

    def volume(self, value: Quantity) -> float:
        size, unit = _split(value, self.unit)
        return float(convert(size, unit, self.unit))

    def length(self, value: str) -> float:
        size, unit = split_quantity(value, "length")
        return size * (unit.size / METRES[self.length_unit])

    def area(self, value: str) -> float:
        """In the square of the unit of length."""
        size, unit = split_quantity(value, "area")
        return size * (unit.size / METRES[self.length_unit] ** 2)

    def energy_price(self, value: str) -> float:
        """Of a kWh."""
        size, unit = split_quantity(value, "energy price")
        self._check_currency(unit)
        return size * unit.size

    def level(self, value: LevelValue, capacity: Callable[[], float], row: int | None = None) -> float:
        """A level of one store, or with no `row` one that can be no depth."""
        level = self.bound(value, None, () if row is None else (row,))
        return level.share * capacity() if isinstance(level, ShareOfCapacity) else level

    def share(self, level: LevelValue) -> float | None:
        """Of the capacity, where a level is given in percent."""
        if isinstance(level, dict):
            return None
        size, unit = _split(level, self.unit)
        return size / 100 if unit.kind == "share" else None

    def _at_depth(self, given: str, stores: Sequence[int]) -> float:
        if len(stores) != 1:
            of_what = "several stores have no one depth" if stores else "a depth has no meaning here"
            raise InputError(f"{of_what}. Give a depth only as a level of one aquifer, and otherwise a number")
        if self.cells is None:
            raise Unusable
        if (cell := self.cells.get(stores[0])) is None:
            raise InputError("a depth needs an aquifer with a `water_table`. Add that, or give a volume")
        storage, slack = cell.storage(self.length(given)), ROUND_OFF * cell.full
        if not -slack <= storage <= cell.full + slack:
            ends = f"{cell.depth_when_full:,.6g} {self.length_unit} when full to {cell.depth(0.0):,.6g} when empty"
            raise InputError(
                f"{given} is outside the aquifer, whose depth to water runs from {ends}. Give a depth below ground "
                "within that, or correct the `water_table` or the `capacity`"
            )
        return min(max(storage, 0.0), cell.full)

    def bound(self, value: LevelValue, signal: Signal | None, stores: Sequence[int] = ()) -> Level:
        """Read something that a signal is compared with, or with None a level of the total of some `stores`."""
        if isinstance(value, dict):
            return self._at_depth(value["depth"], signal.stores if signal else stores)
        size, unit = _split(value, self.unit)
        is_bare = not isinstance(value, str) or bool(_WITH_COMMA.fullmatch(value))
        if signal and signal.kind == "series":
            if not is_bare:
                raise InputError(f"{quoted(signal.name)} is a plain number, so {value} has no meaning. Write a number")
            return size
        if size < 0 and not (signal and signal.kind == "projection"):
            raise InputError(f"{shown(value)} is negative. Write 0 or more")
        if signal and signal.kind == "source":
            if not (is_bare or unit.kind == "share"):
                raise InputError(f"this is a share of the full amount of {quoted(signal.name)}. Write one such as 30%")
            if (share := size if is_bare else size / 100) > _MOST_SHARE:
                raise InputError(f"this is {share:g} times the full amount. Give a share, such as 0.6 or 60%")
            return share
        return ShareOfCapacity(size / 100) if unit.kind == "share" else self.volume(value)

    def doubt_level(self, key: Key, value: LevelValue | None, capacity: float) -> None:
        """Warn of a bare volume so small, beside the capacity, that it was more likely meant as a share of that."""
        if isinstance(value, float) and 0 < value <= min(1, 0.01 * capacity):
            remedy = f"For a share of the capacity, write {100 * value:g}%"
            self.findings.warn(key, f"This is {value:g} {self.unit}. {remedy}")

    def rate(self, value: Quantity, bare: Unit | None = None) -> tuple[float, float]:
        """As a volume a month and a volume a day, of which one is zero."""
        size, unit = _split(value, bare or self.unit)
        volume = size * (unit.size / self.unit.size)
        return (0.0, volume) if unit.per == "day" else (volume / 12 if unit.per == "year" else volume, 0.0)

    def is_rate(self, value: Quantity, bare: Unit) -> bool:
        return _split(value, bare)[1].kind == "rate"

    def mean_rate(self, value: Quantity, bare: Unit | None = None, days: float | None = None) -> float:
        """The volume in a month of average length, or of `days`."""
        monthly, daily = self.rate(value, bare)
        return monthly + daily * (days or MEAN_DAYS)

    def annual(self, value: Quantity) -> float:
        if value == "unlimited":
            return math.inf
        size, unit = _split(value, self.unit)
        if unit.kind == "rate" and unit.per != "year":
            raise InputError(f"{value} is not a year's volume. Write one, such as 90 {self.unit}/year")
        return size * (unit.size / self.unit.size)

    def price(self, value: Quantity) -> float:
        """For each `unit` of volume."""
        size, unit = _split(value, self.price_unit)
        self._check_currency(unit)
        if unit.kind == "money":  # such as $120, which is as good as bare
            unit = self.price_unit
        if self.root.price_unit is None and unit is self.price_unit:
            self.findings.note((), f"There is no `price_unit`, so bare prices are in {self.price_unit}")
        return float(convert(size, unit, f"{unit.currency}/{self.unit}"))

    def money(self, value: Quantity) -> float:
        size, unit = _split(value, parse_unit(self.price_unit.currency or ""))
        self._check_currency(unit)
        return size

    def _check_currency(self, unit: Unit) -> None:
        if unit.currency != self.price_unit.currency:
            raise InputError(
                f"this is in {unit.currency}, but costs are counted in {self.price_unit.currency}, and currencies are "
                f"not converted. Use one currency, and name it in `price_unit`, such as {unit.currency}/{self.unit}"
            )


@dataclass(frozen=True)
class Quantities(Reads):
    """Reads a value as a scenario in these units would. The model carries one, for its policies' options."""

    unit: str
    price_unit: str
    length_unit: str = "m"
    cells: tuple[tuple[int, Cell], ...] = ()

    def __call__(self, value: Quantity, kind: str, days: float | None = None) -> float:
        context = self._context()
        read: Any = {"rate": partial(context.mean_rate, days=days), "volume": context.volume, "price": context.price}
        return float(read[kind](_checked(value, kind)))

    def month(self, value: Any) -> int:
        return month_of_year(value)

    def flag(self, value: Any) -> bool:
        return bool(_checked(value, "flag"))

    def twelve(self, values: Any) -> Sequence[Any]:
        return list(twelve(list(values) if isinstance(values, tuple) else values))

    def bound(self, value: Any, signal: Signal | None, stores: Sequence[int] = ()) -> Level:
        return self._context().bound(_checked(value, "bound"), signal, stores)

    def _context(self) -> Context:
        root = _in_units(self.unit, self.price_unit, self.length_unit)
        return Context(root, Findings(Origin()), Files(Path()), cells=dict(self.cells))


def _checked(value: Any, kind: str) -> Any:
    try:
        return _form(kind).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{error.errors()[0]['ctx']['error']}.") from None


@cache
def _in_units(unit: str, price_unit: str, length_unit: str) -> Root:
    return Root.model_construct(unit=unit, price_unit=price_unit, length_unit=length_unit)


@cache
def _form(kind: str) -> TypeAdapter[Any]:
    forms: dict[str, Any] = {"rate": Rate, "volume": Volume, "price": Price, "bound": Bound, "flag": Flag}
    return TypeAdapter(forms[kind])


def _split(value: Quantity, bare: Unit) -> tuple[float, Unit]:
    if not isinstance(value, str):
        return value, bare
    if _WITH_COMMA.fullmatch(value):
        # The bare unit says whether the comma in 1,500 may be taken to mark thousands.
        return split_quantity(f"{value} {bare}")[0], bare
    return split_quantity(value)


def month_number(date: str) -> int:
    year, month = date.split("-")
    return (int(year) - 1970) * 12 + int(month) - 1


def days_in(start: int, months: int) -> Array:
    return month_lengths(np.datetime64(start, "M"), months)
