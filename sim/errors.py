"""What can go wrong, by whose fault it is."""

from collections.abc import Mapping


class InputError(ValueError):
    """Bad input. The message names the place and the remedy.

    `key` is the path of the scenario key at fault, such as ("aquifers", 2, "recovery"), where the code that raises
    knows the key but not its file and line. `hints` holds the keys and values that the message offers first, such as
    {"gaps": "interpolate"}, where a record can be read once more is said of it.

    Examples:
        >>> from aquibank import sim, studies
        >>> try:
        ...     studies.run("drought", realizations=0)
        ... except sim.InputError as error:
        ...     print(error)
        realizations must be a whole number from 1 to 10,000,000, not 0.
    """

    def __init__(
        self, message: str, key: tuple[str | int, ...] = (), hints: Mapping[str, object] | None = None
    ) -> None:
        super().__init__(message)
        self.key = key
        self.hints = dict(hints or {})


class InputWarning(UserWarning):
    """Input that is legal, but suspect or not used as it stood. The command line prints these as notes.

    Examples:
        >>> import warnings
        >>> from aquibank import sim, studies
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", sim.InputWarning)
        ...     result = studies.run("real-banks", policy="lookahead(horizon=2)", realizations=1)
        >>> any("plans without" in str(warning.message) for warning in caught)
        True
    """


class SimulationError(RuntimeError):
    """A run had to stop: a policy broke a limit, a balance did not close, or a solver failed.

    Examples:
        >>> from aquibank import sim, studies
        >>> try:
        ...     studies.start("paper-example-1").step(take=-1)
        ... except sim.SimulationError as error:
        ...     print(str(error)[:56])
        The step proposed a withdrawal of -1 kaf at aquifer 'A',
    """
