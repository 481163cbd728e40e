"""The top-level keys of a scenario."""

from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, ConfigDict, Field

from . import tables as t
from . import values as v
from .agency import AnyStages, CapitalCost, Indicator, Purchase, Reservoir, Source
from .banks import Aquifer, Aquifers, Availability, Blending, Event, GroupOutages, SharedLimit
from .policy import AnyPolicy
from .section import Section, row_form
from .series import AnyDemand, AnyFlow, AnySeries, Drought, Ensemble
from .today import Today

FORMAT_VERSION = 1


class Tier(Section):
    """The price of the part of a shortage that lies beyond a share of demand."""

    guesses: ClassVar = {"from": "above", "depth": "above", "share": "above", "cost": "price"}
    hints: ClassVar = dict.fromkeys(("up_to", "to", "below"), "Give `above`, the share at which the tier starts")

    above: v.Share = 0.0
    price: t.Price


def _tiers(data: Any) -> Any:
    return (
        data if isinstance(data, list) else [data if isinstance(data, dict) and "by" not in data else {"price": data}]
    )


Tiers = list[Annotated[Tier, row_form(Tier)]]


class Root(Section):
    """An agency's stores, supplies and demand, and how it runs them."""

    model_config = ConfigDict(title="aquibank scenario")

    guesses: ClassVar = {
        **dict.fromkeys(("years", "duration", "length", "end"), "months"),
        **dict.fromkeys(("realizations", "seed", "hydrology"), "ensemble"),
        **dict.fromkeys(("stages", "rationing"), "drought_stages"),
        **dict.fromkeys(("inflow", "flow"), "supply"),
        **dict.fromkeys(("inflation", "escalation"), "price_escalation"),
        "shortage_penalty": "shortage_cost",
        **dict.fromkeys(("supplies", "contracts", "allocations"), "sources"),
        **dict.fromkeys(("market", "markets", "transfers", "spot_market", "buy"), "purchases"),
        **dict.fromkeys(("carryover", "surface_storage", "lakes", "dams"), "reservoirs"),
        **dict.fromkeys(("base", "include", "inherits", "based_on"), "extends"),
        **dict.fromkeys(("projects", "capital", "capex"), "capital_costs"),
        **dict.fromkeys(("signals", "indices", "indexes", "triggers"), "indicators"),
        "banks": "aquifers",
        "title": "name",
        "version": "format_version",
        "currency": "price_unit",
        "water_year_start": "year_start",
    }
    hints: ClassVar = {
        **dict.fromkeys(
            Reservoir.model_fields.keys() - {"name", "description"}, "It is a term of one reservoir: move it there"
        ),
        **dict.fromkeys(
            Aquifer.model_fields.keys() - {"name", "description"}, "It is a term of one aquifer: move it there"
        ),
        **dict.fromkeys(("priority", "take", "put", "move"), "Write it under `policy`, with `name: priority`"),
        **dict.fromkeys(("stores", "storage"), "List them under `aquifers` or `reservoirs`"),
        **dict.fromkeys(("date", "known", "taken", "stage"), "Write it under `today`"),
    }

    format_version: Annotated[int, *v.whole(1, FORMAT_VERSION)] = FORMAT_VERSION
    """The version of the file format."""
    extends: v.Text | None = None
    """Another scenario, whose keys hold wherever this one gives none."""
    name: v.Text | None = None
    """What results and reports call the scenario."""
    description: v.Text | None = None
    """Any text. It changes nothing."""
    unit: v.VolumeUnit = "hm3"
    """Of bare volumes and of the results. A bare rate is per calendar month."""
    price_unit: v.PriceUnit | None = None
    """Of bare prices. By default USD for each `unit`."""
    length_unit: v.LengthUnit | None = None
    """Of the depths in the results: m or ft. By default it is ft where `unit` is a US one."""
    start: v.Date | None = None
    """The first month. By default the record's."""
    months: v.Months | None = None
    """The length of the run. By default to the record's end."""
    year_start: v.MonthOfYear = 10
    """The first month of the water year."""
    today: Today | None = None
    """Where the agency stands now. The run then begins at its `date`."""
    aquifers: Aquifers = Field(default_factory=list)
    """The groundwater banks, each with its limits, prices and terms."""
    reservoirs: list[Reservoir] = Field(default_factory=list)
    """The stores of surface water."""
    supply: AnyFlow | None = None
    """Surface water. It meets demand first, and the rest is offered to the stores."""
    sources: list[Source] = Field(default_factory=list)
    """Several supplies, in place of `supply`."""
    purchases: list[Purchase] = Field(default_factory=list)
    """Water that can be bought, each at its own price."""
    demand: AnyDemand
    """The water that is needed, as a rate."""
    indicators: list[Indicator] = Field(default_factory=list)
    """Indices and projections of storage, for terms, steps and stages to follow."""
    drought: Drought | None = None
    """A cut in the supply, laid over every future."""
    ensemble: Ensemble = Field(default_factory=Ensemble)
    """How many futures to run, their seed, and how they are made."""
    policy: AnyPolicy | None = None
    """How water is split among the stores."""
    history: AnySeries | None = None
    """Past supply, for lookahead's forecasts."""
    availability: Availability = Field(default_factory=Availability)
    """How the banks' availabilities are drawn."""
    shared_limits: list[SharedLimit] = Field(default_factory=list)
    """Canals or plants that cap the sum of several aquifers' flows."""
    blending: Blending | None = None
    """A limit on the concentration of the mix that is delivered."""
    events: list[Event] = Field(default_factory=list)
    """Changes that take effect on given dates."""
    outages: list[GroupOutages] = Field(default_factory=list)
    """Random failures of works that serve several aquifers, reservoirs or purchases."""
    drought_stages: AnyStages = Field(default_factory=list)
    """Rows by falling storage, or a block that also says what they are judged on and when."""
    shortage_cost: Annotated[Tiers, BeforeValidator(_tiers, v.Price | Tier | Tiers)] = Field(default_factory=list)
    """One price, or rows by rising depth."""
    capital_costs: list[CapitalCost] = Field(default_factory=list)
    """What projects cost to build."""
    discount_rate: Annotated[float, *v.between(0, 1, "[)")] = 0.05
    """A year, for present values, capital costs and max-value."""
    price_escalation: v.YearlyChange = 0.0
    """The rise of every price on each anniversary of `start`."""

    @property
    def stores(self) -> list[Aquifer | Reservoir]:
        return [*self.aquifers, *self.reservoirs]
