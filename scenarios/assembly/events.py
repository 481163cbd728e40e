"""The events that change an account's terms."""

from itertools import groupby
from math import inf
from typing import Any

from ...sim import InputError
from ...sim.internal import Event
from ..schema import banks as keys
from .accounts import KINDS, SLACK, Accounts, check_flood_curve
from .context import Context, Known

_NOT_TERMS = ("date", "description", "lost", *KINDS)


def read_events(context: Context, accounts: Accounts) -> tuple[Event, ...]:
    """Also raises each account's `largest` capacity to what the events make it."""
    findings, dated, events = context.findings, [], []
    for i, event in enumerate(context.root.events):
        with findings.at("events", i):
            dated.append((context.month(event.date), _target(event, accounts), i))
    states: dict[int, Known] = {}
    for (month, place), together in groupby(sorted(dated), key=lambda event: event[:2]):
        state = states.setdefault(place, Known(accounts.terms[place]))
        changes: dict[str, Any] = {}
        for _, _, i in together:
            with findings.at("events", i):
                new = _changes(context, accounts, i, month, place, state)
                if twice := sorted(new.keys() & changes.keys()):
                    raise InputError(
                        f"another event sets {twice[0].removeprefix('is_')} here in the same month. Keep one"
                    )
                changes |= new
                state |= new
        with findings.at("events", i):
            if changes.keys() & {"capacity", "min_storage"} and state["min_storage"] > state["capacity"] * SLACK:
                raise InputError(
                    f"from {context.date(month)} the minimum storage, {context.shown(state['min_storage'])}, "
                    f"would be above the capacity, {context.shown(state['capacity'])}. Change both in this event",
                    ("min_storage" if "min_storage" in changes else "capacity",),
                )
            if changes.keys() & {"max_storage", "min_storage"}:
                check_flood_curve(context, state)
            accounts.largest[place] = max(accounts.largest[place], state["capacity"])
            if month < context.months:
                events.append(Event(month, place, changes))
            if not 0 <= month < context.months:
                fate = "before the run, so it holds from the start" if month < 0 else "after the run's end"
                findings.note(("events", i), f"{context.date(month)} is {fate}")
    return tuple(events)


def _target(event: keys.Event, accounts: Accounts) -> int:
    if len(named := event.given(*KINDS)) != 1:
        message = "an event changes one thing. Keep one name" if named else "this key is missing. Add it"
        raise InputError(message, (named[1] if named else "aquifer",))
    kinds = ("aquifer", "reservoir", "purchase") if named == ["aquifer"] else tuple(named)
    return accounts.place(getattr(event, named[0]), kinds, (named[0],))


def _changes(context: Context, accounts: Accounts, i: int, month: int, place: int, state: Known) -> Known:
    event, kind = context.root.events[i], accounts.kinds[place]
    names = [name for name in event.given(*event.vocabulary()) if name not in _NOT_TERMS]
    own = KINDS[kind][0].vocabulary()
    for name in (name for name in names if name not in own):
        allowed = ", ".join(key for key in own if key in event.vocabulary() and key not in _NOT_TERMS)
        raise InputError(f"this is no term of the {kind} {state['name']}. Use one of {allowed}", (name,))
    if not names and not event.lost:
        raise InputError("this changes nothing. Add a term, such as `capacity`, `open: false` or `lost: true`")
    new = accounts.read(event, ("events", i), names, place, state, month)
    if event.lost:
        if names:
            raise InputError(f"a bank that is lost has no terms. Remove {names[0]}", ("lost",))
        new.update(is_open=False, capacity=0.0, min_storage=0.0)
    if new.get("capacity", 0) > state["capacity"] and state.get("max_storage", inf) != inf and "max_storage" not in new:
        message = "The `max_storage` stays as it was, even in percent, so the new room is not used. Set it here too"
        context.findings.warn(("events", i, "capacity"), message)
    if (cell := (context.cells or {}).get(place)) and cell.depth(new.get("capacity", 0.0)) < 0:
        message = "Depths count from the capacity as first given, so at this one the water would stand above ground"
        context.findings.warn(("events", i, "capacity"), message)
    if new.get("is_open") and state["is_open"]:
        raise InputError(f"it is open already. Give the {kind} `open: false`, or remove this", ("open",))
    if new.get("is_open") and kind != "purchase" and not new.get("capacity", state["capacity"]):
        context.findings.warn(("events", i), "The bank opens with no capacity")
    return new
