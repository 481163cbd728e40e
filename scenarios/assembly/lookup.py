"""The number that a key holds, in the unit in which a bare number at that key is read."""

from typing import Any

from ...sim import InputError
from ..problems import Key
from ..schema.agency import Reservoir
from ..schema.banks import AquiferAvailability, Event
from ..schema.policy import as_typed
from ..schema.section import Section
from ..schema.series import Drought, Numbers, Phase, Series
from .model import Built
from .series import bare_unit


def number_at(built: Built, path: Key) -> float | None:
    """None if the key does not hold one number."""
    context = built.context
    numbers = context.numbers | {("months",): context.months, ("ensemble", "realizations"): built.flows.realizations}
    *holders, node = _nodes(context.root, path)
    if _has_no_bearing(holders[-1], path[-1]):
        return None
    if isinstance(node, int | float) and not isinstance(node, bool):
        return float(node) if float(node) == node else node  # a seed may have more digits than a float
    if path[-1] == "depth" and isinstance(holders[-1], dict) and isinstance(node, str):  # of a level
        return context.length(node)
    if path in numbers:
        return float(numbers[path] / _bare_size(built, holders, path[-1]))
    if isinstance(node, Series):  # a number in its place would drop its own `unit`, so this is in the scenario's
        size = numbers.get((*path, "value"), numbers.get((*path, "mean")))
        return None if size is None else float(size)
    if isinstance(node, Numbers):
        return node.value
    if isinstance(holders[-1], Reservoir) and path[-1] == "evaporation" and isinstance(node, list):
        return max(node, default=0.0) if len(set(node)) <= 1 else None
    if (within := _short_for(node, path)) is not None:
        return number_at(built, (*path, *within))
    return None


def _nodes(root: Section, path: Key) -> list[Any]:
    """The root, and what each part of the path leads to."""
    nodes: list[Any] = [root]
    for part in path:
        node = nodes[-1]
        if isinstance(part, int):
            nodes.append(node[part])
        elif isinstance(node, dict):
            nodes.append(node.get(part))
        elif not isinstance(node, Section):
            nodes.append(None)
        elif part in (extra := node.model_extra or {}):
            nodes.append(as_typed(extra[part]))
        elif part not in node.vocabulary():
            near = node.suggest(part)
            raise InputError(f"unknown key. {f'Write {near}' if near else 'Check its spelling'}")
        elif part == "drought":
            nodes.append(getattr(node, part) or Drought())
        else:
            nodes.append(getattr(node, part))
    return nodes


def _has_no_bearing(holder: Any, name: str | int) -> bool:
    """Whether the key's default is never used here, so that giving it would be a change."""
    if isinstance(holder, Event):
        return not holder.given(str(name))
    return isinstance(holder, Series) and name == "autocorrelation" and not holder.given("mean")


def _bare_size(built: Built, holders: list[Any], name: str | int) -> float:
    """What a bare 1 at the key comes to in the model."""
    holder = holders[-1]
    if isinstance(holder, Section) and holder.measures().get(str(name)) == "price":
        return built.model.read(1.0, "price")
    if isinstance(holder, Series | Phase) and name in ("value", "mean"):
        series = next(node for node in holders if isinstance(node, Series))
        return built.context.mean_rate(1.0, bare_unit(built.context, series))
    return 1.0


def _short_for(node: Any, path: Key) -> Key | None:
    """The key within a block that one number in the block's place stands for."""
    if path == ("shortage_cost",) and len(node) == 1:
        return (0, "price")
    if isinstance(node, AquiferAvailability) and not (node.sd or node.by_supply):
        return ("mean",)
    if isinstance(node, Section) and "value" in node.vocabulary():  # a phase, or a row of a table
        return ("value",)
    return None


def is_series(built: Built, path: Key) -> bool:
    return isinstance(_nodes(built.context.root, path)[-1], Series)


def measure_of_key(built: Built, path: Key) -> str | None:
    """Say what the number at a key is of, such as a volume or a price, if the schema gives it a unit."""
    holder = _nodes(built.context.root, path)[-2]
    if isinstance(holder, dict) and path[-1] == "depth":  # of a level
        return "length"
    return holder.measures().get(str(path[-1])) if isinstance(holder, Section) else None
