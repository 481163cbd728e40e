"""The parts of a model other than its accounts and its hydrology."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import expm1, log1p
from typing import Literal, NamedTuple

from ..arrays import Array
from .keys import Side
from .signals import Signal
from .values import Curve, Rate, Varying


@dataclass(frozen=True)
class Source:
    """Water that arrives whether or not it is wanted. What is used of it is paid for."""

    name: str
    price: Varying = 0.0
    annual_fee: Varying = 0.0
    pays_for_all: bool = False  # take or pay: what is left unused is paid for too
    into: tuple[int, ...] = ()  # the stores that it fills, in their order; it then never meets demand


@dataclass(frozen=True)
class CapitalCost:
    """A project that is paid off in equal amounts at the end of each month of its life."""

    name: str
    cost: float
    first_month: int  # counted from January 1970, so that it holds wherever a run begins
    life: int  # in months

    def payment(self, discount_rate: float) -> float:
        """Return the monthly amount whose value over the life, as that begins, is the cost."""
        if not discount_rate:
            return self.cost / self.life
        monthly = log1p(discount_rate) / 12
        return self.cost * expm1(monthly) / -expm1(-monthly * self.life)


class Stage(NamedTuple):
    """Rationing that begins below a level. Once declared, it holds below `until`, if that is given."""

    below: Curve
    cut: float  # the share of demand
    until: Curve | None = None


@dataclass(frozen=True)
class StageTrigger:
    """What the drought stages are judged on, and when."""

    stores: tuple[int, ...] | None = None  # None for all
    signal: Signal | None = None  # judge this, in place of the stores' total after the month's losses
    declared_in: int | None = None  # a calendar month; None for every month


@dataclass(frozen=True, eq=False)
class Availability:
    """How the aquifers' availabilities are drawn, and what they do."""

    distribution: Literal["normal", "beta"] = "normal"
    redraw: Literal["year", "month", "run"] = "year"
    correlation: float | Array = 0.0
    persistence: float = 0.0
    effect: Literal["limits-pumping", "cuts-delivery", "forfeits"] = "limits-pumping"
    reliability: float = 0.5
    chance_form: Literal["printed", "exact"] = "printed"  # of Eqs. 11 and 40
    dealt_to: tuple[str, ...] = ()  # the names that get draws, where other models' aquifers must be among them

    @property
    def hidden(self) -> bool:
        return self.effect != "limits-pumping"


@dataclass(frozen=True)
class Event:
    """New terms for one account from the start of `month` on. Water above a lowered capacity is lost.

    Prices among the `changes` are in money of the run's start.
    """

    month: int
    account: int  # its place in the model's accounts
    changes: Mapping[str, object]


@dataclass(frozen=True)
class Outage:
    """A works that fails at random and takes its accounts out together. Both means are at least one month."""

    name: str  # unique: it names the random stream
    accounts: tuple[int, ...]
    mean_months_between: float  # in service, from a repair to the next failure
    mean_months: float
    stops: Side | Literal["both"] = "both"
    is_under_way: bool = False  # it is out of service in the first month


@dataclass(frozen=True)
class SharedLimit:
    """A cap on the sum of several aquifers' recharge or withdrawal."""

    name: str
    side: Side
    aquifers: tuple[int, ...]
    limit: Rate


@dataclass(frozen=True)
class Blending:
    """The highest concentration of the mix. Surface water is part of the mix when its concentration is given."""

    limit: float
    supply_concentration: float | None = None


@dataclass(frozen=True)
class Today:
    """That a run begins part of the way through its scenario. What an account remembers is among its own keys."""

    elapsed: int  # the months since the scenario's start, from which prices escalate
    stage: int | None = None  # in force last month; None to judge it afresh
    recent_supply: tuple[float, ...] = ()  # of up to twelve months, the latest last


@dataclass(frozen=True)
class Uncovered:
    """That a dated series ends before the run does. Only a command that runs fewer months can use the model."""

    month: int  # the first that it lacks
    problem: str  # for the user, with the place in the scenario
