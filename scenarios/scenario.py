"""A scenario that has been checked, from a file or from Python."""

import copy
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from ..sim import InputError
from ..sim.internal import Model
from .assembly.context import Files
from .assembly.lookup import is_series, number_at
from .assembly.model import BUNDLED, Built, build, keys_of
from .documents.from_python import Plain
from .documents.key_paths import resolve, with_value
from .documents.yaml_reader import parse, read_document
from .problems import Findings, Key, Origin, ScenarioError, closest
from .readers.formats.files import checksum
from .readers.options import listing, quoted


class Ensemble(NamedTuple):
    realizations: int
    seed: int
    hydrology: str


class Scenario:
    """An agency's stores, supplies and demand. The keywords are the keys of a scenario file.

    A series may also be a numpy array, or a pandas Series of months, and `aquifers` a DataFrame. Files are relative
    to the working folder. Bad input raises InputError, which lists every problem.
    """

    _built: Built

    def __init__(self, /, **keys: Any) -> None:
        data = _plain(keys, (), Origin())
        self._built = build(data, Findings(Origin(data)), Files(Path()), "Python")

    @classmethod
    def _of(cls, built: Built) -> Self:
        scenario = cls.__new__(cls)
        scenario._built = built
        return scenario

    def __repr__(self) -> str:
        model = self.model()
        span = f"{model.months:,} months from {self._built.context.date(0)}"
        parts = {kind: getattr(model, kind) for kind in ("aquifers", "reservoirs", "purchases", "sources")}
        named = [f"{kind} {listing([part.name for part in listed], 6)}" for kind, listed in parts.items() if listed]
        return f"<Scenario {model.name!r}: {'; '.join(named)}; {span}>"

    @property
    def ensemble(self) -> Ensemble:
        flows = self._built.flows
        return Ensemble(flows.realizations, self._built.context.root.ensemble.seed, flows.method)

    def model(self) -> Model:
        """What the engine runs."""
        return self._built.model

    def policy_spec(self) -> str | dict[str, Any] | None:
        """The policy as `policies.create` takes it. A `target` is in the scenario's unit, and the rest as typed."""
        spec: Any = copy.deepcopy(self._built.policy)
        for options in (spec, spec.get("recharge")) if isinstance(spec, dict) else ():
            if isinstance(options, dict) and isinstance(options.get("target"), str):
                options["target"] = self.quantity(options["target"], "rate")
        return spec

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values, such as {"aquifers.North.max_pumping": 9, "drought.depth": 0.5}.

        None removes a key. A series that is given a number becomes that constant. No file is read twice.
        """
        context = self._built.context
        data, before = keys_of(context.root), context.findings.origin
        paths = []
        for dotted, value in changes.items():
            paths.append(resolve(data, dotted))
            data = with_value(data, paths[-1], _plain(value, paths[-1], before))
        # The file does not hold the new values, so their errors get no line of it.
        places = {key: place for key, place in before.places.items() if not any(key[: len(p)] == p for p in paths)}
        origin = Origin(data, before.file, places | dict.fromkeys(paths, (before.file, None)))
        files = replace(context.files, checksums=dict(context.files.checksums))
        return self._of(build(data, Findings(origin), files, self.model().provenance["scenario_source"]))

    def value(self, key: str) -> float:
        """The number at a dotted key, whether it was given or is a default, as `replace` would take it back.

        A volume is in the scenario's `unit`, and a price in its `price_unit`. The `value` or `mean` of a series that
        has a `unit` of its own is in that unit.
        """
        path = resolve(keys_of(self._built.context.root), key)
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
        """A value such as "350 cfs" in the scenario's unit. A rate is for a month of average length, or of `days`."""
        read: Any = self.model().read
        return float(read(value, kind, days))

    def locate(self, error: InputError) -> InputError:
        """The same error, with the file and line of its key."""
        if isinstance(error, ScenarioError):
            return error
        return ScenarioError([self._built.context.findings.origin.problem(error.key, str(error))])


def built(scenario: Scenario) -> Built:
    return scenario._built


def _plain(value: Any, key: Key, origin: Origin) -> Any:
    try:
        return Plain()(value, key)
    except InputError as error:
        raise ScenarioError([origin.problem(error.key, str(error))]) from None


def bundled() -> list[str]:
    """The names of the scenarios that come with aquibank."""
    return sorted(path.stem for path in BUNDLED.glob("*.yaml"))


def load(source: str | os.PathLike[str] | Scenario) -> Scenario:
    """A scenario file, a bundled scenario by name, or the text of a scenario, such as `result.attrs["scenario"]`.

    Text is told from a name by its line ends, and its files are relative to the working folder. Bad input raises
    InputError, which lists every problem.
    """
    if isinstance(source, Scenario):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A scenario is a path, a bundled name, text or a Scenario, not a {type(source).__name__}.")
    name = os.fspath(source)
    if name in bundled() and not os.path.isfile(name):
        findings, files = read_document(BUNDLED / f"{name}.yaml", name), Files(BUNDLED)
    elif os.path.exists(path := Path(os.path.expanduser(name))):
        findings = read_document(path, name)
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
    return Scenario._of(build(findings.origin.data, findings, files, name))
