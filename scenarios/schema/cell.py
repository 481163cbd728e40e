"""The keys that make a store a piece of ground: its water table, its lift, its outflows and its surface."""

from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from . import tables as t
from . import values as v
from .section import Section, row_form
from .series import by_name, twelve

Fraction = Annotated[float, *v.between(0, 1, "(]")]


class WaterTable(Section):
    """What turns the aquifer's storage into a depth to water."""

    guesses: ClassVar = {
        **dict.fromkeys(("sy", "porosity", "storativity", "yield"), "specific_yield"),
        **dict.fromkeys(("depth", "min_depth", "full_depth"), "depth_when_full"),
    }
    hints: ClassVar = {
        **dict.fromkeys(("elevation", "ground", "head"), "Give depth_when_full, a depth below ground"),
        "initial_depth": "Write it as the aquifer's `initial_storage: {depth: ...}`",
    }

    area: v.Area
    specific_yield: Fraction
    """The share of the ground's volume that drains as water."""
    depth_when_full: v.Length
    """The depth to water, below ground, when the storage is at the capacity."""


class Lift(Section):
    """The energy that pumping takes, and its price."""

    guesses: ClassVar = {
        **dict.fromkeys(("price", "cost", "energy_cost", "electricity"), "energy_price"),
        **dict.fromkeys(("head", "drawdown"), "extra_head"),
    }

    energy_price: v.EnergyPrice
    efficiency: Fraction
    """Of the pump and its motor together."""
    extra_head: v.Length = "0 m"
    """The drawdown in the well, and the head that it takes to deliver the water."""


class Outflow(Section):
    """A spring or a stream that drains the storage above a level."""

    guesses: ClassVar = {"level": "above", **dict.fromkeys(("share", "rate", "annual_loss"), "annual_share")}

    above: v.Level
    annual_share: Annotated[float, *v.between(0, 1, "[)")]
    """The share of the storage above that level which would drain in a year."""


class AreaRow(Section):
    level: v.Level
    area: v.Area


def _is_several(data: Any) -> bool:
    return isinstance(data, list | dict)


Depths: Any = t.either(v.Length, Annotated[list[v.Length], BeforeValidator(twelve, by_name(v.Length))], _is_several)
Areas: Any = t.either(v.Area, Annotated[list[Annotated[AreaRow, row_form(AreaRow)]], Field(min_length=1)], _is_several)


class Surface(Section):
    """Evaporation as a depth of water over an area."""

    in_model: ClassVar = "surface"
    guesses: ClassVar = {"rate": "depth", "depths": "depth", "surface": "area"}

    depth: Depths
    """Lost in a month: one length, or twelve from January."""
    area: Areas
    """One area, or rows of a rising level and the area there."""
