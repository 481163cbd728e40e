"""Whether scenarios put the same value on a shortage and on time, so that their costs can be compared."""

import numpy as np

from ...sim import InputError, Model
from ...sim.internal import BySignal
from ..answers.number_formats import brief


def check_valued_alike(first: Model, other: Model, names: tuple[str, str]) -> None:
    """These keys change what an outcome is said to cost, and so would show a saving where nothing was saved."""

    def refusal(key: str, detail: str) -> InputError:
        return InputError(
            f"{names[0]} and {names[1]} cannot be compared, since their `{key}` differs{detail}. The same outcome would"
            f" then seem to cost less in one of them. Give both the same `{key}`."
        )

    def rates(one: float, another: float) -> str:
        return f": {brief(100 * one)}% and {brief(100 * another)}%"

    if _shortage_prices(first) != _shortage_prices(other):
        raise refusal("shortage_cost", "")
    if _digits(first.discount_rate) != _digits(other.discount_rate):
        raise refusal("discount_rate", rates(first.discount_rate, other.discount_rate))
    if first.shortage_cost and _digits(first.price_escalation) != _digits(other.price_escalation):
        detail = rates(first.price_escalation, other.price_escalation)
        raise refusal("price_escalation", f"{detail}, and it raises the price of shortage too")


def _shortage_prices(model: Model) -> list[list[str]]:
    tiers = []
    for start, price in model.shortage_cost:
        if isinstance(price, BySignal):  # a signal has one name in both, but may have another place
            tiers.append([price.signal.name, str(price.steps), *_digits([start, *price.edges, *price.values])])
        else:
            tiers.append(_digits([start, price]))
    return tiers


def _digits(numbers: float | list[float]) -> list[str]:
    """Without the last few, in which two spellings of one price may differ."""
    return [f"{number:.12g}" for number in np.ravel(numbers)]
