"""How many realizations to step at once, so that memory follows the block and not the ensemble."""

from collections.abc import Iterator
from math import prod

from ..model import Model
from ..policy import Policy
from ..terms import terms_for
from .variables import trajectory_shapes

# Numbers that one block may hold: in one array of a month, in all its state, and in its trajectories.
_MONTH, _STATE, _TRAJECTORIES = 2**14, 50 * 10**6, 45 * 10**6


def blocks(
    model: Model, policy: Policy, members: range, keep: int = 0, size: int | None = None
) -> Iterator[tuple[range, int]]:
    """Yield each block's members, and how many of them keep trajectories."""
    fastest = max(_MONTH // max(len(model.accounts), 1), 256)
    size = size or max(1, min(policy.block_size, fastest, _STATE // numbers_held(model)))
    most_kept = max(1, _TRAJECTORIES // numbers_kept(model))
    done = 0
    while done < len(members):
        wanted = max(keep - done, 0)
        part = members[done : done + (size if wanted <= most_kept else min(size, most_kept))]
        yield part, min(wanted, len(part))
        done += len(part)


def numbers_held(model: Model) -> int:
    """For one realization: its future, a month's arrays, and what the terms remember."""
    series = 2 + 2 * len(model.sources) + sum(aquifer.natural_recharge for aquifer in model.aquifers)
    remembered = sum(term.numbers_held(model) for term in terms_for(model))
    return series * model.months + 40 * len(model.accounts) + remembered


def numbers_kept(model: Model) -> int:
    """In one realization's trajectories."""
    return model.months * sum(map(prod, trajectory_shapes(model).values()))
