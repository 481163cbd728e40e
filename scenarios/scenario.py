"""A scenario that has been checked, from a file or from Python."""

import copy
import inspect
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, TypeVar

from ..sim import InputError
from ..sim.internal import Model
from .assembly.context import Files
from .assembly.lookup import is_series, measure_of_key, number_at
from .assembly.model import BUNDLED, Built, build
from .documents.from_python import Plain
from .documents.key_paths import resolve, with_value
from .documents.yaml_reader import parse, read_document
from .problems import Findings, Key, Origin, ScenarioError, closest
from .readers.formats.files import checksum
from .readers.options import listing, quoted
from .schema.root import Root

ClassT = TypeVar("ClassT", bound=type)


class Ensemble(NamedTuple):
    realizations: int
    seed: int
    hydrology: str


def _with_keys(documented: ClassT) -> ClassT:
    """List the schema's top-level keys in the docstring, ahead of its examples."""
    lines = ["Keyword Args:"]
    for key, field in Root.model_fields.items():
        line = f"    {key}: {' '.join((field.description or '').split())}"
        if isinstance(field.default, str | int | float):
            line += f" The default is {field.default!r}."
        lines.append(line)
    docstring = inspect.getdoc(documented) or ""
    documented.__doc__ = docstring.replace("Examples:", "\n".join([*lines, "", "Examples:"]))
    return documented


@_with_keys
class Scenario:
    """An agency's stores, supplies and demand. The keywords are the keys of a scenario file.

    A series may also be a numpy array, or a pandas Series of months, and `aquifers` a DataFrame. Traces may be a 2-D
    array or a DataFrame, with a row for each month and a column for each trace. Files are relative to the working
    folder. Bad input raises InputError, which lists every problem.

    Args:
        **keys: The top-level keys of a scenario file. Bare volumes are in `unit`, and bare rates in `unit` a month.

    Examples:
        >>> from aquibank import scenarios
        >>> bank = {"name": "North", "capacity": 100, "max_pumping": 5, "max_recharge": 3}
        >>> scenario = scenarios.Scenario(unit="kaf", months=12, supply=8, demand=10, aquifers=[bank])
        >>> scenario.value("aquifers.North.capacity")
        100.0
    """

    _built: Built
    _file: Path | None = None  # that it was loaded from, and that nothing has changed since

    def __init__(self, /, **keys: Any) -> None:
        data = _plain(keys, (), Origin())
        self._built = build(data, Findings(Origin(data)), Files(Path()), "Python")

    @classmethod
    def _of(cls, built: Built, file: Path | None = None) -> Self:
        scenario = cls.__new__(cls)
        scenario._built, scenario._file = built, file
        return scenario

    def __repr__(self) -> str:
        model = self.model()
        span = f"{model.months:,} months from {model.start}"
        parts = {kind: getattr(model, kind) for kind in ("aquifers", "reservoirs", "purchases", "sources")}
        named = [f"{kind} {listing([part.name for part in listed], 6)}" for kind, listed in parts.items() if listed]
        return f"<Scenario {model.name!r}: {'; '.join(named)}; {span}>"

    @property
    def ensemble(self) -> Ensemble:
        """The number of `realizations`, their `seed`, and the method of `hydrology` that makes them."""
        flows = self._built.flows
        return Ensemble(flows.realizations, self._built.context.root.ensemble.seed, flows.method)

    def model(self) -> Model:
        """Give the model that the engine runs.

        Returns:
            The model, with every volume in the scenario's unit.

        Examples:
            >>> from aquibank import scenarios
            >>> scenario = scenarios.load("paper-example-1")
            >>> scenario.model().months
            120
        """
        return self._built.model

    def policy_spec(self) -> str | dict[str, Any] | None:
        """Give the policy as `policies.create` takes it.

        Returns:
            A name or a mapping, or None if the scenario gives no policy. A `target` is in the scenario's unit, and the
            rest as typed.

        Examples:
            >>> from aquibank import scenarios
            >>> scenario = scenarios.load("paper-example-1")
            >>> scenario.policy_spec()
            {'recharge': 'min-fill-time', 'withdrawal': 'max-duration'}
        """
        spec: Any = copy.deepcopy(self._built.policy)
        for options in (spec, spec.get("recharge")) if isinstance(spec, dict) else ():
            if isinstance(options, dict) and isinstance(options.get("target"), str):
                options["target"] = self.quantity(options["target"], "rate")
        return spec

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """Make a copy with other values, such as {"aquifers.North.max_pumping": 9, "drought.depth": 0.5}.

        No file is read twice, and what the changes cannot affect is not assembled again.

        Args:
            changes: The new value of each dotted key, in the units that the scenario file would take. None removes a
                key. A series that is given a number becomes that constant.

        Returns:
            A new scenario. This one is unchanged.

        Examples:
            >>> from aquibank import scenarios
            >>> scenario = scenarios.load("paper-example-1")
            >>> scenario.replace({"aquifers.A.max_pumping": 9}).value("aquifers.A.max_pumping")
            9.0
        """
        context = self._built.context
        data, before = context.keys, context.findings.origin
        paths = []
        for dotted, value in changes.items():
            paths.append(resolve(data, dotted))
            data = with_value(data, paths[-1], _plain(value, paths[-1], before))
        # The file does not hold the new values, so their errors get no line of it.
        places, changed = dict(before.places), dict.fromkeys(paths, (before.file, None))
        for depth in {len(path) for path in paths}:
            for key in [key for key in places if key[:depth] in changed]:
                del places[key]
        findings = Findings(Origin(data, before.file, places | changed))
        files = replace(context.files, checksums=dict(context.files.checksums))
        return self._of(build(data, findings, files, self.model().provenance["scenario_source"], context))

    def value(self, key: str) -> float:
        """Look up the number at a dotted key, whether it was given or is a default, as `replace` would take it back.

        Args:
            key: A dotted key, such as "aquifers.North.capacity".

        Returns:
            The number. A volume is in the scenario's `unit`, and a price in its `price_unit`. The `value` or `mean` of
            a series that has a `unit` of its own is in that unit.

        Examples:
            >>> from aquibank import scenarios
            >>> scenario = scenarios.load("paper-example-1")
            >>> scenario.value("aquifers.B.recovery")
            0.93
        """
        path = resolve(self._built.context.keys, key)
        try:
            number = number_at(self._built, path)
        except InputError as error:
            raise InputError(f"{quoted(key)}: {error}.") from None
        if number is None:
            remedy = f"Use {key}.scale" if is_series(self._built, path) else "Name a key that holds one"
            raise InputError(f"{quoted(key)} is not one number in this scenario. {remedy}.")
        return number

    def quantity(
        self, value: str | float, kind: Literal["rate", "volume", "price"] = "volume", days: float | None = None
    ) -> float:
        """Convert a value such as "350 cfs" to the scenario's unit.

        Args:
            value: A number with its unit, as text, or a bare number.
            kind: Whether the value is a "rate", a "volume" or a "price".
            days: The length in days of the month that a rate is for. By default it is a month of average length.

        Returns:
            The number, in the scenario's unit.

        Examples:
            >>> from aquibank import scenarios
            >>> scenario = scenarios.load("paper-example-1")
            >>> round(scenario.quantity("350 cfs", "rate"), 2)  # kaf a month
            21.13
        """
        return self.model().read(value, kind, days)

    def locate(self, error: InputError) -> InputError:
        """Say where in the scenario file an error lies.

        Args:
            error: An error about one of this scenario's keys.

        Returns:
            The same error, with the file and line of its key.

        Examples:
            >>> from aquibank import scenarios, sim
            >>> error = sim.InputError("This is too high.", ("demand",))
            >>> print(scenarios.load("paper-example-1").locate(error))
            paper-example-1, line 16: demand: This is too high.
        """
        if isinstance(error, ScenarioError):
            return error
        return ScenarioError([self._built.context.findings.origin.problem(error.key, str(error))])


def built(scenario: Scenario) -> Built:
    return scenario._built


def path_at(scenario: Scenario, key: str) -> Key:
    return resolve(scenario._built.context.keys, key)


def measure_at(scenario: Scenario, key: str) -> str | None:
    return measure_of_key(scenario._built, path_at(scenario, key))


def _plain(value: Any, key: Key, origin: Origin) -> Any:
    try:
        return Plain()(value, key)
    except InputError as error:
        raise ScenarioError([origin.problem(error.key, str(error))]) from None


def bundled() -> list[str]:
    """List the scenarios that come with aquibank.

    Returns:
        The names in alphabetical order. `load` and every study take them.

    Examples:
        >>> from aquibank import scenarios
        >>> "paper-example-1" in scenarios.bundled()
        True
    """
    return sorted(path.stem for path in BUNDLED.glob("*.yaml"))


def load(source: str | os.PathLike[str] | Scenario) -> Scenario:
    """Read a scenario and check it. Bad input raises InputError, which lists every problem.

    Args:
        source: The path of a scenario file, a bundled name, or the text of a scenario, such as
            `result.attrs["scenario"]`. Text is told from a name by its line ends, and its files are relative to the
            working folder. A Scenario is returned as it is.

    Returns:
        The checked scenario.

    Examples:
        >>> from aquibank import scenarios
        >>> scenarios.load("paper-example-1").value("aquifers.A.capacity")
        400.0
    """
    if isinstance(source, Scenario):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A scenario is a path, a bundled name, text or a Scenario, not a {type(source).__name__}.")
    name, file = os.fspath(source), None
    if name in bundled() and not os.path.isfile(name):
        file = BUNDLED / f"{name}.yaml"
        findings, files = read_document(file, name), Files(BUNDLED)
    elif os.path.exists(path := Path(os.path.expanduser(name))):
        file, findings = path.absolute(), read_document(path, name)
        files = Files(path.parent, {os.path.abspath(path): checksum(path)})
    elif isinstance(source, str) and "\n" in source and ": " in source:
        name = "text"
        findings, files = parse(source, name), Files(Path())
    else:
        near = closest(name, bundled()) or next(
            (f"{name}{e}" for e in (".yaml", ".yml") if os.path.isfile(name + e)), 0
        )
        remedy = f"Write {near} if that is meant" if near else f"Give a file, or one of {listing(bundled())}"
        raise InputError(f"{name}: there is no such file or bundled scenario. {remedy}.")
    return Scenario._of(build(findings.origin.data, findings, files, name), file)
