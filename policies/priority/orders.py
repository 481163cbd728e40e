"""The steps of an order as they are read against a model: with rows, signals and volumes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from ...sim import InputError, Model
from ...sim.internal import Account, Counted, Curve, Level, ShareOfCapacity, Side, Signal, on_any_date
from ..options import Key, known, share_of, size_of
from ..rules.base import Function, Rule
from ..rules.catalogue import USUAL, create_rule
from .typed import End, Step, one_level

# The rules that need no prices or rates, which a reservoir may lack.
_FOR_RESERVOIRS: dict[Side, str] = {"withdrawal": "max-duration", "recharge": "min-fill-time"}


@dataclass(frozen=True)
class LevelTable:
    """A step's level that follows a signal."""

    signal: Signal
    edges: tuple[Level, ...]
    levels: tuple[Level, ...]
    steps: bool


StepLevel = Curve | LevelTable


class Condition(NamedTuple):
    """All that it has must hold."""

    signal: Signal | None
    at_least: Curve | None
    below: Curve | None
    stage: int  # that one or a deeper one; 0 for any
    months: tuple[int, ...]  # of the calendar; none for all


class Order(NamedTuple):
    kind: str
    givers: list[int]
    takers: list[int]
    down_to: dict[int, StepLevel]  # by row, since one depth is another volume in each aquifer; empty for none
    up_to: dict[int, StepLevel]
    rule: Rule | None
    when: Condition | None
    is_paced: bool

    def signals(self) -> list[Signal]:
        followers = (*self.down_to.values(), *self.up_to.values(), self.when)
        return [one.signal for one in followers if isinstance(one, LevelTable | Condition) and one.signal]


class OrderReader:
    """Reads steps against one model, and refuses what cannot hold there."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.numbers: dict[Key, float] = {}  # what each level and bound came to, at the first capacities
        self.doubts: list[str] = []  # of what is legal, but more often a slip than meant

    def order(self, step: Step) -> Order:
        rows = {end: [self._row(name, key) for name, key in given.names] for end, given in step.ends.items()}
        for end, given in step.ends.items():
            self._check_kinds(step, end, given, rows[end])
        if step.kind == "move" and rows["from"][0] in rows["to"]:
            key = step.ends["to"].names[0][1]
            raise InputError("This moves water into the store that it comes from. Name another.", key)
        levels = {end: self._levels(given, rows[end]) for end, given in step.ends.items()}
        order = Order(
            step.kind,
            givers=rows.get("from", []),
            takers=rows.get("to", []),
            down_to=levels.get("from", {}),
            up_to=levels.get("to", {}),
            rule=self._rule(step, rows["from" if step.kind == "take" else "to"]),
            when=self._condition(step.when, (*step.key, "when")) if step.when else None,
            is_paced=step.pace is not None and self._is_paced(step, rows["from"]),
        )
        if order.is_paced and order.when and 0 < len(order.when.months) < 12:
            self.doubts.append(
                f"Step {step.place + 1} of `{step.kind}` is paced over the whole contract year, but acts only in some "
                "months, so it leaves water unused. To spread it over those months, give a monthly limit instead."
            )
        return order

    def _row(self, name: str, key: Key) -> int:
        model = self._model
        if name in model.places:
            return model.places[name]
        if name in [source.name for source in model.sources]:
            raise InputError(f"{name!r} is a source, which arrives by itself. Name a store or a purchase.", key)
        names = [account.name for account in model.accounts]
        known([name], names, "There is no store or purchase", key)
        return names.index(name)

    def _check_kinds(self, step: Step, end: str, given: End, rows: list[int]) -> None:
        kinds = [self._model.accounts[row].kind for row in rows]
        is_moved_from = step.kind == "move" and end == "from"
        for (name, key), kind in zip(given.names, kinds, strict=True):
            if kind == "purchase" and end == "to":
                raise InputError(f"{name!r} is a purchase, which stores nothing. Name a reservoir or an aquifer.", key)
            if kind == "purchase" and given.level is not None:
                raise InputError(f"{name!r} is a purchase, which has no level. Remove this.", given.level_key)
            if is_moved_from and kind == "aquifer":
                message = f"A move takes from a reservoir or a purchase, and {name!r} is an aquifer. Name one."
                raise InputError(message, key)
            is_shared = len(rows) > 1 or (step.rule and not is_moved_from)
            if is_shared and (kind == "purchase" or kind != kinds[0]):
                raise InputError(
                    "A step or a rule is shared by aquifers alone or by reservoirs alone, and "
                    f"{name!r} is {'an' if kind == 'aquifer' else 'a'} {kind}. Give it a step of its own.",
                    key,
                )

    def _rule(self, step: Step, rows: list[int]) -> Rule | None:
        key, are_aquifers = (*step.key, "rule"), rows[0] < len(self._model.aquifers)
        usual = (USUAL if are_aquifers else _FOR_RESERVOIRS)[step.side]
        if step.rule is None:
            return create_rule(usual, step.side, key) if len(rows) > 1 else None
        if not (are_aquifers or isinstance(step.rule, Function) or step.rule.name == usual):
            raise InputError(f"{step.rule.name} is a rule for aquifers. Reservoirs share a step by {usual}.", key)
        return step.rule

    def _is_paced(self, step: Step, rows: list[int]) -> bool:
        model, key = self._model, (*step.key, "pace")
        with _at(key):
            is_paced = model.read.flag(step.pace)
        for row in rows:
            is_unlimited = all(limit == inf for limit in model.given(Account.annual_take_limit, row))
            if is_paced and is_unlimited and model.accounts[row].kind == "purchase":
                raise InputError(
                    f"{model.accounts[row].name!r} has no `annual_limit` to spread over the year. Give it one, or "
                    "remove this.",
                    key,
                )
        return is_paced

    def _levels(self, end: End, rows: list[int]) -> dict[int, StepLevel]:
        if end.level is None:
            return {}
        found: dict[int, StepLevel] = {}
        # The smallest store comes last, so that `numbers` holds its volumes.
        for row in sorted(rows, key=lambda row: -self._model.accounts[row].capacity):
            read = partial(self._store_level, row=row)
            if isinstance(end.level, Mapping) and end.level.keys() & {"by", "table"}:
                found[row] = self._table(end.level, end.level_key, read)
            else:
                found[row] = self._curve(end.level, end.level_key, read)
        return found

    def _store_level(self, given: object, key: Key, row: int) -> Level:
        model, store = self._model, self._model.accounts[row]
        if isinstance(given, Mapping):
            with _at(key):
                level = model.read.bound(dict(given), None, [row])
        else:
            typed = one_level(given, key)
            volume, share = size_of(typed, "level", model, key), share_of(typed)
            level = volume if share is None else ShareOfCapacity(share)
        self.numbers[key] = Counted([row], store.capacity).volume(level)
        self._doubt_fraction(given, key, store.capacity)
        largest = Counted([row], max(accounts[row].capacity for accounts in on_any_date(model)))
        if largest.volume(level) > largest.capacity * (1 + 1e-12):
            most = f"{largest.capacity:,.10g} {model.unit_label}"
            raise InputError(f"This is above the capacity of {store.name!r}, {most}. Lower it.", key)
        return level

    def _curve(self, given: object, key: Key, read: Callable[[object, Key], Level]) -> Curve:
        if not isinstance(given, Mapping) or "depth" in given:
            return read(given, key)
        known(given, ["by_month"], "This has no key", key, at_each=True)
        key, months = (*key, "by_month"), given.get("by_month")
        with _at(key):
            values = self._model.read.twelve(months)
            typed_as = {self._model.read.month(name): name for name in months} if isinstance(months, Mapping) else {}
        return tuple(read(value, (*key, typed_as.get(i + 1, i))) for i, value in enumerate(values))

    def _table(self, given: Mapping[str, Any], key: Key, read: Callable[[object, Key], Level]) -> LevelTable:
        known(given, ["by", "table", "steps"], "A table has no key", key, at_each=True)
        rows = given.get("table")
        if given.get("by") is None or not isinstance(rows, list | tuple) or not rows:
            raise InputError("Write a table like {by: Project, table: [[20%, 10%], [60%, 50%]]}.", key)
        signal, edges, levels = self._signal(given, key), [], []
        for i, row in enumerate(rows):
            if not isinstance(row, list | tuple) or len(row) != 2:
                message = f"A row has the {signal.measures} of {signal.name!r} and then the level, as in [20%, 10%]."
                raise InputError(message, (*key, "table", i))
            edges.append(self._bound(row[0], (*key, "table", i, 0), signal))
            levels.append(read(row[1], (*key, "table", i, 1)))
        for i, (low, high) in enumerate(pairwise(edges), 1):
            for counted in self._capacities(signal):
                if counted.volume(high) <= counted.volume(low):
                    message = f"The rows are out of order. List them by rising {signal.measures}."
                    raise InputError(message, (*key, "table", i))
        with _at((*key, "steps")):
            return LevelTable(signal, tuple(edges), tuple(levels), self._model.read.flag(given.get("steps") or False))

    def _condition(self, given: Mapping[str, Any], key: Key) -> Condition:
        signal, bounds = self._signal(given, key) if "by" in given else None, {}
        if signal:
            for name in given.keys() & {"at_least", "below"}:
                bounds[name] = self._curve(given[name], (*key, name), lambda one, at: self._bound(one, at, signal))
            counted = self._capacities(signal)[-1]
            if len(bounds) == 2 and (counted.twelve(bounds["at_least"]) >= counted.twelve(bounds["below"])).all():
                raise InputError(
                    "This is not above `at_least`, so the condition never holds. Raise it.", (*key, "below")
                )
        stage = self._stage(given["stage"], (*key, "stage")) if "stage" in given else 0
        months = self._months(given["months"], (*key, "months")) if "months" in given else ()
        return Condition(signal, bounds.get("at_least"), bounds.get("below"), stage, months)

    def _signal(self, given: Mapping[str, Any], key: Key) -> Signal:
        if isinstance(given["by"], list | tuple):
            message = "This follows one signal. For several stores' total, add an indicator that `projects` them."
            raise InputError(message, (*key, "by"))
        with _at((*key, "by")):
            return self._model.signal(str(given["by"]))

    def _bound(self, given: object, key: Key, signal: Signal) -> Level:
        with _at(key):
            bound = self._model.read.bound(given, signal)
        capacities = self._capacities(signal)
        self.numbers[key] = capacities[0].volume(bound)
        self._doubt_fraction(given, key, capacities[0].capacity)
        if signal.kind == "store" and capacities[-1].volume(bound) > capacities[-1].capacity * (1 + 1e-12):
            most = f"{capacities[-1].capacity:,.10g} {self._model.unit_label}"
            raise InputError(f"This is above the capacity of {signal.name!r}, {most}. Lower it.", key)
        return bound

    def _doubt_fraction(self, given: object, key: Key, capacity: float) -> None:
        is_bare = str(given).replace(".", "").isdecimal()
        if is_bare and 0 < self.numbers[key] < min(1, capacity / 10):
            self.doubts.append(
                f"Step {int(key[2]) + 1} of `{key[1]}` has a level of less than 1 {self._model.unit_label}. If a "
                "share of the capacity is meant, write it with %."
            )

    def _capacities(self, signal: Signal) -> list[Counted]:
        """List what a percentage of a signal's stores can be of during the run, from the least."""
        rows = list(signal.stores)
        sizes = {sum(accounts[row].capacity for row in rows) for accounts in on_any_date(self._model)}
        return [Counted(rows, size) for size in sorted(sizes - {0.0}) or [0.0]]

    def _stage(self, given: object, key: Key) -> int:
        count = len(self._model.stages)
        if not count:
            raise InputError("The scenario has no `drought_stages`. Add some, or remove this.", key)
        if (text := str(given).removesuffix(".0")) not in map(str, range(1, count + 1)):
            raise InputError(f"There is no stage {given!r}. Give its number, from 1 to {count}.", key)
        self.numbers[key] = int(text)
        return int(text)

    def _months(self, given: object, key: Key) -> tuple[int, ...]:
        listed = given if isinstance(given, list | tuple) else [given]
        if not listed:
            raise InputError("The list is empty. Name the months, as in [June, July], or remove this.", key)
        with _at(key):
            return tuple(dict.fromkeys(map(self._model.read.month, listed)))


@contextmanager
def _at(key: Key) -> Iterator[None]:
    """Give an error its place."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{str(error).rstrip('.')}.", key) from None
