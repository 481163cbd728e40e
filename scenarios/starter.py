"""A first scenario to edit."""

import os
from pathlib import Path
from typing import Any

from ..sim import InputError
from ..sim.internal import check_destination, replacing, writing
from .assembly.context import Context, Files
from .assembly.model import build
from .assembly.series import Record
from .documents.yaml_reader import parse
from .documents.yaml_writer import inline
from .problems import ScenarioError
from .readers.formats.files import FileError
from .scenario import Scenario
from .units import convert, parse_unit, split_quantity

_TEXT = """\
# An aquibank scenario. The banks, the prices and the demand are placeholders: put in your own.
# `aquibank check` shows how this file is understood, and `aquibank run` runs it.
format_version: 1
name: {name}

# Bare volumes are in `unit`, and bare rates in `unit` a month. Any value may carry its own: 350 cfs, 1.2 hm3.
unit: {unit}
price_unit: {price_unit}
year_start: {year_start}  # the first month of the water year
{span}

# Surface water meets demand first. A surplus is offered to the banks, and a deficit is called from them.
supply:
{supply}
  # above: {small}  # leave this much in the river,
  # scale: 0.5  # take this share of the rest,
  # max: {large}  # and no more than this in a month
  # These act on each month's mean. With a daily record, add `each_day: true` to lay them on each day.

demand:
  value: {demand}
  # pattern: [5, 5, 6, 8, 10, 12, 13, 13, 10, 8, 5, 5]  # each month's share, from January
  # growth: 1%  # a year

aquifers:
  - name: North
    capacity: {capacity[0]}
    initial_storage: 50%  # of the capacity; or a volume
    max_pumping: {pumping[0]}
    max_recharge: {recharge[0]}
    recovery: 0.9  # the share of what is put in that can be taken out
    recharge_cost: {prices[0]}
    use_cost: {prices[1]}
    use_value: {prices[4]}
    # annual_take_limit: {annual}
    # availability: {{mean: 0.9, sd: 0.04}}
  - name: South
    capacity: {capacity[1]}
    initial_storage: 50%
    max_pumping: {pumping[1]}
    max_recharge: {recharge[1]}
    recovery: 0.95
    recharge_cost: {prices[2]}
    use_cost: {prices[3]}
    use_value: {prices[4]}

# A whole agency may also have reservoirs, purchases, stages of rationing and a price on shortage.
# reservoirs: [{{name: Lake, capacity: {capacity[1]}, initial_storage: 50%, evaporation: 0.5%}}]
# purchases: [{{name: Market, max_rate: {small}, price: {prices[4]}}}]
# drought_stages: {{stages: [{{below: 50%, cut: 10%}}, {{below: 25%, cut: 25%}}]}}
# shortage_cost: {prices[5]}

# How water is split among the banks. `aquibank compare` tries the other rules, and `aquibank tune` finds an order.
policy: paced

{ensemble}

# A drought that cuts the supply from the start of the run.
# drought: {{depth: 40%, months: {drought}}}
"""

_STATED = """\
  # Random years with these statistics. For a record of your own, write `file: flow.csv` in place of these four keys.
  mean: 120 kaf/year
  cv: 0.4  # of annual volumes
  autocorrelation: 0.1
  pattern: [12, 14, 15, 14, 13, 7, 3, 2, 2, 3, 5, 10]  # each month's share, from January"""
_US = ("af", "cf", "ft3", "gal", "gp", "mgd", "MG")


def init(
    path: str | os.PathLike[str] = "scenario.yaml",
    record: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    **options: Any,
) -> Scenario:
    """Write a commented scenario that runs.

    Args:
        path: The scenario file to write.
        record: A file with a record of supply. The banks are sized to it, if it is given.
        overwrite: Whether to replace a file that is there already.
        **options: The keys that say how to read the record, such as `column`, `unit` and `gaps`.

    Returns:
        The scenario that was written.

    Examples:
        >>> from aquibank import scenarios
        >>> scenario = scenarios.init("town.yaml")
        >>> [aquifer.name for aquifer in scenario.model().aquifers]
        ['North', 'South']
    """
    path, options = Path(path), {key: value for key, value in options.items() if value is not None}
    check_destination(path)
    if record is not None and path.exists() and os.path.exists(record) and path.samefile(record):
        raise InputError(f"{path} is the record itself. Give the scenario another name.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already, and is unchanged. Choose another name.", ("overwrite",))
    if record is None and options:
        raise InputError(f"`{next(iter(options))}` says how to read a record, and none is given. Name its file.")
    text = _TEXT.format(**(_stated() if record is None else _recorded(Path(record), path.parent, options)))
    findings = parse(text, str(path))
    built = build(findings.origin.data, findings, Files(path.parent), str(path))
    with replacing(path) as temporary, writing(temporary, path):
        temporary.write_text(text, encoding="utf-8")
    return Scenario._of(built)


def _stated() -> dict[str, Any]:
    return _sized(10, "kaf") | {
        "name": "My water banks",
        "year_start": 10,
        "span": "start: 2030-10\nmonths: 360",
        "supply": _STATED,
        "ensemble": "# How many futures to run.\nensemble: {realizations: 200, seed: 1}",
        "drought": 36,
    }


def _recorded(file: Path, folder: Path, options: dict[str, Any]) -> dict[str, Any]:
    record, given = _probe(file, options)
    assert record.read is not None
    mean = float(record.values.clip(0).mean())
    if not mean:
        raise InputError(f"{file}: no value is above zero. Choose another column.", ("column",))
    unit = _unit_for(split_quantity(str(given["of"]), "rate")[1].name if "of" in given else record.read.unit, mean)
    try:
        name = Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        name = file.resolve().as_posix()
    year_start = given.pop("year_start", record.year_start or 10)
    keys = {"file": file.as_posix() if file.is_absolute() and name.startswith("../..") else name}
    if record.read.column and not record.read.column.startswith("column ") and "traces" not in given:
        keys["column"] = record.read.column
    lines = [f"  {key}: {inline(value)}" for key, value in (keys | given).items()]
    read_as = f"  # {record.read.step.title()} values in {record.read.unit}, from {record.dates}."
    ensemble = "# ensemble: {realizations: 1000, seed: 1, hydrology: bootstrap}"
    return _sized(convert(mean, "m3", unit), unit) | {
        "name": inline(f"Water banks on {file.name}"),
        "year_start": year_start,
        "span": "# The run covers the record, unless you give its own `start` and `months`.",
        "supply": "\n".join([read_as, *lines]),
        "ensemble": "# Each trace is a realization."
        if "traces" in given
        else f"# For other futures than the record:\n{ensemble}",
        "drought": min(36, len(record.values)),
    }


def _probe(file: Path, options: dict[str, Any]) -> tuple[Record, dict[str, Any]]:
    """The record in m3, and the options as they were understood."""
    try:
        context = _context(file, options)
    except FileError as error:
        raise _all_it_lacks(file, options, error) from None
    assert context.root.supply is not None
    given = context.root.supply.model_dump(exclude_unset=True, exclude={"file"})
    if isinstance(given.get("of"), float):
        raise InputError("`of` needs its unit, such as 100 kaf/year.", ("of",))
    return context.records["supply",], given | ({"pattern": "even"} if given.get("pattern") == [1] * 12 else {})


def _context(file: Path, options: dict[str, Any]) -> Context:
    bank = {"name": "A", "capacity": 0, "max_pumping": 0, "max_recharge": 0}
    try:
        return Scenario(unit="m3", aquifers=[bank], supply={"file": file, **options}, demand=0)._built.context
    except ScenarioError as error:
        problem = error.problems[0]
        if isinstance(problem.cause, FileError):
            raise problem.cause from None
        raise InputError(_sentence(f"{problem.key[-1]}: {problem.message}"), problem.key[1:]) from None


def _all_it_lacks(file: Path, options: dict[str, Any], first: FileError) -> InputError:
    """Try each hint in turn, to learn what the file would be asked for next."""
    asks, tried = [first], dict(options)
    while hints := _untried(asks[-1], tried):
        tried |= hints
        try:
            _context(file, tried)
        except InputError as error:
            if isinstance(error, FileError) and _untried(error, tried):
                asks.append(error)
    lines = "".join(f"\n- {_sentence(ask.reason)}" for ask in asks)
    message = f"{file} can be read once you say more:{lines}" if asks[1:] else _sentence(str(first))
    return InputError(message, first.key, first.hints)


def _untried(error: InputError, given: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in error.hints.items() if key not in given}


def _sentence(message: str) -> str:
    return message.rstrip(".") + "."


def _unit_for(said: str, mean: float) -> str:
    """The user's own unit of volume if it suits a mean month of `mean` m3, or else one of its family."""
    own = said.partition("/")[0]
    if own in ("af", "kaf", "ML", "GL", "hm3") and 1 <= mean / parse_unit(own).size < 10_000:
        return own
    small, large = ("af", "kaf") if any(word in said for word in _US) else ("ML", "hm3")
    return large if mean >= 5 * parse_unit(large).size else small


def _sized(mean: float, unit: str) -> dict[str, Any]:
    """Round placeholders in proportion to a month's mean supply."""

    def times(factor: float) -> str:
        return inline(float(f"{factor * mean:.2g}"))

    us = unit.endswith("af")
    return {
        "unit": unit,
        "price_unit": "USD/af" if us else "USD/m3",
        "prices": (30, 120, 45, 80, 1000, 2000) if us else (0.02, 0.1, 0.04, 0.06, 0.8, 1.6),
        "demand": times(0.7),
        "capacity": (times(12), times(6)),
        "pumping": (times(0.4), times(0.3)),
        "recharge": (times(0.5), times(0.3)),
        "small": times(0.1),
        "large": times(2),
        "annual": times(3),
    }
