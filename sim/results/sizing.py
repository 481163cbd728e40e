"""How many realizations to step at once, and whether a run fits in memory and in an hour."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from math import prod
from pathlib import Path

from ..errors import InputError
from ..model import Model, series_keys
from ..policy import Policy
from ..terms.active import terms_for
from ..terms.delay import DELAY
from .variables import metric_shapes, trajectory_shapes

# Numbers that one block may hold: in one array of a month, in all its state, and in its trajectories.
_MONTH, _STATE, _TRAJECTORIES = 2**16, 50 * 10**6, 50 * 10**6
_ARRAYS_OF_A_MONTH = 40  # each with a row for every account

_PROGRAM_BYTES = 3000  # for each account and month of a linear program
_DELAY_BYTES = 50  # for each month of a program, and each month that a delay locks water

# The seconds that one realization takes.
_SECONDS_PER_ACCOUNT = 1e-8  # in each month
_SECONDS_PER_NUMBER_HELD = 1e-9  # in each month
_SECONDS_PER_PLANNED = 2e-6  # in each month, for each account and month of its program
_SECONDS_PER_PLANNED_SQUARED = 2e-8  # once, for a program of the whole run


def block_size_for(model: Model, policy: Policy) -> int:
    """Return the number of realizations that is quickest to step at once."""
    fastest = max(_MONTH // max(len(model.accounts), 1), 256)
    return max(1, min(policy.block_size, fastest, _STATE // numbers_held(model)))


def blocks(
    model: Model, policy: Policy, members: range, keep: int = 0, size: int | None = None
) -> Iterator[tuple[range, int]]:
    """Yield each block's members, and how many of them keep trajectories."""
    size = size or block_size_for(model, policy)
    most = most_kept(model)
    done = 0
    while done < len(members):
        wanted = max(keep - done, 0)
        length = size if wanted <= most else min(size, most)
        part = members[done : done + length]
        yield part, min(wanted, len(part))
        done += len(part)


def most_kept(model: Model) -> int:
    """Return how many trajectories one block may keep."""
    return max(1, _TRAJECTORIES // numbers_kept(model))


def numbers_held(model: Model) -> int:
    """For one realization: its future, a month's arrays, and what the terms remember."""
    remembered = sum(term.numbers_held(model) for term in terms_for(model))
    return _future(model) + _ARRAYS_OF_A_MONTH * len(model.accounts) + remembered


def numbers_kept(model: Model) -> int:
    """In one realization's trajectories."""
    return model.months * sum(map(prod, trajectory_shapes(model).values()))


def check_effort(model: Model, policy: Policy, realizations: int) -> list[str]:
    """Refuse a run that cannot fit in memory, and say if it will take hours. The figures are rough, and err low."""
    size = len(model.accounts)
    planned = model.months if policy._plans_whole_run else policy._planned_months
    waits = int(model.column(DELAY, None).clip(max=planned).sum())
    program = planned * (_PROGRAM_BYTES * size + _DELAY_BYTES * waits)
    metrics = sum(prod(shape) for shape in metric_shapes(model).values())
    needed, free = 8 * (numbers_held(model) + realizations * metrics) + program, memory_allowed()
    if needed > free:
        raise InputError(
            f"This run needs at least {needed / 1e9:,.1f} GB of memory, and there is {free / 1e9:,.1f} GB. "
            "Use fewer realizations, months or aquifers, or a policy that plans fewer months."
        )
    held_beyond_future = numbers_held(model) - _future(model)
    stepping = _SECONDS_PER_ACCOUNT * size + _SECONDS_PER_NUMBER_HELD * held_beyond_future
    planning = _SECONDS_PER_PLANNED * size * policy._planned_months
    seconds = model.months * realizations * (stepping + planning)
    if policy._plans_whole_run:
        seconds += realizations * _SECONDS_PER_PLANNED_SQUARED * (size * planned) ** 2
    if seconds < 3600:
        return []
    hours = f"{seconds / 3600:,.0f} hours" if seconds >= 5400 else "an hour"
    return [f"This run will take about {hours} or more on one core. Try fewer realizations first, or more workers."]


def check_fits_in_one_block(model: Model, realizations: int, keep: int) -> None:
    needed, free = 8 * (realizations * numbers_held(model) + keep * numbers_kept(model)), memory_allowed()
    if needed > free / 2:
        raise InputError(
            f"A simulation steps all its realizations at once, and these need about {needed / 1e9:,.1f} GB of the "
            f"{free / 1e9:,.1f} GB of memory. Use fewer realizations or trajectories, or studies.run."
        )


def _future(model: Model) -> int:
    """Count a future's numbers: supply, demand, each source's supply and share, the aquifers' series and indicators."""
    series = 2 + 2 * len(model.sources) + sum(sum(map(key.of, model.aquifers)) for key in series_keys())
    series += sum(signal.kind != "source" for signal in model.signals)
    return series * (model.months + model.months_dropped)


@cache
def memory_allowed() -> float:
    """The machine's, or what a container or a limit on this process allows."""
    import psutil

    limits = [float("inf")]
    with suppress(OSError):  # a sandbox may hide it
        limits.append(psutil.virtual_memory().total)
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        soft_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if soft_limit > 0:
            limits.append(soft_limit)
    return min(limits)
