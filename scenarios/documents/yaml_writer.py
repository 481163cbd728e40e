"""Plain data as YAML that people can read, and that loads to the same data."""

import json
import os
import re
from pathlib import Path, PureWindowsPath
from typing import Any

import yaml

from ...sim.internal import series_keys
from ..schema.trace_array import TraceArray

# Blocks that may be written as one value, and the key that the value then stands for.
_SHORT_FORMS = {
    **dict.fromkeys(("supply", "demand", "max_pumping", "max_recharge"), "value"),
    **dict.fromkeys((key.name for key in series_keys()), "value"),
    **dict.fromkeys(("max_fill", "max_release", "max_rate"), "value"),
    **dict.fromkeys(("recharge", "withdrawal"), "rule"),
    "hydrology": "method",
    "policy": "name",
}


def to_yaml(keys: dict[str, Any]) -> str:
    lines = []
    for key, value in keys.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            lines += [f"{key}:", *(f"  - {inline(item)}" for item in value)]
        else:
            lines.append(_pair(key, value))
    return "\n".join(lines) + "\n"


def portable(text: str, folder: Path | None = None) -> str:
    """A written scenario with its files named from `folder`, or with None by their bare names."""

    def renamed(found: re.Match[str]) -> str:
        path = yaml.safe_load(found[1])
        try:
            name = Path(os.path.relpath(path, folder)).as_posix() if folder else PureWindowsPath(path).name
        except ValueError:  # on another drive
            name = path
        return f"file: {inline(name)}"

    return re.sub(r'(?<=[{ ])file: ("(?:[^"\\]|\\.)*")', renamed, text)


def _pair(key: str, value: Any) -> str:
    if isinstance(value, dict) and list(value) == [_SHORT_FORMS.get(key)]:
        (value,) = value.values()
    return f"{inline(key)}: {inline(value)}"


def inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(_pair(key, item) for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    if isinstance(value, TraceArray):
        return inline(value.stand_in)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if not isinstance(value, str):
        return json.dumps(value)
    if re.fullmatch(r"\w([\w ./+-]*\w)?", value, re.ASCII) and value.casefold() != "null":
        return value
    text = json.dumps(value, ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in text)
