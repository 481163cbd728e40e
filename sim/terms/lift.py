"""The energy that it takes to lift water from the water table, and its cost."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Array, ByAccount
from ..linear.outlook import Outlook
from ..model import Account, Key, Model, Words
from ..state.clock import Act, Turn
from ..state.effects import Effect, TakeSurcharge
from ..state.nameplates import escalation, escalation_rates
from ..state.state import State
from .base import Layer, Term
from .variable import Variable, metric, monthly
from .water_table import WATER_TABLE, cells

_KWH = 9806.65 / 3.6e6  # to lift a cubic metre of water by a metre


class Pumps(NamedTuple):
    energy_price: float  # of a kWh
    efficiency: float
    extra_head: float


def _in_words(pumps: Pumps | None, words: Words) -> str:
    assert pumps is not None
    extra = f", with {words.value(pumps.extra_head, 'length')} of extra head" if pumps.extra_head else ""
    return f"at {words.value(pumps.energy_price, 'energy price')} and {words.share(pumps.efficiency)} efficiency{extra}"


LIFT = Key[Pumps | None]("lift", None, adds_to=Account.use_cost, needs=WATER_TABLE, made_by=Pumps, in_words=_in_words)


class Lift(Term):
    """The depth is that before the month's flows, and the energy is spent on the water that arrives."""

    name = "lift"
    keys = (LIFT,)
    layer = Layer.SURCHARGES

    per_volume: ByAccount  # kWh, this month
    price: ByAccount  # of lifting one unit, this month
    energy: ByAccount  # kWh, this month
    in_all: ByAccount

    def __init__(self, state: State) -> None:
        self._cells, self._pumps = cells(state), state.numbers_by_row(LIFT)
        self._kwh = _KWH * state.model.cubic_metres * state.model.metres  # for a unit of volume and one of length
        self._rates = state.variants.numbers(lambda model: escalation_rates(model, model.accounts))
        self.per_volume, self.price, self.energy, self.in_all = (state.by_account() for _ in range(4))

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.LIMITS: self._find_price, Turn.SETTLE: self._count}

    def effects(self) -> list[Effect]:
        return [TakeSurcharge(self.price)]

    @classmethod
    def variables(cls) -> dict[str, Variable[Self]]:
        return {
            "energy": monthly("kWh", "energy used to lift water", lambda term: term.energy, "aquifer", summed=True),
            "total_energy": metric("kWh", "total energy used to lift water", lambda term: term.in_all, "aquifer"),
        }

    def _find_price(self, state: State) -> None:
        for row in self._pumps:
            self.per_volume[row] = self._per_volume(row, state.stock.storage[row])
            self.price[row] = self.per_volume[row] * self._energy_price(row, state.model, state.month)

    def _per_volume(self, row: int, storage: Array) -> Array:
        _, efficiency, extra_head = self._pumps[row]
        # An event that raises the capacity can bring the water above ground, which earns no energy.
        return self._kwh * np.maximum(self._cells[row].depth(storage) + extra_head, 0) / efficiency

    def _energy_price(self, row: int, model: Model, month: int | Array) -> Array:
        return np.asarray(self._pumps[row][0] * escalation(self._rates[row], model, month))

    def _count(self, state: State) -> None:
        np.multiply(self.per_volume, state.flows.taken, out=self.energy)
        self.in_all += self.energy

    def foresee(self, outlook: Outlook) -> None:
        """A forecast keeps the water where it is now, and the bound takes each aquifer to be full."""
        if not outlook.exact:
            outlook.take_price = outlook.take_price + outlook.picked(self.price)
            return
        outlook.relaxed.add(self.name)
        outlook.take_price = outlook.take_price.copy()
        for row in self._pumps:
            energy_price = self._energy_price(row, outlook.model, outlook.months[:, None])
            outlook.take_price[:, row] += outlook.picked(self._per_volume(row, outlook.capacity[:, row]) * energy_price)
