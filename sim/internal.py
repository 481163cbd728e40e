"""What `sim` offers the folders after it, beyond its public names. Programs should not rely on these."""

from .arrays import ROUND_OFF, Array, columns, ratio, set_columns, total
from .atomic_files import check_destination, replacing, writing
from .block import Process, Steps, times
from .chance_constraints import Chance, normality_notes
from .engine import BY_AQUIFER, BY_MONTH, Outcome, check_run, simulate, start_block
from .model import (
    Account,
    Aquifer,
    Availability,
    Blending,
    BySource,
    Event,
    Hydrology,
    Model,
    Outage,
    Purchase,
    Rate,
    RechargeDecay,
    Record,
    Reservoir,
    Schedule,
    SharedLimit,
    Side,
    Source,
    StageTrigger,
    Traces,
    Varying,
)
from .policy import recharge_request, withdrawal_request
from .processes.contracts import renewals
from .processes.shortage import tiers
from .random_streams import Draws
from .results.collect import blocks, collect
from .shared_limits import coupling
from .terms import Terms, escalation, nameplate
