"""The aquifers, the reservoirs and the purchases."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from ...sim import InputError
from ...sim.internal import KEYS, Account, Aquifer, BySignal, Purchase, Reservoir, Schedule, series_keys
from ..problems import Key, Unusable, advice
from ..readers.options import quoted
from ..schema import agency
from ..schema import banks as keys
from ..schema.section import Section
from ..schema.tables import ByMonth, Table
from .context import Context, Known
from .reuse import reused
from .tables import Owner, term

KINDS: dict[str, tuple[type[Section], type[Account]]] = {
    "aquifer": (keys.Aquifer, Aquifer),
    "reservoir": (agency.Reservoir, Reservoir),
    "purchase": (agency.Purchase, Purchase),
}
# The engine has one name for what the kinds of account each call by their own.
IN_MODEL = {
    **dict.fromkeys(("max_release", "max_rate"), "max_pumping"),
    "max_fill": "max_recharge",
    "annual_limit": "annual_take_limit",
    "price": "use_cost",
    "open": "is_open",
    "delay_months": "delay",
}
SLACK = 1 + 1e-12  # two spellings of one volume may differ in the last digit
# Every other key goes to the engine as its type in the schema says.
_READ_APART = ("description", "availability", "outages", "well_curve", "observed", *(key.name for key in series_keys()))
_MOST_FACTOR = 10  # past it, a volume, a percentage or a price was meant


def scenario_key(kind: str, name: str) -> str:
    """Return what a scenario calls one of the engine's keys, for this kind of owner."""
    own = KINDS[kind][0].vocabulary() if kind in KINDS else ()
    return next((key for key in own if IN_MODEL.get(key) == name), name)


def name_in_model(section: Section, name: str) -> str:
    """Return what the engine calls one of an account's keys, in the form in which it is given."""
    value = vars(section).get(name)
    return (value.in_model if isinstance(value, Section) else None) or IN_MODEL.get(name, name)


def check_flood_curve(context: Context, terms: Known) -> None:
    """Refuse a `max_storage` that would spill the water which cannot be released."""
    if (curve := terms.get("max_storage", inf)) == inf or not terms["capacity"]:
        return
    levels = curve.values if isinstance(curve, Schedule) else np.array([curve])
    if levels.min() * SLACK < terms["min_storage"]:
        least = f"{context.shown(levels.min())}, is below `min_storage`, {context.shown(terms['min_storage'])}"
        raise InputError(f"the lowest `max_storage`, {least}. Raise it, or lower that")


class Accounts:
    """Reads every account, in the model's order. What is wrong goes to the findings, and the rest is still checked."""

    def __init__(self, context: Context) -> None:
        self._context, self._findings = context, context.findings
        listed = [(kind, i, item) for kind in KINDS for i, item in enumerate(getattr(context.root, f"{kind}s"))]
        self.kinds = [kind for kind, _, _ in listed]
        self.keys: list[Key] = [(f"{kind}s", i) for kind, i, _ in listed]
        self.sections = [item for _, _, item in listed]
        self.terms = [self._terms(row) for row in range(len(listed))]
        self.largest = [terms.get("capacity", inf) for terms in self.terms]  # over the whole run
        self._places = {terms["name"]: i for i, terms in enumerate(self.terms) if "name" in terms}
        self._check_names()

    def of_kind(self, *kinds: str) -> list[int]:
        return [i for i, kind in enumerate(self.kinds) if kind in kinds]

    def built(self, kind: str) -> tuple[Any, ...]:
        return tuple(KINDS[kind][1](**self.terms[i]) for i in self.of_kind(kind))

    def place(self, name: str, kinds: Sequence[str], key: Key = ()) -> int:
        """Of the account that a key names, which must be of one of the `kinds`."""
        if name in self._places and self.kinds[self._places[name]] in kinds:
            return self._places[name]
        if any("name" not in terms for terms in self.terms):
            raise Unusable
        choices = [self.terms[i]["name"] for i in self.of_kind(*kinds)]
        wanted = " or ".join(kind for kind in kinds if kind in self.kinds) or kinds[0]
        remedy = advice(name, choices) if choices else "Add one, or remove this"
        if name in self._places or any(vars(source).get("name") == name for source in self._context.root.sources):
            found = self.kinds[self._places[name]] if name in self._places else "source"
            raise InputError(f"{quoted(name)} is among the {found}s, and this takes no such name. {remedy}", key)
        raise InputError(f"there is no {wanted} {quoted(name)}. {remedy}", key)

    def group(self, names: list[str], key: Key, kinds: Sequence[str]) -> tuple[int, ...]:
        places: dict[int, None] = {}
        for i, name in enumerate(names):
            with self._findings.at(*key, i):
                if (place := self.place(name, kinds)) in places:
                    raise InputError(f"{quoted(name)} is listed twice. Keep one")
                places[place] = None
        return tuple(places)

    def read(self, section: Section, key: Key, names: Iterable[str], row: int, before: Known, month: int = 0) -> Known:
        """Those of an account's terms that are named, in the model's units and words."""
        terms, names = Known(), sorted(names, key=lambda name: name != "capacity")

        def capacity() -> float:
            return (terms if "capacity" in names else before)["capacity"]

        owner = Owner(capacity, row)
        for name in names:
            with self._findings.at(*key):
                terms[name_in_model(section, name)] = term(self._context, section, key, name, owner, month)
        return terms

    def read_well_curves(self) -> None:
        """Once the events have said how large each aquifer can be."""
        for i in self.of_kind("aquifer"):
            with self._findings.at("aquifers", i):
                self.terms[i]["well_curve"] = self._well_curve(i)

    def _check_names(self) -> None:
        lists = {part: vars(self._context.root).get(part, ()) for part in ("sources", "indicators")}
        named = [((part, i), vars(one).get("name")) for part in lists for i, one in enumerate(lists[part])]
        seen: dict[str, str] = {}
        for key, name in [
            *((key, terms.get("name")) for key, terms in zip(self.keys, self.terms, strict=True)),
            *named,
        ]:
            if name in seen:
                both = f"two {key[0]} are" if seen[name] == key[0] else f"one of the {seen[name]} is also"
                self._findings.refuse((*key, "name"), f"{both} named {quoted(name)}. Give each its own name")
            elif name is not None:
                seen[name] = str(key[0])

    def _terms(self, row: int) -> Known:
        root, key, given = self._context.root, self.keys[row], self.sections[row]

        def inputs() -> Any:
            if not any(isinstance(value, Table) for value in vars(given).values()):
                return given, root.availability
            stores = [(store.name, store.capacity) for store in root.stores]
            return given, root.availability, self._context.signals, self._context.cells, stores

        # It is a copy, since the well curve is added to it.
        return Known(reused(self._context, ("account", *key), inputs, lambda: self._account(row)))

    def _account(self, row: int) -> Known:
        at, key, given = self._findings.at, self.keys[row], self.sections[row]
        terms = self.read(given, key, (name for name in given.vocabulary() if name not in _READ_APART), row, Known())
        if isinstance(given, agency.Purchase):
            return Known(terms, capacity=0.0, max_recharge=0.0, min_storage=0.0)
        for name in (name for name, measure in given.measures().items() if measure == "level"):
            with at(*key, name):
                if name != "max_storage" and terms[name] is not None:
                    terms[name] = self._within(terms[name], terms["capacity"])
                    self._context.doubt_level((*key, name), getattr(given, name), terms["capacity"])
        for name in given.given(*KEYS):
            if (needed := KEYS[name].needs) and not given.given(needed.name):
                self._findings.refuse((*key, name), f"this needs a `{needed.name}`. Add one, or remove this")
        with at(*key):
            if terms["initial_storage"] < terms["min_storage"]:
                self._findings.note(key, "It starts below its `min_storage`, so it gives nothing until that is reached")
        with at(*key):
            if terms["annual_fee"] and terms["is_open"] and not terms["capacity"]:
                message = "This is paid although it has no capacity yet. Until it is built, give it `open: false`"
                self._findings.warn((*key, "annual_fee"), message)
        if given.given("max_storage"):
            with at(*key, "max_storage"):
                self._check_flood_curve(key, given, terms)
        if isinstance(given, keys.Aquifer):
            self._add_aquifer_terms(key, given, terms)
        return terms

    def _check_flood_curve(self, key: Key, given: agency.Reservoir, terms: Known) -> None:
        check_flood_curve(self._context, terms)
        curve = terms["max_storage"]
        self._within(curve.values.max() if isinstance(curve, Schedule) else curve, terms["capacity"])
        levels = given.max_storage.by_month if isinstance(given.max_storage, ByMonth) else [given.max_storage]
        if all(isinstance(level, float) and level <= 1 for level in levels) and terms["capacity"] > 2:
            message = f"This is at most 1 {self._context.unit}. For shares of the capacity, write them with %"
            self._findings.warn((*key, "max_storage"), message)

    def _add_aquifer_terms(self, key: Key, given: keys.Aquifer, terms: Known) -> None:
        at = self._findings.at
        for side in ("take", "put"):
            with at(*key, f"annual_{side}_used"):
                self._check_used(terms, side, key)
        with at(*key, "availability"):
            if given.availability:
                terms |= self._availability(given.availability)
        terms |= {series.name: bool(given.given(series.name)) for series in series_keys()}

    def _within(self, volume: float, capacity: float) -> float:
        if volume > capacity * SLACK:
            shown = self._context.shown
            raise InputError(f"{shown(volume)} is above the capacity, {shown(capacity)}. Lower it, or raise that")
        return min(volume, capacity)

    def _check_used(self, terms: Known, side: str, key: Key) -> None:
        if not (used := terms[f"annual_{side}_used"]):
            return
        if (most := terms[f"annual_{side}_limit"]) == inf:
            raise InputError(f"there is no limit to count this against. Add `annual_{side}_limit`, or remove this")
        if not isinstance(most, BySignal) and used > most * SLACK:
            raise InputError(
                f"{self._context.shown(used)} is above the year's limit, {self._context.shown(most)}. Lower it"
            )
        if self._context.start % 12 + 1 == (terms["contract_year_start"] or self._context.root.year_start):
            message = "The run starts with a new contract year, and this is counted against that year"
            self._findings.warn((*key, f"annual_{side}_used"), message)

    def _availability(self, given: keys.AquiferAvailability) -> dict[str, Any]:
        rows = tuple((row.supply, row.factor) for row in given.by_supply)
        for i, (before, row) in enumerate(pairwise(rows), 1):
            if row[0] <= before[0]:
                raise InputError("the rows are out of order. List them by rising supply", ("by_supply", i))
        for i, (supply, _) in enumerate(rows):
            if supply > _MOST_FACTOR:
                message = f"this is {supply:g} times the normal supply. Give a share of normal, such as 0.4 or 40%"
                raise InputError(message, ("by_supply", i))
        most = (given.mean * (1 - given.mean)) ** 0.5
        if given.sd and given.sd >= most and self._context.root.availability.distribution == "beta":
            raise InputError(f"a beta with a mean of {given.mean:g} needs an sd below {most:.3g}. Lower it", ("sd",))
        return {"availability_mean": given.mean, "availability_sd": given.sd, "availability_by_supply": rows}

    def _well_curve(self, i: int) -> tuple[tuple[float, float, float], ...]:
        context, rows = self._context, []
        for j, row in enumerate(context.root.aquifers[i].well_curve):
            key = ("aquifers", i, "well_curve", j)
            storage = context.get(row, key, "storage", context.level, lambda: self.terms[i]["capacity"], i)
            with self._findings.at(*key, "storage"):
                self._within(storage, self.largest[i])
                context.doubt_level((*key, "storage"), row.storage, self.largest[i])
            if row.cost_factor > _MOST_FACTOR:
                message = f"This multiplies `use_cost` by {row.cost_factor:g}. It is a factor, not a price"
                self._findings.warn((*key, "cost_factor"), message)
            rows.append((storage, row.pumping_factor, row.cost_factor))
        for j, (low, high) in enumerate(pairwise(rows), 1):
            if high[0] <= low[0]:
                message = "the rows are out of order. List them by rising storage, from the emptiest or deepest"
                raise InputError(message, ("well_curve", j))
            if high[1] < low[1] or high[2] > low[2]:
                message = "pumping cannot fall, nor its cost rise, as storage rises. Check the order of the factors"
                raise InputError(message, ("well_curve", j))
        if any(row[2] != 1 for row in rows) and self.terms[i]["use_cost"] is None:
            raise InputError("`cost_factor` has no `use_cost` to multiply. Add that, or remove it", ("well_curve",))
        return tuple(rows)
