"""What `sim` offers the folders after it, beyond its public names. Programs should not rely on these."""

from .arrays import FREE, ROUND_OFF, Array, columns, ratio, set_columns, spread, total
from .atomic_files import check_destination, is_locked, is_same, replacing, spare_inputs, spare_others, writing
from .block import Process, Steps
from .engine import Outcome, check_run, first_month, simulate, start_block
from .kernels import Grid, GridOut, Line, Places, compile_all, interpreted, kernel
from .linear.builder import Layout, Product
from .linear.horizon import Horizon
from .linear.outlook import Outlook, value_ahead
from .model import (
    DEFAULTS,
    RATES,
    Account,
    Aquifer,
    Availability,
    Blending,
    BySource,
    Event,
    Hydrology,
    Level,
    Model,
    Outage,
    Purchase,
    Rate,
    Record,
    Reservoir,
    Schedule,
    SharedLimit,
    ShareOfCapacity,
    Side,
    Source,
    StageTrigger,
    Traces,
    Varying,
)
from .month.chance_constraints import Chance, normality_notes
from .month.coupling import coupling
from .month.steps import Split
from .nameplates import Terms, eras, escalation, nameplate, raised, value_in
from .netcdf_lock import NETCDF_LOCK
from .openings import Counted, openings
from .random_streams import Draws
from .results.collect import collect
from .results.dataset import attributes
from .results.netcdf import check_netcdf_name, in_order
from .results.shortage_causes import causes_of
from .results.sizing import blocks, numbers_held
from .terms.recharge_decay import Decay
