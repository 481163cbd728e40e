from .errors import InputError, InputWarning, SimulationError

__all__ = ["InputError", "InputWarning", "SimulationError"]
