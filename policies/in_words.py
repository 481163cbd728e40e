"""What a policy does, in a sentence for a board."""

from ..sim import Model, Policy
from .multi_month.lookahead import Lookahead
from .multi_month.perfect_foresight import PerfectForesight
from .paced import Paced
from .priority.policy import Priority
from .rules.base import Pair


def in_words(policy: Policy, model: Model) -> str:
    if isinstance(policy, Pair):
        recharge, withdrawal = policy.rules
        if model.aquifers:
            sentence = f"With a surplus it {recharge.does}, and in a deficit it {withdrawal.does}."
        else:
            sentence = "It fills and draws on the reservoirs in the order listed."
        return " ".join([sentence, *_around_the_banks(model)])
    if isinstance(policy, Paced):
        sentences = ["It keeps every bank able to pump, and spreads each annual limit over its year."]
        if policy.reserves:
            sentences.append("As storage falls it accepts shallow shortages, to avoid deep ones.")
        return " ".join([*sentences, *_around_the_banks(model)])
    if isinstance(policy, Priority):
        return policy.in_words(model)
    if isinstance(policy, Lookahead):
        return f"Each month it plans the next {policy.horizon} months from a forecast, and carries out the first."
    if isinstance(policy, PerfectForesight):
        return "It knows the whole future in advance, which no agency can. It shows only what is at best possible."
    return "It is a policy of your own, written in Python."


def _around_the_banks(model: Model) -> list[str]:
    """Say where reservoirs and purchases come in the usual order."""
    sentences = []
    if model.reservoirs and model.aquifers:
        sentences.append("Reservoirs come before the banks.")
    if model.purchases:
        sentences.append("Water is bought last, the cheapest first.")
    return sentences
