"""The inputs that `explore` varies: their ranges, their units, and what the user should know of them."""

from collections.abc import Iterator, Mapping, Sequence

from ...scenarios import Scenario
from ...sim import InputError
from ..setup.ranges import Range, ranges_of
from ..setup.variants import starting_keys, variant
from ..stresses.axes import flattened, overfilled


def inputs_of(source: Scenario, vary: Mapping[str, Sequence[float | str]] | None) -> tuple[Scenario, list[Range]]:
    """The ranges, and the scenario with a place for each of their keys."""
    if not vary:
        raise InputError(
            "Name the inputs that you are unsure of, each with its lowest and highest value, as in"
            " --vary supply.scale=0.8:1.1."
        )
    source, ranges = ranges_of(source, vary, "which all samples must share. Explore once for each of its values.")
    for one in ranges:
        if _is_overwritten(source, one, ranges):
            raise InputError(f"A later key sets {one.key} too, so its own range would have no effect. Give only one.")
    return source, ranges


def notes_on(source: Scenario, ranges: list[Range]) -> Iterator[str]:
    yield from flattened(source, {one.key: [one.low, one.high] for one in ranges})
    keys = [one.key for one in ranges]
    for one in ranges:
        if (start := starting_keys([one.key]).get(one.key)) and start not in keys:
            yield from overfilled(source, {one.key: [source.quantity(one.written(one.low))]})


def _is_overwritten(source: Scenario, one: Range, ranges: list[Range]) -> bool:
    """Two keys may name one number, as a store's name and its place in the list do."""
    middle = {other.key: other.value(0.5) for other in ranges}
    low, high = one.value(0.1), one.value(0.9)
    try:
        values = {variant(source, middle | {one.key: value}).value(one.key) for value in (low, high)}
    except InputError:  # it has no one number to read back, or a sample will say what is wrong
        return False
    return low != high and len(values) == 1
