"""The keys of the aquifers, and of what befalls them."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from . import tables as t
from . import values as v
from .cell import Lift, Outflow, WaterTable
from .observed import Observed
from .section import Section, any_case, row_form, short_form
from .series import AnyFlow, File, Names

Recovery = Annotated[float, *v.between(0, 1, "(]")]
KeepsYears = Annotated[int, *v.whole(0, 100)]

_TAKING = ("take", "pumping", "withdrawal", "extraction", "recovery")
_PUTTING = ("put", "recharge", "deposit", "injection")


class SupplyRow(Section):
    supply: v.Factor
    """The supply of the last twelve months, as a share of normal."""
    factor: v.Share
    """Multiplies the availability."""


class AquiferAvailability(Section):
    """The share of the pumping that can be had."""

    guesses: ClassVar = {"std": "sd", "sigma": "sd", "stdev": "sd"}
    hints: ClassVar = dict.fromkeys(
        ("distribution", "redraw", "correlation", "persistence", "effect", "reliability"),
        "It holds for all aquifers: move it to an `availability` at the top level",
    )

    mean: v.Share = 1.0
    sd: v.Share = 0.0
    by_supply: list[Annotated[SupplyRow, row_form(SupplyRow)]] = Field(default_factory=list)
    """Rows by rising supply."""


class WellRow(Section):
    hints: ClassVar = {
        "max_pumping": "Give pumping_factor, the share of max_pumping that is left",
        "use_cost": "Give cost_factor, which multiplies use_cost",
    }

    storage: v.Level
    """A volume, or a percentage of the capacity."""
    pumping_factor: v.Share = 1.0
    """Multiplies max_pumping."""
    cost_factor: v.Factor = 1.0
    """Multiplies use_cost."""


class RechargeDecay(Section):
    """Basins that clog with use and recover with rest."""

    guesses: ClassVar = {"rate": "per_month", "min": "floor", "minimum": "floor", "recovery": "rebound"}

    per_month: v.Share
    """The share of the rate that a month of full use takes."""
    floor: v.Share = 0.0
    """The least share of max_recharge that is left."""
    rebound: v.Share
    """The share of the lost rate that a month of rest restores."""


class RollingLimit(Section):
    """A cap on the water that arrives in any run of so many months."""

    guesses: ClassVar = {"limit": "volume", "max": "volume", "window": "months", "period": "months"}
    hints: ClassVar = {"years": "Give `months`, which also takes a span such as 5 years"}

    volume: v.Volume
    months: v.Window
    """The length of the run, such as 60 or 5 years."""


class Outages(Section):
    """Random failures."""

    guesses: ClassVar = {
        **dict.fromkeys(("mtbf", "mean_time_between", "every"), "mean_months_between"),
        **dict.fromkeys(("mttr", "mean_length", "mean_duration", "duration", "length"), "mean_months"),
    }
    hints: ClassVar = dict.fromkeys(
        ("start", "date"), "Outages are random. For a known date, use `events` with `open: false` and `open: true`"
    )

    mean_months_between: v.MeanMonths
    """The mean time in service, from a repair to the next failure."""
    mean_months: v.MeanMonths
    """The mean length of an outage."""
    stops: Annotated[Literal["both", "withdrawal", "recharge"], any_case] = "both"


class GroupOutages(Outages):
    """Random failures of works that serve several aquifers, reservoirs or purchases."""

    name: v.Text | None = None
    aquifers: Annotated[Names, Field(min_length=1)] | None = None
    """With nothing named, all the aquifers."""
    reservoirs: Annotated[Names, Field(min_length=1)] | None = None
    purchases: Annotated[Names, Field(min_length=1)] | None = None


class ChangeableKeys(Section):
    """What an event may change."""

    guesses: ClassVar = {
        **dict.fromkeys(("storage", "initial", "current_storage"), "initial_storage"),
        **dict.fromkeys(("pumping", "max_withdrawal", "max_release", "take"), "max_pumping"),
        **dict.fromkeys(("recharge", "max_fill", "put"), "max_recharge"),
        **dict.fromkeys(("pumping_cost", "withdrawal_cost", "take_fee", "take_cost"), "use_cost"),
        **dict.fromkeys(("put_fee", "put_cost"), "recharge_cost"),
        **dict.fromkeys(("fee", "fixed_fee", "yearly_fee"), "annual_fee"),
        **dict.fromkeys(("loss", "yearly_loss", "storage_loss", "loss_rate"), "annual_loss"),
        **dict.fromkeys(("notes", "note", "comment", "comments"), "description"),
        **dict.fromkeys(("dead_storage", "reserve"), "min_storage"),
        "efficiency": "recovery",
        # By spelling alone, "pumping" is nearer to "put" and "recharge" to "take".
        **{
            form.format(word): f"annual_{side}_limit"
            for side, words in {"take": _TAKING, "put": _PUTTING}.items()
            for word in words
            for form in ("annual_{}_limit", "yearly_{}_limit", "max_annual_{}", "annual_max_{}", "annual_{}")
        },
    }
    hints: ClassVar = {
        "annual_limit": "Write annual_take_limit for withdrawal, or annual_put_limit for recharge",
        **dict.fromkeys(
            ("leave_behind", "recharge_loss"), "Give recovery, the share that comes back: 90% if 10% is left behind"
        ),
    }

    description: v.Text | None = None
    """Any text. It changes nothing."""
    recovery: Recovery = 1.0
    """The share of recharged water that can be recovered."""
    recharge_cost: t.Price | None = None
    """The price of putting water in."""
    use_cost: t.Price | None = None
    """The price of taking water out."""
    use_value: t.Price | None = None
    """What the water is worth once it is taken out."""
    open: v.Flag = True
    """A bank that is not open takes and gives no water."""
    min_storage: v.Level = 0.0
    """Storage that cannot be taken: a volume, or a percentage of the capacity."""
    annual_loss: t.Loss = 0.0
    """The share of storage that is lost in a year."""
    annual_take_limit: t.Annual = "unlimited"
    """The most that can be taken in a contract year."""
    annual_put_limit: t.Annual = "unlimited"
    """The most that can be put in a contract year."""
    annual_fee: t.Money = 0.0
    """Paid for each year that the bank is open."""


class _Bank(Section):
    name: v.Text
    capacity: v.Volume
    """The most recoverable water that it holds."""
    max_pumping: t.Limit
    """The most that can be taken in a month."""
    max_recharge: t.Limit
    """The most that can be put in a month."""
    initial_storage: v.Level = 0.0
    """A volume, or a percentage of the capacity."""


class Aquifer(ChangeableKeys, _Bank):
    """One bank."""

    guesses: ClassVar = ChangeableKeys.guesses | {
        **dict.fromkeys(("aquifer", "bank"), "name"),
        **dict.fromkeys(("delay", "recharge_delay", "lag"), "delay_months"),
        **dict.fromkeys(("inflow", "natural_inflow", "natural_yield", "safe_yield"), "natural_recharge"),
        "pumping_curve": "well_curve",
        **dict.fromkeys(("outflow", "springs", "leakage", "baseflow"), "outflows"),
        **dict.fromkeys(("minimum_threshold", "min_threshold"), "threshold"),
        **dict.fromkeys(("private_pumping", "other_users"), "other_pumping"),
    }
    hints: ClassVar = ChangeableKeys.hints | {
        **dict.fromkeys(("events", "shared_limits", "drought_stages"), "Move it to the top level"),
        **dict.fromkeys(("opens", "start"), "Give `open: false`, and under `events` a date with `open: true`"),
        "evaporation": "It is a term of `reservoirs`. For an aquifer, give annual_loss",
        "max_storage": "A flood curve is a term of `reservoirs`. For an aquifer, give capacity",
        "max_rate": "Write max_pumping for withdrawal, or max_recharge for recharge",
        **dict.fromkeys(WaterTable.model_fields, "Move it into the aquifer's `water_table`"),
        **dict.fromkeys(Lift.model_fields, "Move it into the aquifer's `lift`"),
        "already_used": "Write annual_take_used or annual_put_used",
    }

    availability: Annotated[AquiferAvailability, short_form("mean", v.Share | AquiferAvailability)] | None = None
    concentration: v.Concentration | None = None
    """Of its water, for blending. A bare number is in mg/L."""
    delay_months: v.Delay = 0
    """Whole months that recharged water waits before it can be taken."""
    annual_take_used: v.Volume = 0.0
    """Taken already in the contract year in which the run starts."""
    annual_put_used: v.Volume = 0.0
    """Put already in the contract year in which the run starts."""
    rolling_take_limit: RollingLimit | None = None
    contract_year_start: v.MonthOfYear | None = None
    """By default that of the water year."""
    well_curve: list[Annotated[WellRow, row_form(WellRow)]] = Field(default_factory=list)
    """Rows by rising storage."""
    recharge_decay: RechargeDecay | None = None
    natural_recharge: AnyFlow | None = None
    """Water that enters storage by itself, up to the capacity."""
    other_pumping: AnyFlow | None = None
    """What others take from the same aquifer."""
    water_table: WaterTable | None = None
    lift: Lift | None = None
    outflows: list[Annotated[Outflow, row_form(Outflow)]] = Field(default_factory=list)
    threshold: v.Level | None = None
    """A level that the agency has promised to stay above. It limits nothing."""
    keeps_years: KeepsYears | None = None
    """Water is lost when this many contract years have ended after the one in which it was put."""
    price_escalation: v.YearlyChange | None = None
    """By default the scenario's."""
    outages: Outages | None = None
    observed: Observed | None = None
    """Its measured storage or depth, which a run is compared with."""


class AquiferTable(File):
    """A CSV or Excel table with a row for each aquifer, headed by the keys."""

    file: v.Text


def _listed(data: Any) -> Any:
    if isinstance(data, dict) and data and all(isinstance(terms, dict) for terms in data.values()):
        raise ValueError("the aquifers are a list. Start each with a dash and its name, such as `- name: North`")
    return data


Aquifers = Annotated[list[Aquifer], BeforeValidator(_listed, list[Aquifer] | AquiferTable | str)]


class _Change(Section):
    date: v.When
    """The month from which it holds: a date, or the months after the run's start."""
    aquifer: v.Text | None = None
    """What it changes. Give this, `reservoir` or `purchase`."""
    reservoir: v.Text | None = None
    purchase: v.Text | None = None
    capacity: v.Volume | None = None
    """Water above a lowered capacity is lost."""
    max_pumping: t.Limit | None = None
    max_recharge: t.Limit | None = None
    max_fill: t.Limit | None = None
    max_release: t.Limit | None = None
    max_storage: t.Curve | None = None
    max_rate: t.Limit | None = None
    annual_limit: t.Annual | None = None
    price: t.Price | None = None
    lost: v.Flag = False
    """The bank closes and its water is lost."""


class Event(ChangeableKeys, _Change):
    """New terms for one aquifer, reservoir or purchase."""

    guesses: ClassVar = ChangeableKeys.guesses | {
        **dict.fromkeys(("at", "when", "on", "month", "year", "start"), "date"),
        **dict.fromkeys(("bank", "name", "store"), "aquifer"),
    }
    hints: ClassVar = ChangeableKeys.hints | {
        **dict.fromkeys(("end", "until", "months"), "An event holds from its date on. Undo it with a second event"),
        **dict.fromkeys(
            ("type", "action", "set", "changes", "closed"),
            "Give the new terms beside the date, such as `capacity: 500`, `open: false` or `lost: true`",
        ),
    }


class SharedLimit(Section):
    """A canal or plant that caps the sum of several aquifers' flows."""

    guesses: ClassVar = {"limit": "max_pumping", "max": "max_pumping", "max_withdrawal": "max_pumping"}

    name: v.Text | None = None
    aquifers: Annotated[Names, Field(min_length=1)] | None = None
    """By default all of them."""
    max_pumping: t.Limit | None = None
    max_recharge: t.Limit | None = None


class Blending(Section):
    """A limit on the concentration of the mix that is delivered."""

    guesses: ClassVar = {"limit": "max_concentration", "max": "max_concentration"}

    max_concentration: v.Concentration
    supply_concentration: v.Concentration | None = None
    """Of the surface water. Without it, the mix is the banks' water alone."""


class Availability(Section):
    """How the aquifers' availabilities are drawn, and what they do."""

    hints: ClassVar = dict.fromkeys(AquiferAvailability.model_fields, "Move it to an aquifer's own `availability`")

    distribution: Annotated[Literal["normal", "beta"], any_case] = "normal"
    redraw: Annotated[Literal["year", "month", "run"], any_case] = "year"
    correlation: v.Correlation = 0.0
    """Between aquifers: one number, or a matrix in the order of the aquifers."""
    persistence: v.Share = 0.0
    """The correlation of one draw with the next."""
    effect: Annotated[Literal["limits-pumping", "cuts-delivery", "forfeits"], any_case] = "limits-pumping"
    reliability: v.Probability = 0.5
    """The chance with which an uncertain delivery is planned to be met."""
    chance_form: Annotated[Literal["printed", "exact"], any_case] = "printed"
    """Whether standard deviations are added, as the paper prints it, or combined under the correlation."""
