"""From cases to blocks: a large case is cut into several, and small ones of one shape are set side by side."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from math import ceil
from typing import NamedTuple

from ...sim.internal import block_size_for, blocks, most_kept, shape_of
from ..setup.case import Case
from .worker import Job

# Cases are looked at in batches, so that memory stays flat however many there are.
_BATCH_CASES, _BATCH_COLUMNS = 512, 2**16


class Sharing(NamedTuple):
    """How the work is to be cut."""

    hands: int  # the blocks that can run at once
    least_columns: int  # below which a block is not worth a hand of its own
    was_asked_for: bool  # whether the hands are workers that the user gave, and not the machine's cores
    block_size: int | None  # as the user set it


class Placed(NamedTuple):
    job: Job
    places: list[int]  # of its variants among the cases
    is_last: bool  # of those cases' jobs


def jobs_of(cases: Iterable[Case], sharing: Sharing) -> Iterator[Placed]:
    """Yield the jobs that run the cases. Those of any one case come in the order of its members."""
    for batch in _batches(cases):
        groups: dict[Hashable, dict[int, Case]] = defaultdict(dict)
        for place, case in batch.items():
            shape = _shape(case) if len(batch) > 1 else None
            groups[place if shape is None else shape][place] = case
        for group in groups.values():
            yield from _jobs(group, sharing._replace(hands=ceil(sharing.hands / len(groups))))


def _batches(cases: Iterable[Case]) -> Iterator[dict[int, Case]]:
    batch: dict[int, Case] = {}
    columns = 0
    for place, case in enumerate(cases):
        batch[place] = case
        columns += len(case.members)
        if len(batch) == _BATCH_CASES or columns >= _BATCH_COLUMNS:
            yield batch
            batch, columns = {}, 0
    if batch:
        yield batch


def _shape(case: Case) -> Hashable | None:
    """Return what cases must share to be stepped in one block, or None if this one needs its own."""
    # A block keeps the months of its leading columns, which are those of every variant only if each has one member.
    if (case.keep and len(case.members) > 1) or case.processes:
        return None
    if (of_policy := case.policy._shape(case.model)) is None:
        return None
    return shape_of(case.model), of_policy, case.members, case.seed, case.keep


def _jobs(group: dict[int, Case], sharing: Sharing) -> Iterator[Placed]:
    first, places = next(iter(group.values())), list(group)
    members, usual = len(first.members), block_size_for(first.model, first.policy)
    if sharing.block_size:
        abreast = sharing.block_size // members
    else:
        abreast = ceil(_even_size(len(group) * members, usual, sharing) / members) if 2 * members <= usual else 1
    if first.keep:
        abreast = min(abreast, most_kept(first.model))
    if abreast < 2 or len(group) == 1:
        for place, case in group.items():
            yield from _cut(place, case, usual, sharing._replace(hands=ceil(sharing.hands / len(group))))
        return
    for start in range(0, len(places), abreast):
        some = places[start : start + abreast]
        policy = first.policy._beside([group[place].policy for place in some])
        models = tuple(group[place].model for place in some)
        job = Job(models, policy, (), first.members, first.seed, keep=first.keep * len(some))
        yield Placed(job, some, is_last=True)


def _cut(place: int, case: Case, usual: int, sharing: Sharing) -> Iterator[Placed]:
    size = sharing.block_size or usual
    # A solver's last digits, or a user's own random numbers, may depend on the blocks. They must not on the cores.
    is_exact = not case.processes and case.policy._shape(case.model) is not None
    if not sharing.block_size and (is_exact or sharing.was_asked_for):
        size = _even_size(len(case.members), usual, sharing)
    models = (case.model,)
    for members, keep in blocks(case.model, case.policy, case.members, case.keep, size):
        job = Job(models, case.policy, case.processes, members, case.seed, keep)
        yield Placed(job, [place], is_last=members.stop == case.members.stop)


def _even_size(columns: int, usual: int, sharing: Sharing) -> int:
    """Return a size of block that gives every hand an equal share."""
    hands = max(1, min(sharing.hands, columns // sharing.least_columns))
    return ceil(columns / (hands * ceil(columns / usual / hands)))
