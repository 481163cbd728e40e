"""The `drought_stages` keys: what the stages are judged on, and their levels."""

from itertools import pairwise
from typing import Any

from ...sim import InputError
from ...sim.internal import Array, Counted, Curve, Level, Stage, StageTrigger
from ..problems import Key
from ..readers import MONTH_NAMES
from ..schema.agency import Stages
from ..schema.tables import ByMonth
from ..schema.values import LevelValue
from .accounts import SLACK, Accounts
from .context import Context
from .signals import signal_named

KEY = ("drought_stages",)


def stage_trigger(context: Context, accounts: Accounts) -> StageTrigger:
    if not isinstance(given := context.root.drought_stages, Stages):
        return StageTrigger()
    if given.of and given.by:
        raise InputError("the stages follow either stores or a signal. Keep one of `of` and `by`", ("by",))
    if given.by:
        signal = signal_named(context, given.by)
        return StageTrigger(signal.stores or None, signal, given.declared_in)
    stores = given.of and accounts.group(given.of, (*KEY, "of"), ("aquifer", "reservoir"))
    return StageTrigger(stores or None, None, given.declared_in)


def stages(context: Context, accounts: Accounts) -> tuple[Stage, ...]:
    given = context.root.drought_stages
    at: Key = ("stages",) if isinstance(given, Stages) else ()
    levels, found = _Levels(context, accounts), []
    for i, row in enumerate(given.stages if at else given):
        key = (*KEY, *at, i)
        until = None if row.until is None else levels.curve(row.until, (*key, "until"))
        stage = Stage(levels.curve(row.below, (*key, "below")), row.cut, until)
        if until is not None and (is_under := levels.counted.twelve(until) < levels.counted.twelve(stage.below)).any():
            message = f"this is under the stage's `below`{_first_month(is_under)}. A stage ends at or above the level"
            raise InputError(f"{message} at which it begins, so raise it", (*at, i, "until"))
        found.append(stage)
    for i, (before, stage) in enumerate(pairwise(found), 1):
        rise = levels.counted.twelve(stage.below) - levels.counted.twelve(before.below)
        if (rise > 0).any() or not rise.any():  # two curves may meet in some months
            message = f"the stages are out of order{_first_month(rise > 0)}. List them by falling {levels.measures}"
            raise InputError(message, (*at, i, "below"))
        if stage.cut < before.cut:
            raise InputError("this is less than the stage before. Give each stage's whole cut", (*at, i, "cut"))
    return tuple(found)


def _first_month(is_wrong: Array) -> str:
    return f" in {MONTH_NAMES[is_wrong.argmax() + 1]}" if is_wrong.any() and not is_wrong.all() else ""


class _Levels:
    """Reads the stages' levels as values of what they are judged on."""

    def __init__(self, context: Context, accounts: Accounts) -> None:
        trigger = stage_trigger(context, accounts)
        self._context, self._signal = context, trigger.signal
        self.measures = trigger.signal.measures if trigger.signal else "storage"
        stores = list(trigger.stores or accounts.of_kind("aquifer", "reservoir"))
        self._most = sum(accounts.largest[row] for row in stores)
        # If the stores that are open at first hold nothing, the levels are checked against the rest.
        at_first = sum(accounts.terms[row]["capacity"] for row in stores if accounts.terms[row]["is_open"])
        self.counted = Counted(stores, at_first or self._most)

    def curve(self, given: Any, key: Key) -> Curve:
        if isinstance(given, ByMonth):
            return tuple(self._level(one, (*key, "by_month", month)) for month, one in enumerate(given.by_month))
        return self._level(given, key)

    def _level(self, given: LevelValue, key: Key) -> Level:
        context, kind = self._context, self._signal.kind if self._signal else "store"
        with context.findings.needed(*key):
            level = context.bound(given, self._signal, self.counted.rows)
            size = context.numbers[key] = self.counted.volume(level)
            if kind == "source" and size > 1:
                raise InputError("this is a share of the source's full amount. Write one up to 100%, such as 30%")
        if kind == "store" and size > self._most * SLACK:
            message = f"the banks hold at most {context.shown(self._most)}, so this would ration always. Lower it"
            context.findings.refuse(key, message)
        if self.measures == "storage":
            context.doubt_level(key, given, self._most)
        return level
