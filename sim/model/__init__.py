"""What the engine simulates: plain, already validated numbers in one unit. Months count from the run's start."""

from .accounts import RATE_KEYS, Account, Aquifer, Purchase, Reservoir
from .eras import Counted, eras, first_months, from_month, from_today, on_any_date, openings
from .hydrology import Hydrology, Made, Record, SharingHydrology, Traces
from .keys import KEYS, Key, LimitKey, Side, Words
from .parts import (
    Availability,
    Blending,
    CapitalCost,
    Event,
    Outage,
    SharedLimit,
    Source,
    StageTrigger,
    Today,
    Uncovered,
)
from .system import Model
from .values import BySource, Level, Rate, Schedule, ShareOfCapacity, Varying, nameplate, raised, retimed, value_ahead

__all__ = [
    "KEYS",
    "RATE_KEYS",
    "Account",
    "Aquifer",
    "Availability",
    "Blending",
    "BySource",
    "CapitalCost",
    "Counted",
    "Event",
    "Hydrology",
    "Key",
    "Level",
    "LimitKey",
    "Made",
    "Model",
    "Outage",
    "Purchase",
    "Rate",
    "Record",
    "Reservoir",
    "Schedule",
    "ShareOfCapacity",
    "SharedLimit",
    "SharingHydrology",
    "Side",
    "Source",
    "StageTrigger",
    "Today",
    "Traces",
    "Uncovered",
    "Varying",
    "Words",
    "eras",
    "first_months",
    "from_month",
    "from_today",
    "nameplate",
    "on_any_date",
    "openings",
    "raised",
    "retimed",
    "value_ahead",
]
