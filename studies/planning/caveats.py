"""What a plan takes for granted."""

from collections.abc import Iterator
from dataclasses import replace

from ...policies.internal import Priority
from ...sim import Model, Policy
from ...sim.internal import BySignal, InPlan, Schedule, terms_for
from ..setup.known import known_line
from .durations import Steady

_LONG_PERIOD, _LONG_RUN = 3000, 60_000  # months, from which a plan takes more than a few seconds


def waits(whole: Model, months: float) -> Iterator[str]:
    if months >= _LONG_PERIOD:
        yield f"A plan over {months:,.0f} months is slow, and may take minutes. Ask for fewer months for a quick one."
    if whole.months >= _LONG_RUN and (whole.sources or whole.signals):
        yield (
            f"The plan must first make futures of {whole.months:,} months, which is slow. It uses only their first "
            "month, so a shorter run is quicker."
        )


def caveats(
    whole: Model,
    model: Model,
    pumps: bool,
    at_mean: bool = True,
    gives_orders: bool = True,
    policy: Policy | None = None,
) -> list[str]:
    """`model` is `whole` as it stands today. A plan that `pumps` takes water out."""
    terms, notes = terms_for(whole), []
    if pumps and whole.availability.hidden:
        if gives_orders:
            notes.append("Availability is hidden, so the withdrawals are what to order. Less may arrive.")
        else:
            notes.append(
                "Availability is hidden, and the withdrawals are what arrives at its mean. "
                "To get that, order each divided by its bank's mean availability."
            )
    if pumps:
        notes += [note for term in terms for note in term.plan_notes(whole, at_mean)]
    notes += _held_signals(whole, model, policy)
    if whole.today and whole.months < 12 and any(map(_is_seasonal, model.varying_values())):
        last = whole.date(whole.months - 1)
        notes.append(
            f"The run ends within a year, so the plan holds limits that vary by month as in {last} for the rest of "
            "that year. Raise the scenario's `months` to follow the seasons."
        )
    if out := ", ".join(works.name for works in model.outages):
        if at_mean:
            notes.append(f"Out of service for the whole plan, its duration included: {out}.")
        else:
            notes.append(f"Out of service for the recharge, and taken as working for the later pumping: {out}.")
    names = {"outages": "other outages"} if model.outages else {}
    left_out = ", ".join(
        names.get(term.name, term.name.replace("_", " ")) for term in terms if term.in_plan is InPlan.LEFT_OUT
    )
    if pumps and left_out:
        notes.append(f"The duration leaves out {left_out}. Run the scenario to count them.")
    return notes


def _is_seasonal(value: Schedule | BySignal) -> bool:
    return isinstance(value, Schedule) and value.foreseen


def _held_signals(whole: Model, model: Model, policy: Policy | None) -> Iterator[str]:
    followed = replace(whole, sources=()).followed_by_tables()
    if isinstance(policy, Priority):
        followed += policy.signals(whole)
    assert isinstance(model.hydrology, Steady)
    month = whole.start if whole.today else "the run's first month"
    for signal, value in model.hydrology.held.items():
        if signal not in followed:
            continue
        is_share = signal.kind == "source"
        lead = f"Terms that follow {signal.name} are held at"
        if signal.kind == "projection":
            yield f"{signal.name} follows the storage, with the supply and demand to come held as they are in {month}."
        elif signal in model.hydrology.means:
            line = known_line({signal.name: ("YEAR", "SHARE%" if is_share else "VALUE")})
            held = f"an allocation of {value:.0%}" if is_share else f"{value:.4g}"
            yield (
                f"{lead} {held}. That is a mean over the futures, and not this year's. "
                f"To plan on this year's, give it under `today`, as in `{line}`."
            )
        elif is_share:
            yield f"{lead} {value:.0%}, its allocation in {month}."
        else:
            yield f"{lead} {value:.4g}, its value in {month}."
