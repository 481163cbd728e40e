"""The share of the pumping that can be had, drawn at random."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..arrays import Array, ByAccount, ByRealization, total
from ..linear.outlook import Outlook
from ..model import Account, Model
from ..month.chance_constraints import Chance
from ..state.clock import Act, Turn
from ..state.effects import (
    Available,
    Effect,
    RateFactor,
)
from ..state.state import State
from .availability_draws import AvailabilityDraws
from .base import InPlan, Term


class Availability(Term):
    name = "availability"
    keys = (Account.availability_mean, Account.availability_sd, Account.availability_by_supply)
    rehearsed = True
    in_plan = InPlan.AT_ONCE

    drawn: ByAccount  # at the last draw
    now: ByAccount  # that draw, times what the supply makes of it
    recent_supply: Array  # (month of the run modulo 12, realization); before the run, as normal unless given
    normal_year: ByRealization  # the supply of one

    def __init__(self, state: State) -> None:
        model, variants = state.model, state.variants
        self._is_seen = not model.availability.hidden
        self._draws = AvailabilityDraws(state) if self.is_random(model) else None
        self._tables = state.tables(Account.availability_by_supply)
        self.drawn = self.now = state.numbers(Account.availability_mean)
        if self._tables:
            self.now = self.drawn.copy()
            self.recent_supply = variants.numbers(_year_before_the_run)
            self.normal_year = variants.numbers(lambda model: _normal_supply(model).sum())

    def turns(self) -> Mapping[Turn, Act]:
        return {Turn.ACCESS: self._set} if self._draws or self._tables else {}

    def effects(self) -> list[Effect]:
        if self._is_seen:
            return [Available(self.now), RateFactor("withdrawal", self.now, "availability")]
        return [Available(self.now)]

    def _set(self, state: State) -> None:
        if self._draws and _is_drawn_in(state.model, state.month):
            self._draws.draw(self.drawn)
        if self._tables:
            self.recent_supply[state.month % 12] = state.balance.supply
            wetness = total(self.recent_supply) / self.normal_year
            self.now.fill(1.0)
            for row, table in self._tables.items():
                table.read(wetness, self.now[row])
            self.now *= self.drawn

    def foresee(self, outlook: Outlook) -> None:
        model, options = outlook.model, outlook.model.availability
        mean = model.column(Account.availability_mean, None)
        if options.hidden:
            if not outlook.exact:  # foresight has put the true draws in both
                outlook.arrives[:] = mean.T
                outlook.counts[:, model.rows["aquifer"]] = np.maximum(Chance.of(model).factor.T, 0)
            outlook.max_take = outlook.max_take * (outlook.counts[..., None] > 0)
            if options.effect == "cuts-delivery":
                outlook.drains *= outlook.arrives
                if outlook.exact:
                    outlook.reserved[model.rows["aquifer"]] = True
        elif not outlook.exact:  # this month's draw is known until the next
            to_new_year = model.months_until(model.year_start, outlook.state.month)
            months_ahead = outlook.shape[0]
            months_known = {"month": 1, "year": to_new_year, "run": months_ahead}[options.redraw]
            is_known = np.arange(months_ahead)[:, None, None] < months_known
            outlook.max_take = outlook.max_take * np.where(is_known, outlook.picked(self.now), mean)

    @classmethod
    def is_random(cls, model: Model) -> bool:
        return model.uses(Account.availability_sd)

    @classmethod
    def without_chance(cls, model: Model) -> Model:
        return model.with_default(Account.availability_sd)

    @classmethod
    def steadied(cls, model: Model) -> Model:
        return cls.without_chance(model).with_default(Account.availability_by_supply)

    @classmethod
    def plan_notes(cls, model: Model, at_mean: bool) -> Iterator[str]:
        if model.uses(Account.availability_sd) and at_mean and not model.availability.hidden:
            yield "The pumps are taken at their mean availability. If you know this month's, give it as the mean."
        if model.uses(Account.availability_by_supply):
            yield "The plan takes the supply as normal: availability's by_supply is not applied."


def _is_drawn_in(model: Model, month: int) -> bool:
    redraw = model.availability.redraw
    return month == 0 or redraw == "month" or (redraw == "year" and model.calendar_month(month) == model.year_start)


def _normal_supply(model: Model) -> Array:
    assert model.normal_supply is not None
    return model.normal_supply


def _year_before_the_run(model: Model) -> list[float]:
    normal = [_normal_supply(model)[model.calendar_month(month) - 1] for month in range(-12, 0)]
    recent = model.today.recent_supply if model.today else ()
    return [*normal[: 12 - len(recent)], *recent]
