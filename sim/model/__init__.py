"""What the engine simulates: plain, already validated numbers in one unit. Months count from the run's start."""

from .accounts import RATE_KEYS, Account, Aquifer, Purchase, Reservoir
from .eras import Counted, eras, first_months, from_month, from_today, on_any_date, openings
from .hydrology import Hydrology, Made, Record, SharingHydrology, Traces, scaled_sources
from .keys import KEYS, Key, LimitKey, SeriesKey, Side, Words, series_keys
from .observations import Observed
from .parts import (
    Availability,
    Blending,
    CapitalCost,
    Event,
    Outage,
    SharedLimit,
    Source,
    Stage,
    StageTrigger,
    Today,
    Uncovered,
)
from .reading import Reads
from .signals import Signal, find_signal, just_below
from .system import METRES, Model
from .values import (
    BySignal,
    Curve,
    Level,
    Rate,
    Schedule,
    ShareOfCapacity,
    Varying,
    nameplate,
    raised,
    retimed,
    value_ahead,
)
