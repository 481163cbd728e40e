"""The engine: it steps an agency's stores through the months, and says what a policy and a process are."""

from .block import Block, Phase, Process
from .errors import InputError, InputWarning, SimulationError
from .model import Model
from .month.request import Request
from .month.steps import Month
from .policy import Policy
from .results.netcdf import open_result, save
from .simulation import Simulation
from .state.nameplates import Nameplates as Terms

__all__ = [
    "Block",
    "InputError",
    "InputWarning",
    "Model",
    "Month",
    "Phase",
    "Policy",
    "Process",
    "Request",
    "Simulation",
    "SimulationError",
    "Terms",
    "open_result",
    "save",
]
