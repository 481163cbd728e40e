"""The top-level keys of a scenario."""

from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, ConfigDict, Field

from . import values as v
from .banks import Aquifer, Aquifers, Availability, Blending, Event, GroupOutages, SharedLimit
from .section import Section, row_form, short_form
from .series import AnyDemand, AnyFlow, AnySeries, Drought, Ensemble

FORMAT_VERSION = 1


class Stage(Section):
    """Rationing that begins at a level of total storage."""

    guesses: ClassVar = {
        **dict.fromkeys(("storage", "level", "trigger"), "below"),
        **dict.fromkeys(("ration", "rationing", "reduction"), "cut"),
    }

    below: v.Level
    """A volume, or a percentage of the banks' total capacity."""
    cut: v.Share
    """The share of demand that is rationed."""
    name: v.Text | None = None


class Tier(Section):
    """The price of the part of a shortage that lies beyond a share of demand."""

    guesses: ClassVar = {"from": "above", "depth": "above", "share": "above", "cost": "price"}
    hints: ClassVar = dict.fromkeys(("up_to", "to", "below"), "Give `above`, the share at which the tier starts")

    above: v.Share = 0.0
    price: v.Price


def _tiers(data: Any) -> Any:
    return data if isinstance(data, list) else [data if isinstance(data, dict) else {"price": data}]


Tiers = list[Annotated[Tier, row_form(Tier)]]


# Rules and policies check their own options, since an installed one may have any.
class Rule(Section):
    """A rule and its options."""

    model_config = ConfigDict(extra="allow")

    rule: v.Text
    target: v.Rate | None = None
    """For max-access and max-access-duration: the rate that the banks must deliver."""
    tradeoff: v.Number | None = None
    """For max-access: the rate that a month more of duration is worth."""
    years: v.Number | None = None
    """For max-value: the years until the water is used."""
    available_share: v.Share | None = None
    """For max-value and min-recharge-time: the share of the recharge that must be available."""


AnyRule = Annotated[Rule, short_form("rule", str | Rule)]


class Policy(Section):
    """A recharge rule and a withdrawal rule, or the name of a whole policy and its options."""

    model_config = ConfigDict(extra="allow")

    recharge: AnyRule | None = None
    withdrawal: AnyRule | None = None
    name: v.Text | None = None
    horizon: v.Months | None = None
    """For lookahead: the months that it looks ahead."""
    forecast: v.Text | None = None
    """For lookahead: climatology, persistence, quantile or perfect."""
    quantile: v.Share | None = None
    """For lookahead: the quantile of the quantile forecast."""
    water_value: v.Price | None = None
    """For lookahead: what water left at the horizon is worth."""


class Root(Section):
    """Water banked in several unconnected aquifers, with its supply and demand."""

    model_config = ConfigDict(title="aquibank scenario")

    guesses: ClassVar = {
        **dict.fromkeys(("years", "duration", "length", "end"), "months"),
        **dict.fromkeys(("realizations", "seed", "hydrology"), "ensemble"),
        **dict.fromkeys(("stages", "rationing"), "drought_stages"),
        **dict.fromkeys(("inflow", "flow"), "supply"),
        **dict.fromkeys(("inflation", "escalation"), "price_escalation"),
        "shortage_penalty": "shortage_cost",
        "banks": "aquifers",
        "title": "name",
        "version": "format_version",
        "currency": "price_unit",
        "water_year_start": "year_start",
    }
    hints: ClassVar = dict.fromkeys(Aquifer.model_fields, "It is a term of one aquifer: move it there")

    format_version: Annotated[int, *v.whole(1, FORMAT_VERSION)] = FORMAT_VERSION
    name: v.Text | None = None
    description: v.Text | None = None
    """Any text. It changes nothing."""
    unit: v.VolumeUnit = "hm3"
    """Of bare volumes and of the results. A bare rate is per calendar month."""
    price_unit: v.PriceUnit | None = None
    """Of bare prices. By default USD for each `unit`."""
    start: v.Date | None = None
    """The first month. By default the record's."""
    months: v.Months | None = None
    """The length of the run. By default to the record's end."""
    year_start: v.MonthOfYear = 10
    """The first month of the water year."""
    aquifers: Aquifers
    supply: AnyFlow
    """Surface water. It meets demand first, and the rest is offered for recharge."""
    demand: AnyDemand
    drought: Drought | None = None
    ensemble: Ensemble = Field(default_factory=Ensemble)
    policy: Annotated[Policy, short_form("name", str | Policy)] | None = None
    history: AnySeries | None = None
    """Past supply, for lookahead's forecasts."""
    availability: Availability = Field(default_factory=Availability)
    shared_limits: list[SharedLimit] = Field(default_factory=list)
    blending: Blending | None = None
    events: list[Event] = Field(default_factory=list)
    outages: list[GroupOutages] = Field(default_factory=list)
    drought_stages: list[Annotated[Stage, row_form(Stage)]] = Field(default_factory=list)
    """Rows by falling storage."""
    shortage_cost: Annotated[Tiers, BeforeValidator(_tiers, v.Price | Tier | Tiers)] = Field(default_factory=list)
    """One price, or rows by rising depth."""
    discount_rate: Annotated[float, *v.between(0, 1, "[)")] = 0.05
    """A year, for present values and for max-value."""
    price_escalation: v.YearlyChange = 0.0
    """The rise of every price on each anniversary of the run's start."""
