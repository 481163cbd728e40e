"""What a policy does, in a sentence for a board."""

from ..sim import Model, Policy
from .multi_month.lookahead import Lookahead
from .multi_month.perfect_foresight import PerfectForesight
from .paced import Paced
from .priority import Priority
from .rules.base import Pair


def in_words(policy: Policy, model: Model) -> str:
    around = ""  # what happens before and after the banks
    if model.reservoirs and model.aquifers:
        around += " Reservoirs come before the banks."
    if model.purchases:
        around += " Water is bought last, the cheapest first."
    if isinstance(policy, Pair):
        if not model.aquifers:
            return f"It fills and draws on the reservoirs in the order listed.{around}"
        recharge, withdrawal = policy.rules
        return f"With a surplus it {recharge.does}, and in a deficit it {withdrawal.does}.{around}"
    if isinstance(policy, Paced):
        hedges = " As storage falls it accepts shallow shortages, to avoid deep ones." if policy.reserves else ""
        return f"It keeps every bank able to pump, and spreads each annual limit over its year.{hedges}{around}"
    if isinstance(policy, Priority):
        return policy.in_words()
    if isinstance(policy, Lookahead):
        return f"Each month it plans the next {policy.horizon} months from a forecast, and carries out the first."
    if isinstance(policy, PerfectForesight):
        return "It knows the whole future in advance, which no agency can. It shows only what is at best possible."
    return "It is a policy of your own, written in Python."
