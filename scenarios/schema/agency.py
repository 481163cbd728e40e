"""The keys of an agency's sources, reservoirs, purchases and drought stages."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from . import tables as t
from . import values as v
from .banks import ChangeableKeys, KeepsYears, Outages, RollingLimit
from .cell import Surface
from .observed import Observed
from .section import Section, any_case, row_form
from .series import AnyFlow, AnyNumbers, Names, Numbers, by_name, twelve

_FEES = dict.fromkeys(("fee", "fixed_fee", "fixed_cost", "yearly_fee"), "annual_fee")


class Source(Section):
    """Water that arrives whether or not it is wanted."""

    guesses: ClassVar = {**dict.fromkeys(("flow", "amount", "value", "inflow"), "supply"), "cost": "price", **_FEES}
    hints: ClassVar = {
        **dict.fromkeys(("to", "recharges", "fills"), "Write `into`, with the stores that it fills"),
        "take_or_pay": "Write `pay_for: supply`",
        **dict.fromkeys(
            ("file", "column", "unit", "of", "pattern", "mean", "cv", "values", "years", "scale", "growth"),
            "Move it into the source's `supply`, as in `supply: {file: flow.csv}`",
        ),
        **dict.fromkeys(("max_rate", "annual_limit"), "Water that comes only when bought goes under `purchases`"),
    }

    name: v.Text
    description: v.Text | None = None
    """Any text. It changes nothing."""
    supply: AnyFlow
    price: t.Price = 0.0
    """Paid on what is delivered or stored, unless `pay_for` says otherwise."""
    pay_for: Annotated[Literal["used", "supply"], any_case] = "used"
    """With supply, the price is paid on all that arrives: take or pay."""
    annual_fee: t.Money = 0.0
    """Paid each year, whatever arrives."""
    into: Annotated[Names, Field(min_length=1)] | None = None
    """The stores that it fills, in this order. It then never meets demand."""


class CapitalCost(Section):
    """A project that is paid off in equal monthly amounts over its life, at the discount rate."""

    guesses: ClassVar = {
        **dict.fromkeys(("price", "amount", "capital", "capital_cost"), "cost"),
        **dict.fromkeys(("start", "built", "year", "when"), "date"),
        **dict.fromkeys(("years", "months", "lifetime", "term"), "life"),
    }
    hints: ClassVar = dict.fromkeys(
        ("rate", "interest", "discount_rate"), "It is paid off at the scenario's `discount_rate`. Remove this"
    )

    name: v.Text
    description: v.Text | None = None
    """Any text. It changes nothing."""
    cost: v.Sum
    """In money of its date. It does not escalate."""
    date: v.When
    """The first month of its life: a date, or the months after the run's start."""
    life: v.Months
    """A span such as 30 years. A bare number is in months."""


class Purchase(Section):
    """Water that comes only when bought."""

    guesses: ClassVar = {
        **dict.fromkeys(("cost", "use_cost"), "price"),
        **dict.fromkeys(("rate", "max", "max_pumping", "max_release", "monthly_limit"), "max_rate"),
        **dict.fromkeys(("annual_take_limit", "yearly_limit", "max_annual", "annual_max"), "annual_limit"),
        **_FEES,
    }
    hints: ClassVar = {
        **dict.fromkeys(("limit", "capacity", "supply"), "Give `max_rate` for a month, or `annual_limit` for a year"),
        "annual_loss": "A purchase stores nothing, so it loses nothing. Remove it",
        **dict.fromkeys(
            ("pay_for", "take_or_pay"), "List water that must be paid for under `sources`, with `pay_for: supply`"
        ),
    }

    name: v.Text
    description: v.Text | None = None
    """Any text. It changes nothing."""
    price: t.Price
    max_rate: t.Limit = "unlimited"
    """The most that can be bought in a month."""
    annual_limit: t.Annual = "unlimited"
    """The most that can be bought in a contract year."""
    rolling_take_limit: RollingLimit | None = None
    contract_year_start: v.MonthOfYear | None = None
    """By default that of the water year."""
    open: v.Flag = True
    """Nothing can be bought while it is not open."""
    annual_fee: t.Money = 0.0
    """Paid for each year that it is open, whatever is bought."""


MonthlyLoss = Annotated[float, *v.between(0, 1, "[)")]


def _by_month(data: Any) -> Any:
    if isinstance(data, list | dict):
        return twelve(data)
    return [v.ranged(data, 0, 1, "[)", percent=True)] * 12  # checked first, or each month would report it


Evaporation: Any = t.either(
    Annotated[list[MonthlyLoss], BeforeValidator(_by_month, MonthlyLoss | by_name(MonthlyLoss))],
    Surface,
    lambda data: isinstance(data, dict) and bool(data.keys() & Surface.vocabulary()),
)


class Reservoir(Section):
    """Surface storage, or a carryover account in someone else's."""

    guesses: ClassVar = {
        **{
            word: key
            for word, key in ChangeableKeys.guesses.items()
            if key in ("initial_storage", "min_storage", "description")
        },
        **dict.fromkeys(("max_pumping", "max_withdrawal", "max_outflow", "release"), "max_release"),
        **dict.fromkeys(("max_recharge", "max_inflow", "fill"), "max_fill"),
        **dict.fromkeys(("expires", "expiry", "keep", "years", "carryover_years"), "keeps_years"),
        **dict.fromkeys(("flood_curve", "rule_curve", "top_of_conservation"), "max_storage"),
        "evap": "evaporation",
        **_FEES,
    }
    hints: ClassVar = {
        **dict.fromkeys(("max_rate", "rate"), "Write max_fill for what goes in, or max_release for what comes out"),
        **dict.fromkeys(("loss", "loss_rate"), "Write annual_loss for a share a year, or evaporation for a month's"),
        **dict.fromkeys(
            ("inflow", "natural_recharge"), "List that water under `sources`, with `into` if it all goes here"
        ),
        **dict.fromkeys(
            ("annual_limit", "annual_take_limit", "annual_put_limit", "recovery", "use_cost", "price"),
            "A reservoir has no such term. A store that has one goes under `aquifers`",
        ),
    }

    name: v.Text
    description: v.Text | None = None
    """Any text. It changes nothing."""
    capacity: v.Volume
    initial_storage: v.Level = 0.0
    """A volume, or a percentage of the capacity."""
    min_storage: v.Level = 0.0
    """Storage that cannot be released."""
    max_storage: t.Curve | None = None
    """A flood curve: one level, or `by_month`. Water above it spills, and a fill stops at it."""
    max_fill: t.Limit = "unlimited"
    """The most that can be put in a month."""
    max_release: t.Limit = "unlimited"
    """The most that can be taken in a month."""
    rolling_take_limit: RollingLimit | None = None
    annual_loss: t.Loss = 0.0
    """The share of storage that is lost in a year."""
    evaporation: Evaporation = Field(default_factory=list)
    """The share of storage that is lost in a month, as one value or twelve from January; or a `depth` and an `area`."""
    keeps_years: KeepsYears | None = None
    """Water is lost when this many contract years have ended after the one in which it was put."""
    contract_year_start: v.MonthOfYear | None = None
    """By default that of the water year."""
    open: v.Flag = True
    """A reservoir that is not open takes and gives no water."""
    annual_fee: t.Money = 0.0
    """Paid for each year that it is open."""
    outages: Outages | None = None
    observed: Observed | None = None
    """Its measured storage, which a run is compared with."""


class Indicator(Section):
    """A number that carries no water, for tables, conditions and drought stages to follow."""

    guesses: ClassVar = {
        **dict.fromkeys(("project", "stores", "of", "projection"), "projects"),
        **dict.fromkeys(("until", "month", "through"), "to"),
        "supply": "series",
    }
    hints: ClassVar = {
        **dict.fromkeys(
            ("file", "column", "values", "value", "by_month", "years", "start"),
            "Move it into the indicator's `series`, as in `series: {file: index.csv}`",
        ),
        "unit": Numbers.hints["unit"],
    }

    name: v.Text
    description: v.Text | None = None
    """Any text. It changes nothing."""
    series: AnyNumbers | None = None
    """Its values, such as a drought index or a well's level."""
    projects: Annotated[Names, Field(min_length=1)] | None = None
    """In place of `series`: the stores whose total storage is projected."""
    to: v.MonthOfYear | None = None
    """The month to whose end that storage is projected."""


class Stage(Section):
    """Rationing that begins at a level of storage, or of another signal."""

    guesses: ClassVar = {
        **dict.fromkeys(("storage", "level", "trigger"), "below"),
        **dict.fromkeys(("ration", "rationing", "reduction"), "cut"),
        **dict.fromkeys(("exit", "lifted_at", "ends"), "until"),
    }
    hints: ClassVar = dict.fromkeys(
        ("above", "at_least"),
        "A stage begins `below` a level. Give an index that rises in a drought as negative numbers",
    )

    below: t.Curve
    """A volume, or a percentage of the stores' total capacity. With `by`, it is a value of that signal."""
    cut: v.Share
    """The share of demand that is rationed."""
    name: v.Text | None = None
    until: t.Curve | None = None
    """Once declared, the stage holds while the signal is below this."""


StageRows = list[Annotated[Stage, row_form(Stage)]]


class Stages(Section):
    """Drought stages, with what they are judged on and when."""

    guesses: ClassVar = {
        **dict.fromkeys(("stores", "aquifers", "reservoirs", "on"), "of"),
        **dict.fromkeys(("month", "declared", "when"), "declared_in"),
        **dict.fromkeys(("source", "signal", "indicator"), "by"),
        "levels": "stages",
    }
    hints: ClassVar = dict.fromkeys(("below", "cut"), "Put each stage in a list, as in [{below: 50%, cut: 10%}]")

    of: Annotated[Names, Field(min_length=1)] | None = None
    """The stores whose total is judged. By default all of them."""
    by: v.Text | None = None
    """In place of `of`: the store, the indicator or the source in percent that is judged."""
    declared_in: v.MonthOfYear | None = None
    """The month in which the stage is set for a year. By default it is set every month."""
    stages: StageRows
    """Rows by falling level."""


AnyStages: Any = t.either(StageRows, Stages, lambda data: isinstance(data, dict))
