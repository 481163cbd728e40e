"""What it takes to run a result again."""

import json
import shlex
from typing import Any

import xarray as xr

from .. import policies
from ..sim import InputError

SCENARIO_FILE = "scenario.yaml"


def facts(result: xr.Dataset) -> list[tuple[str, str]]:
    attrs = result.attrs
    rows = [
        ("Scenario", _file_name(attrs.get("scenario_source", ""))),
        ("Policy", attrs["policy"]),
        ("Realizations", f"{result.sizes['member']:,}"),
        ("Seed", attrs["seed"]),
        ("aquibank version", attrs["aquibank_version"]),
        ("Result format", attrs["format_version"]),
    ]
    rows += [
        (f"SHA-256 of {_file_name(path)}", sum) for path, sum in json.loads(attrs.get("input_checksums", "{}")).items()
    ]
    return [(name, str(value)) for name, value in rows if str(value)]


def command(result: xr.Dataset) -> str:
    """The command line, or the Python call where no flag can say an argument."""
    kind, arguments = result.attrs["kind"], _arguments(result)
    words = ["aquibank", kind, SCENARIO_FILE]
    for name, value in arguments.items():
        if name == "vary":
            values = [
                f"{key}={','.join(map(str, axis if isinstance(axis, list) else [axis]))}" for key, axis in value.items()
            ]
        else:
            values = [_paired(item) for item in (value if name == "policies" else [value])]
        if any(isinstance(item, dict | list) for item in values):
            given = "".join(f", {key}={item!r}" for key, item in arguments.items())
            return (
                f"from aquibank import studies\nstudies.{kind.replace('yield', 'firm_yield')}({SCENARIO_FILE!r}{given})"
            )
        flag = "--policy" if name == "policies" else f"--{name.replace('_', '-')}"
        words += [word for item in values for word in (flag, str(item))]
    return shlex.join(words)


def needs_code(result: xr.Dataset) -> bool:
    """Whether the run used a rule, policy or process of the user's own, of which the result holds only the name."""
    arguments = _arguments(result)
    try:
        for spec in arguments.get("policies", [arguments.get("policy")]):
            policies.create(spec)
    except InputError:
        return True
    return "processes" in arguments


def _arguments(result: xr.Dataset) -> dict[str, Any]:
    return json.loads(result.attrs.get("arguments", "{}"))


def _paired(value: Any) -> Any:
    if isinstance(value, dict) and value and value.keys() <= {"recharge", "withdrawal"}:
        rules = [value[side] for side in sorted(value)]
        return "+".join(rules) if all(isinstance(rule, str) for rule in rules) else value
    return value


def _file_name(path: str) -> str:
    """A report is passed around, and needs none of its author's folders."""
    return path.replace("\\", "/").rpartition("/")[2]
