"""Keys written with dots, such as aquifers.North.capacity or events.0.date."""

from typing import Any

from ...sim import InputError
from ..problems import Key, advice
from ..readers.options import quoted


def resolve(data: dict[str, Any], dotted: str) -> Key:
    """The path that a dotted key names. An item of a list goes by its name, which may have dots, or else its place."""
    path: Key = ()
    node: Any = data
    rest = dotted.replace("[", ".").replace("]", "") if "]." in dotted + "." else dotted
    while rest:
        word = rest.partition(".")[0]
        part: str | int = word
        if isinstance(node, list):
            names = {item["name"]: i for i, item in enumerate(node) if isinstance(item, dict) and "name" in item}
            if fitting := [name for name in names if f"{rest}.".startswith(f"{name}.")]:
                part = names[word := max(fitting, key=len)]
            elif word.isdecimal() and int(word) < len(node):
                part = int(word)
            else:
                remedy = advice(word, names) if names else f"Give its place, from 0 to {len(node) - 1}"
                raise InputError(f"{quoted(dotted)}: {path[-1]} has no item {quoted(word)}. {remedy}.")
            node = node[part]
        elif node is None or isinstance(node, dict):
            node = node and node.get(word)
        else:
            raise InputError(f"{quoted(dotted)}: {path[-1]} is one value, and has no key {quoted(word)}. End there.")
        path, rest = (*path, part), rest[len(word) + 1 :]
    if not path:
        raise InputError("The key is empty. Give one such as demand or aquifers.North.capacity.")
    return path


def with_value(node: Any, path: Key, value: Any) -> Any:
    """A copy that shares whatever is not on the path."""
    if not path:
        return value
    copy = node.copy() if node is not None else {}
    copy[path[0]] = with_value(copy[path[0]] if isinstance(path[0], int) else copy.get(path[0]), path[1:], value)
    return copy
