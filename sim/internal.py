"""What `sim` offers the folders after it, beyond its public names. Programs should not rely on these."""

from .arrays import FREE, LAST_DIGITS, ROUND_OFF, Array, columns, ratio, set_columns, spread, total
from .atomic_files import check_destination, is_same, replacing, spare_inputs, spare_others, writing
from .block import Process, processes_of, state_of, terms_of
from .engine import Engine, Run, check_run, one_blas_thread, run_to_end, simulate, unstarted
from .kernels import Grid, GridOut, Line, Places, brief_kernel, compile_all, interpreted, kernel
from .linear.builder import Layout, Matrix, Product
from .linear.horizon import Horizon
from .linear.outlook import Outlook
from .model import (
    KEYS,
    METRES,
    RATE_KEYS,
    Account,
    Aquifer,
    Availability,
    Blending,
    BySignal,
    CapitalCost,
    Counted,
    Curve,
    Event,
    Hydrology,
    Level,
    LimitKey,
    Made,
    Model,
    Observed,
    Outage,
    Purchase,
    Rate,
    Reads,
    Record,
    Reservoir,
    Schedule,
    SeriesKey,
    SharedLimit,
    ShareOfCapacity,
    SharingHydrology,
    Side,
    Signal,
    Source,
    Stage,
    StageTrigger,
    Today,
    Traces,
    Uncovered,
    Varying,
    Words,
    eras,
    find_signal,
    first_months,
    from_month,
    from_today,
    just_below,
    nameplate,
    on_any_date,
    openings,
    raised,
    retimed,
    scaled_sources,
    series_keys,
    value_ahead,
)
from .model.limits import Limit
from .model.shape import shape_of
from .month.chance_constraints import Chance, normality_notes
from .month.coupling import SharedWorks
from .month.proposal import has_any
from .month.steps import Split, proposal_of
from .netcdf_lock import NETCDF_LOCK
from .random_streams import Draws
from .results.collect import collect
from .results.dataset import attributes
from .results.dataset import describe as describe_variable
from .results.netcdf import check_netcdf_name, in_order
from .results.netcdf_paths import plain_folder, readable
from .results.observed import OBSERVED
from .results.recorder import Outcome
from .results.shortage_causes import NOT_LIMITS, causes_of
from .results.sizing import block_size_for, blocks, check_fits_in_one_block, memory_allowed, most_kept
from .results.variables import coordinates as dimensions_of
from .state.clock import Turn
from .state.effects import Lock, RateLimit
from .state.monthly_values import MonthlyValues
from .state.nameplates import Nameplates, escalation
from .state.signals import Signals
from .state.state import State
from .state.variants import Variants, traces_of
from .terms.active import ActiveTerms, is_random, limits_of, steadied, terms_for, unstarted_terms, without_chance
from .terms.annual_limits import PUT_USED, TAKE_USED
from .terms.base import InPlan, Period
from .terms.delay import DELAY, IN_TRANSIT
from .terms.drought_stages import DroughtStages
from .terms.exchange import Exchange
from .terms.expiry import EXPIRING, KEEPS_YEARS, Expiry
from .terms.lift import LIFT
from .terms.recharge_decay import RECHARGE_DECAY, RECHARGE_FACTOR, Decay
from .terms.rolling_take_limit import RECENT_TAKES, ROLLING_TAKE_LIMIT
from .terms.shortage_cost import ShortageCost
from .terms.storage_loss import EVAPORATION
from .terms.threshold import THRESHOLD
from .terms.water_table import Cell, Ground, cell_of
