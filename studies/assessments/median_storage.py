"""The storage that the scenario's own futures reach by the time that each case begins."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...sim import InputError, Model
from ...sim.internal import KEEPS_YEARS, Array, Today, from_month
from ..execution.executor import Executor
from ..options import Options
from ..setup.case import Case
from .planning_years import first_whole_year, months_before

_ACCOUNT_MONTHS = 250_000  # in one block, each with a dozen numbers or so in its trajectories
_MOST_LEVELS = 20_000_000  # that are held until the medians are taken


def check_within_run(model: Model, last_start: int) -> None:
    if months_before(model, last_start) <= model.months:
        return
    first = first_whole_year(model)
    latest = first + (model.months - months_before(model, first)) // 12
    earlier = f", or assess no year after {latest}" if latest >= first else ""
    raise InputError(
        f"There is no median storage for {last_start}, since the run ends in {model.date(model.months - 1)}, before "
        f"that year opens. Raise `months` to {model.elapsed + months_before(model, last_start)} or more{earlier}."
    )


def within_memory(ensemble: Case, starts: Sequence[int]) -> Case:
    """The ensemble, or as many of its first futures as there is room for."""
    most = max(1, _MOST_LEVELS // (len(starts) * max(len(ensemble.model.stores), 1)))
    if len(ensemble.members) <= most:
        return ensemble
    note = f"To save memory, the median storage is of the first {most:,} of the {len(ensemble.members):,} futures."
    return replace(ensemble, members=ensemble.members[:most], notes=(*ensemble.notes, note))


def medians(ensemble: Case, starts: Sequence[int], options: Options) -> Array:
    """Return each store's median as each later year opens, as (year, store). A block is dropped once it is read."""
    model, count = ensemble.model, len(ensemble.members)
    last_months = [months_before(model, start) - 1 for start in starts]
    levels = np.empty((count, len(starts), len(model.stores)))
    if model.stores:
        block_size = max(1, _ACCOUNT_MONTHS // (model.months * len(model.accounts)))
        with Executor(replace(options, block_size=min(block_size, ensemble.policy.block_size))) as executor:
            executor.progress.total = count
            for outcome in executor.outcomes(replace(ensemble, keep=count)):
                kept, members = outcome.trajectories, outcome.members
                ends = [kept[name][:, last_months] for name in ("storage", "reservoir_storage") if name in kept]
                levels[members.start : members.stop] = np.concatenate(ends, axis=2)
    return np.median(levels, axis=0, overwrite_input=True)


def starting_with(case: Model, levels: Array) -> Model:
    """Return a case whose stores open with these levels, as far as they have the room."""
    stores = [
        store.changed(initial_storage=min(float(level), store.capacity))
        for store, level in zip(case.stores, levels, strict=True)
    ]
    # With a `today`, a contract year that begins in the first month ages the water that was carried into it.
    return replace(case.with_accounts([*stores, *case.purchases]), today=Today(elapsed=0))


def notes_on_age(model: Model) -> Iterator[str]:
    if names := [store.name for row, store in enumerate(model.stores) if any(model.given(KEEPS_YEARS, row))]:
        yield (
            f"The median storage of {', '.join(names)} counts as put in the latest contract year, so older water "
            "lasts longer in a case than it would in a run."
        )


def notes_on_new_room(model: Model, starts: Sequence[int]) -> Iterator[str]:
    """Name the stores that events open or enlarge before the last case, which gives them no time to fill."""
    if (opening := months_before(model, starts[-1])) == 0:
        return
    names = [
        now.name
        for now, then in zip(model.stores, from_month(model, opening - 1).stores, strict=True)
        if then.is_open and (not now.is_open or then.capacity > now.capacity)
    ]
    if names:
        yield (
            f"Events open or enlarge {', '.join(names)} before {starts[-1]}, but no case counts water put there before "
            "it begins. To count that, give --storage median."
        )
