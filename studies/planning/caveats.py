"""What a plan takes for granted."""

from collections.abc import Iterator
from dataclasses import replace

from ...sim import Model
from ...sim.internal import BySource, InPlan, terms_for
from .durations import Steady

_LONG_PERIOD, _LONG_RUN = 3000, 60_000  # months, from which a plan takes more than a few seconds


def waits(whole: Model, months: float) -> Iterator[str]:
    if months >= _LONG_PERIOD:
        yield f"A plan over {months:,.0f} months is slow, and may take minutes. Ask for fewer months for a quick one."
    if whole.months >= _LONG_RUN and whole.sources:
        yield (
            f"The plan must first make futures of {whole.months:,} months, which is slow. It uses only their first "
            "month, so a shorter run is quicker."
        )


def caveats(whole: Model, model: Model, pumps: bool, at_mean: bool = True) -> list[str]:
    """`model` is `whole` as it stands today. A plan that `pumps` takes water out."""
    terms, notes = terms_for(whole), []
    if pumps:
        notes += [note for term in terms for note in term.plan_notes(whole, at_mean)]
    notes += _allocations(whole, model)
    left_out = ", ".join(term.name.replace("_", " ") for term in terms if term.in_plan is InPlan.LEFT_OUT)
    if pumps and left_out:
        notes.append(f"The duration leaves out {left_out}. Run the scenario to count them.")
    return notes


def _allocations(whole: Model, model: Model) -> Iterator[str]:
    tables = [value for value in replace(whole, sources=()).varying_values() if isinstance(value, BySource)]
    assert isinstance(model.hydrology, Steady)
    for source in sorted({table.source for table in tables}):
        name, share = whole.sources[source].name, model.hydrology.shares[source]
        if source in model.hydrology.means:
            yield (
                f"Terms that follow {name} are held at an allocation of {share:.0%}. That is a mean over the futures, "
                "and not this year's. To plan on this year's, give it as the source's `value` in place of its record."
            )
        else:
            yield f"Terms that follow {name} are held at {share:.0%}, its allocation in the run's first month."
