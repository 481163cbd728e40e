"""The engine: it steps aquifers through the months, and says what a policy and a process are."""

from .block import Block, Phase
from .errors import InputError, InputWarning, SimulationError
from .policy import Policy, Request
from .results.netcdf import open_result, save

__all__ = [
    "Block",
    "InputError",
    "InputWarning",
    "Phase",
    "Policy",
    "Request",
    "SimulationError",
    "open_result",
    "save",
]
