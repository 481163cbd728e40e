"""Plain data as YAML that people can read, and that loads to the same data."""

import json
import re
from typing import Any

_SHORT_FORMS = ({"value"}, {"rule"}, {"method"})


def to_yaml(keys: dict[str, Any]) -> str:
    lines = []
    for key, value in keys.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            lines += [f"{key}:", *(f"  - {inline(item)}" for item in value)]
        else:
            lines.append(f"{key}: {inline(value)}")
    return "\n".join(lines) + "\n"


def inline(value: Any) -> str:
    if isinstance(value, dict):
        if value.keys() in _SHORT_FORMS and not isinstance(only := next(iter(value.values())), list | dict):
            return inline(only)
        return "{" + ", ".join(f"{inline(key)}: {inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if not isinstance(value, str):
        return json.dumps(value)
    if re.fullmatch(r"\w([\w ./+-]*\w)?", value, re.ASCII) and value.casefold() != "null":
        return value
    text = json.dumps(value, ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in text)
