"""Keys written with dots, such as aquifers.North.capacity or events.0.date."""

import json
import re
from collections.abc import Iterable
from typing import Any

from ...sim import InputError
from ..problems import Key, advice
from ..readers.options import quoted

# A bracket after a space is part of a name, as in Kern [north]. Any other holds an item, as in events[0].
_END = r"(?=\Z|\.|(?<! )\[)"
_WORD_ENDS = re.compile(_END)
_ANY_WORD = re.compile(rf"\[([^\]]*)\]{_END}|\.?(.*?){_END}", re.DOTALL)


def resolve(data: dict[str, Any], dotted: str) -> Key:
    """The path that a dotted key names. An item of a list goes by its name, whatever that holds, or else its place."""
    path: Key = ()
    node: Any = data
    rest = dotted if dotted.startswith("[") else f".{dotted}"
    while rest not in ("", "."):
        part: str | int
        if isinstance(node, list):
            names = {item["name"]: i for i, item in enumerate(node) if isinstance(item, dict) and "name" in item}
            word, rest = _next_word(rest, names)
            if word in names:
                part = names[word]
            elif word.isdecimal() and int(word) < len(node):
                part = int(word)
            else:
                remedy = advice(word, names) if names else f"Give its place, from 0 to {len(node) - 1}"
                raise InputError(f"{quoted(dotted)}: {path[-1]} has no item {quoted(word)}. {remedy}.")
            node = node[part]
        elif node is None or isinstance(node, dict):
            part, rest = _next_word(rest, node or ())
            if path[-2:-1] == ("table",) and node and part in ("0", "1"):  # a row, which is typed as a list
                part = list(node)[int(part)]
            node = node.get(part) if node else None
        else:
            word = _next_word(rest, ())[0]
            raise InputError(f"{quoted(dotted)}: {path[-1]} is one value, and has no key {quoted(word)}. End there.")
        path = (*path, part)
    if not path:
        raise InputError("The key is empty. Give one such as demand or aquifers.North.capacity.")
    return path


def _next_word(rest: str, names: Iterable[str]) -> tuple[str, str]:
    """The word after the opening dot or in the opening brackets, and what follows it. The longest name wins."""
    is_quoted = rest.startswith('"', 1)  # an error shows an odd name in quotes
    for name in sorted((name for name in names if is_quoted or name in rest), key=len, reverse=True):
        for spelling in (name, json.dumps(name, ensure_ascii=False)) if is_quoted else (name,):
            for written in (f".{spelling}", f"[{spelling}]"):
                if rest.startswith(written) and _WORD_ENDS.match(rest, len(written)):
                    return name, rest[len(written) :]
    found = _ANY_WORD.match(rest)
    assert found is not None
    return found[found.lastindex or 0], rest[found.end() :]


def with_value(node: Any, path: Key, value: Any) -> Any:
    """A copy that shares whatever is not on the path. None removes a key."""
    if not path:
        return value
    copy = node.copy() if node is not None else {}
    if value is None and len(path) == 1 and isinstance(copy, dict):
        copy.pop(path[0], None)
        return copy
    copy[path[0]] = with_value(copy[path[0]] if isinstance(path[0], int) else copy.get(path[0]), path[1:], value)
    return copy
