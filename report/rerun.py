"""What it takes to run a result again."""

import json
import re
from typing import Any

import xarray as xr

from .. import policies
from ..scenarios.internal import NOT_STORED, portable
from ..sim import InputError
from ..studies.internal import STUDIES

# A report is read on other machines than its author's, so its command must suit sh, cmd and PowerShell alike.
_NEEDS_NO_QUOTES = re.compile(r"[\w%+=:./-]+", re.ASCII)
_SPECIAL_IN_QUOTES = re.compile(r'["$`\\!\x00-\x1f\u201c-\u201e]')  # PowerShell takes curly quotes for straight ones


def scenario_files(result: xr.Dataset) -> dict[str, str]:
    """Each scenario's text, under a name to save it by. Its files go by their bare names."""
    others = json.loads(result.attrs.get("alternative_scenarios", "[]"))
    texts = {"scenario.yaml": result.attrs.get("scenario")} | {
        f"alternative-{i}.yaml": text for i, text in enumerate(others, 1)
    }
    return {name: portable(text) for name, text in texts.items() if text}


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
    """The command line, or the Python call where no flag can say an argument in every shell."""
    study, arguments, files = STUDIES[result.attrs["kind"]], _arguments(result), list(scenario_files(result))
    words = ["aquibank", study.command, *files]
    arguments.pop("stepped", None)  # which is no argument, but says that a program of the user's drove the run
    for name, value in arguments.items():
        flag, values = (
            "--policy" if name == "policies" else f"--{name.replace('_', '-')}",
            _values(name, value, study.kind),
        )
        if any(isinstance(item, dict | list) or _SPECIAL_IN_QUOTES.search(str(item)) for item in values):
            given = "".join(f", {key}={item!r}" for key, item in arguments.items())
            return (
                "from aquibank import"
                f" studies\nstudies.{study.call}({files if files[1:] else (files or [''])[0]!r}{given})"
            )
        words += [flag] if value is True else [word for item in values for word in (flag, str(item))]
    return " ".join(word if _NEEDS_NO_QUOTES.fullmatch(word) else f'"{word}"' for word in words)


def _values(name: str, value: Any, kind: str) -> list[Any]:
    """What follows each use of an argument's flag."""
    if name == "vary":
        between = "," if kind == "stress" else ":"
        return [
            f"{key}={between.join(map(str, axis if isinstance(axis, list) else [axis]))}" for key, axis in value.items()
        ]
    if name == "at":
        return [",".join(map(str, value))]
    return [_paired(item) for item in (value if name in ("policies", "require") else [value])]


def needs_code(result: xr.Dataset) -> bool:
    """Whether the run used a rule, policy or process of the user's own, of which the result holds only the name."""
    arguments = _arguments(result)
    try:
        for spec in arguments.get("policies", [arguments.get("policy")]):
            policies.create(spec)
    except InputError:
        return True
    return bool(arguments.keys() & {"processes", "stepped"})


def needs_traces(result: xr.Dataset) -> bool:
    """Whether a scenario had traces in memory, of which the result holds only the checksum."""
    return any(NOT_STORED in text for text in scenario_files(result).values())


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
