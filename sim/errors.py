"""What can go wrong, by whose fault it is."""


class InputError(ValueError):
    """Bad input. The message names the place and the remedy.

    `key` is the path of the scenario key at fault, such as ("aquifers", 2, "recovery"), where the code that raises
    knows the key but not its file and line.
    """

    def __init__(self, message: str, key: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.key = key


class InputWarning(UserWarning):
    """Input that is legal, but suspect or not used as it stood."""


class SimulationError(RuntimeError):
    """A run had to stop: a policy broke a limit, a balance did not close, or a solver failed."""
