"""What counts as a failure, in the words that go beside a figure. `allowed` is the share of demand that may lack."""

from collections.abc import Iterator

from ..answers.number_formats import brief


def met(allowed: float) -> str:
    """To follow "months" or "years"."""
    return f"met to {brief(100 * (1 - allowed))}%" if allowed else "met in full"


def failure(allowed: float) -> str:
    """To follow "the chance of"."""
    return f"a month short by over {brief(100 * allowed)}%" if allowed else "any shortage"


def allowance(allowed: float) -> Iterator[str]:
    if allowed:
        yield (
            f"A month or a year fails only if it lacks more than {brief(100 * allowed)}% of its demand. Volumes and"
            " costs count every shortage."
        )
