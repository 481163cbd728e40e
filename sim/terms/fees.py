"""A twelfth of the yearly fee, in each month that a store or a purchase is open."""

from collections.abc import Mapping

import numpy as np

from ..arrays import ByAccount
from ..linear.outlook import Outlook
from ..model import Account
from ..state.clock import Act, Turn
from ..state.effects import AccountCharge, Effect
from ..state.state import State
from .base import Term


class Fees(Term):
    name = "annual_fee"
    keys = (Account.annual_fee,)

    charged: ByAccount  # this month

    def __init__(self, state: State) -> None:
        self.charged = state.by_account()

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.SETTLE: self._charge}

    def effects(self) -> list[Effect]:
        return [AccountCharge(self.charged)]

    def _charge(self, state: State) -> None:
        np.multiply(state.value(Account.annual_fee), state.nameplates.is_open / 12, out=self.charged)

    def foresee(self, outlook: Outlook) -> None:
        fees = outlook.value(Account.annual_fee) * outlook.value(Account.is_open)
        outlook.fixed_cost = outlook.fixed_cost + fees.sum(axis=(0, 1)) / 12
