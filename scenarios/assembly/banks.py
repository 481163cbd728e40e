"""The aquifers, and the events that change them."""

from collections.abc import Callable, Iterable
from itertools import groupby, pairwise
from math import inf
from typing import Any

from ...sim import InputError
from ...sim.internal import Aquifer, Event, RechargeDecay
from ..problems import Key, Unusable, advice
from ..readers.options import quoted
from ..schema import banks as keys
from .context import Context, Known
from .series import limit

_CHANGEABLE = (
    "capacity",
    "max_pumping",
    "max_recharge",
    *(key for key in keys.Terms.vocabulary() if key != "description"),
)
_MOST_FACTOR = 10  # past it, a volume, a percentage or a price was meant
_SLACK = 1 + 1e-12  # two spellings of one volume may differ in the last digit


class Banks:
    """Reads every aquifer and event. What is wrong goes to the findings, and the rest is still checked."""

    def __init__(self, context: Context) -> None:
        self._context, self._findings = context, context.findings
        self.places: dict[str, int] = {}
        self._all_named = True
        self.terms = [self._aquifer(i, aquifer) for i, aquifer in enumerate(context.root.aquifers)]
        self.largest = [terms.get("capacity", inf) for terms in self.terms]  # over the whole run
        self.events: list[Event] = []
        with self._findings.at("events"):
            self._events()
        for i, terms in enumerate(self.terms):
            with self._findings.at("aquifers", i):
                terms["well_curve"] = self._well_curve(i)

    def aquifers(self) -> tuple[Aquifer, ...]:
        return tuple(Aquifer(**terms) for terms in self.terms)

    def place(self, name: str) -> int:
        if name in self.places:
            return self.places[name]
        if not self._all_named:
            raise Unusable
        raise InputError(f"there is no aquifer {quoted(name)}. {advice(name, self.places)}")

    def group(self, names: list[str] | None, key: Key) -> tuple[int, ...]:
        """The aquifers that a list names. No list is all of them."""
        if names is None:
            return tuple(range(len(self.terms)))
        places: dict[int, None] = {}
        for i, name in enumerate(names):
            with self._findings.at(*key, "aquifers", i):
                if self.place(name) in places:
                    raise InputError(f"{quoted(name)} is listed twice. Keep one")
                places[self.place(name)] = None
        return tuple(places)

    def _read(self, section: Any, key: Key, names: Iterable[str], before: Known, month: int = 0) -> Known:
        """Those of an aquifer's terms that are named, in the model's units and words."""
        context, terms = self._context, Known()

        def level(value: Any) -> float:
            return context.level(value, lambda: (terms if "capacity" in names else before)["capacity"])

        readers: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(("capacity", "annual_take_used", "annual_put_used"), context.volume),
            **dict.fromkeys(("initial_storage", "min_storage"), level),
            **dict.fromkeys(("recharge_cost", "use_cost", "use_value"), context.price),
            **dict.fromkeys(("annual_take_limit", "annual_put_limit"), context.annual),
            "annual_fee": context.money,
        }
        for name in names:
            with self._findings.at(*key):
                if name in ("max_pumping", "max_recharge"):
                    terms[name] = limit(context, getattr(section, name), (*key, name), month)
                else:
                    value = context.get(section, key, name, readers.get(name, lambda value: value))
                    terms[{"open": "is_open", "delay_months": "delay"}.get(name, name)] = value
        return terms

    def _aquifer(self, i: int, aquifer: keys.Aquifer) -> Known:
        key, at = ("aquifers", i), self._findings.at
        fixed = ("initial_storage", "annual_take_used", "annual_put_used", "contract_year_start", "delay_months")
        terms = self._read(aquifer, key, ("name", *_CHANGEABLE, *fixed, "concentration", "price_escalation"), Known())
        self._all_named &= "name" in terms
        with at(*key, "name"):
            if self.places.setdefault(terms["name"], i) != i:
                raise InputError(f"two aquifers are named {quoted(terms['name'])}. Give each its own name")
        for name in ("initial_storage", "min_storage"):
            with at(*key, name):
                terms[name] = self._within(terms[name], terms["capacity"])
                self._context.doubt_level((*key, name), getattr(aquifer, name), terms["capacity"])
        with at(*key):
            if terms["initial_storage"] < terms["min_storage"]:
                self._findings.note(key, "It starts below its `min_storage`, so it gives nothing until that is reached")
        for side in ("take", "put"):
            with at(*key, f"annual_{side}_used"):
                self._check_used(terms, side, key)
        with at(*key, "recharge_decay"):
            if decay := aquifer.recharge_decay:
                terms["recharge_decay"] = RechargeDecay(decay.per_month, decay.floor, decay.rebound)
        with at(*key, "availability"):
            if aquifer.availability:
                terms |= self._availability(aquifer.availability)
        return terms

    def _volume(self, volume: float) -> str:
        return f"{volume:,.10g} {self._context.unit}"

    def _within(self, volume: float, capacity: float) -> float:
        if volume > capacity * _SLACK:
            raise InputError(
                f"{self._volume(volume)} is above the capacity, {self._volume(capacity)}. Lower it, or raise that"
            )
        return min(volume, capacity)

    def _check_used(self, terms: Known, side: str, key: Key) -> None:
        if not (used := terms[f"annual_{side}_used"]):
            return
        if (most := terms[f"annual_{side}_limit"]) == inf:
            raise InputError(f"there is no limit to count this against. Add `annual_{side}_limit`, or remove this")
        if used > most * _SLACK:
            raise InputError(f"{self._volume(used)} is above the year's limit, {self._volume(most)}. Lower it")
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
            storage = context.get(row, key, "storage", context.level, lambda: self.terms[i]["capacity"])
            with self._findings.at(*key, "storage"):
                self._within(storage, self.largest[i])
                context.doubt_level((*key, "storage"), row.storage, self.largest[i])
            if row.cost_factor > _MOST_FACTOR:
                message = f"This multiplies `use_cost` by {row.cost_factor:g}. It is a factor, not a price"
                self._findings.warn((*key, "cost_factor"), message)
            rows.append((storage, row.pumping_factor, row.cost_factor))
        for j, (low, high) in enumerate(pairwise(rows), 1):
            if high[0] <= low[0]:
                raise InputError("the rows are out of order. List them by rising storage", ("well_curve", j))
            if high[1] < low[1] or high[2] > low[2]:
                message = "pumping cannot fall, nor its cost rise, as storage rises. Check the order of the factors"
                raise InputError(message, ("well_curve", j))
        if any(row[2] != 1 for row in rows) and self.terms[i]["use_cost"] is None:
            raise InputError("`cost_factor` has no `use_cost` to multiply. Add that, or remove it", ("well_curve",))
        return tuple(rows)

    def _events(self) -> None:
        dated = []
        for i, event in enumerate(self._context.root.events):
            with self._findings.at("events", i, "aquifer"):
                place = self.place(event.aquifer)
                dated.append((self._context.month(event.date), place, i))
        states: dict[int, Known] = {}
        for (month, place), together in groupby(sorted(dated), key=lambda event: event[:2]):
            state = states.setdefault(place, Known(self.terms[place]))
            changes: dict[str, Any] = {}
            for _, _, i in together:
                with self._findings.at("events", i):
                    self._change(i, month, state, changes)
            with self._findings.at("events", i):
                if changes.keys() & {"capacity", "min_storage"} and state["min_storage"] > state["capacity"] * _SLACK:
                    raise InputError(
                        f"from {self._context.date(month)} the minimum storage, {self._volume(state['min_storage'])}, "
                        f"would be above the capacity, {self._volume(state['capacity'])}. Change both in this event",
                        ("min_storage" if "min_storage" in changes else "capacity",),
                    )
                self.largest[place] = max(self.largest[place], state["capacity"])
                if month < self._context.months:
                    self.events.append(Event(month, place, changes))
                if not 0 <= month < self._context.months:
                    fate = "before the run, so it holds from the start" if month < 0 else "after the run's end"
                    self._findings.note(("events", i), f"{self._context.date(month)} is {fate}")

    def _change(self, i: int, month: int, state: Known, changes: dict[str, Any]) -> None:
        """Add one event to its month's `changes`, and to the aquifer's `state`."""
        event = self._context.root.events[i]
        names = event.given(*_CHANGEABLE)
        if not names and not event.lost:
            raise InputError("this changes nothing. Add a term, such as `capacity`, `open: false` or `lost: true`")
        new = self._read(event, ("events", i), names, state, month)
        if event.lost:
            if names:
                raise InputError(f"a bank that is lost has no terms. Remove {names[0]}", ("lost",))
            new.update(is_open=False, capacity=0.0, min_storage=0.0)
        if twice := sorted(new.keys() & changes.keys()):
            raise InputError(f"another event sets {twice[0].removeprefix('is_')} here in the same month. Keep one")
        if new.get("is_open") and state["is_open"]:
            raise InputError("the bank is open already. Give the aquifer `open: false`, or remove this", ("open",))
        if new.get("is_open") and not new.get("capacity", state["capacity"]):
            self._findings.warn(("events", i), "The bank opens with no capacity")
        changes |= new
        state |= new
