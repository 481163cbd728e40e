"""The engine: it steps aquifers through the months, and says what a policy and a process are."""

from .block import Block, Phase
from .errors import InputError, InputWarning, SimulationError
from .files import open_result, save
from .policy import Policy, Request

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
