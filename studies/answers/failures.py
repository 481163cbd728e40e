"""What counts as a failure, in the words that go beside a figure."""

from collections.abc import Iterator

from .number_formats import brief
from .study import Summary, beyond


def met(data: Summary) -> str:
    """The words that follow "months" or "years"."""
    return f"met to {brief(100 * (1 - data['allow_shortage']))}%" if data["allow_shortage"] else "met in full"


def failure(data: Summary) -> str:
    """The words that follow "the chance of"."""
    return f"a shortage{beyond(data)}" if data["allow_shortage"] else "any shortage"


def allowance(data: Summary) -> Iterator[str]:
    if allowed := data["allow_shortage"]:
        yield (
            f"A month or a year fails only if it lacks more than {brief(100 * allowed)}% of its demand. Volumes and"
            " costs count every shortage."
        )
