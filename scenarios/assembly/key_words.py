"""Any key of a scenario as a board would say it, such as "the pumping limit of Kern"."""

from calendar import month_name
from typing import Any, NamedTuple

from ...sim import InputError
from ..documents.key_paths import resolve
from ..documents.yaml_reader import parse
from ..problems import Key

_TERMS = {  # any other reads well enough with spaces between its words
    "max_pumping": "pumping limit",
    "max_recharge": "recharge limit",
    "max_fill": "filling limit",
    "max_release": "release limit",
    "max_rate": "monthly limit",
    "max_storage": "most storage allowed",
    "max_concentration": "highest concentration allowed",
    "min_storage": "minimum storage",
    "initial_storage": "starting storage",
    "recovery": "recoverable share",
    "use_cost": "pumping cost",
    "by_supply": "table by supply",
    "delay_months": "recharge delay",
    "keeps_years": "number of years kept",
    "annual_take_used": "take so far this year",
    "annual_put_used": "put so far this year",
    "mean_months": "mean outage",
    "mean_months_between": "mean time between outages",
    "months_between": "gap between repeats",
    "times": "number of repeats",
    "months": "length",
    "min": "minimum",
    "max": "maximum",
    "sd": "standard deviation",
    "cv": "year-to-year variation",
    "autocorrelation": "year-to-year persistence",
    "above": "threshold",
    "below": "trigger",
    "at_least": "lower trigger",
    "until": "lifting level",
    "share": "breakpoint",
    "of": "full amount",
    "when": "condition",
    "per_month": "monthly rate",
    "taken": "take so far this year",
    "in_transit": "water in transit",
    "expiring": "expiring water",
    "known": "known value",
    "years": "number of years",
    "water_value": "value of stored water",
    "shortage_cost": "cost of shortage",
    "recharge": "recharge rule",
    "withdrawal": "withdrawal rule",
    "take": "order of taking",
    "put": "order of filling",
    "move": "moves",
    "into": "direct filling of stores",
    "down_to": "lowest level",
    "up_to": "highest level",
}
_ITEMS = {  # what one item of a list is called
    **dict.fromkeys(("take", "put", "move"), "step"),
    **dict.fromkeys(("table", "well_curve", "by_supply"), "row"),
    **dict.fromkeys(("shortage_cost", "reserves"), "tier"),
    **dict.fromkeys(("stages", "drought_stages"), "stage"),
    "phases": "phase",
    "outflows": "outflow",
    "events": "event",
}
_NAMED = ("aquifers", "reservoirs", "purchases", "sources", "indicators", "shared_limits", "capital_costs", "outages")
# These add nothing to the name of their owner.
_SILENT = ("value", "values", "table", "stages", "phases", "outflows", "outages", "by_month", "series")
_TWELVE = ("by_month", "evaporation")
_SHARES = (
    *("recovery", "annual_loss", "growth", "discount_rate", "price_escalation", "availability", "cut", "rise"),
    *("specific_yield", "efficiency", "annual_share", "available_share", "per_month", "floor", "rebound"),
    *("pumping_factor", "reliability", "dry_share", "stay_dry", "stay_wet"),
)
_SHARES_WITHIN = (("drought", "depth"), ("availability", "mean"), ("dry_years", "below"), ("shortage_cost", "above"))


class KeyWords(NamedTuple):
    name: str  # such as "the pumping limit of Kern"
    order: str  # what goes before a value to advise it, such as "take Basin down to"
    is_share: bool  # a bare number is a fraction, and reads best in percent
    unit: str | None  # of a bare number, or None where the key alone settles it


def term_in_words(term: str) -> str:
    """Say one word of a key, such as max_pumping."""
    return _TERMS.get(term, term.replace("_", " "))


def keys_in(text: str) -> dict[str, Any]:
    """Read the keys of a scenario's text, without opening the files that it names."""
    try:
        return parse(text, "text").origin.data
    except InputError:
        return {}


def key_in_words(keys: dict[str, Any], dotted: str) -> KeyWords:
    """Say a dotted key. The scenario's `keys` supply the names of what it gives only by its place."""
    try:
        path = resolve(keys, dotted)
    except InputError:
        keys, path = {}, resolve({}, dotted)
    nodes: list[Any] = [keys]
    for part in path:
        nodes.append(nodes[-1][part] if isinstance(part, int) else (nodes[-1] or {}).get(part))
    name, order, done = _subject(path, nodes)
    for place in range(done, len(path)):
        name, order = _within(name, path[place], path[place - 1] if place else ""), ""
    words = [part for part in path if isinstance(part, str)]
    is_share = words[-1] in _SHARES or tuple(words[-2:]) in _SHARES_WITHIN
    return KeyWords(name, order or f"set {name} to", is_share, _own_unit(words[-1], nodes[1:-1]))


def _own_unit(term: str, holders: list[Any]) -> str | None:
    blocks = {key: value for holder in holders if isinstance(holder, dict) for key, value in holder.items()}
    if "unit" in blocks and term in ("value", "mean", "values", "by_month"):
        return str(blocks["unit"])
    follows_signal = "by" in blocks and term in ("below", "at_least", "until", "share")
    return "" if follows_signal or ("factor" in blocks and term == "supply") else None


def _subject(path: Key, nodes: list[Any]) -> tuple[str, str, int]:
    """What the start of a path is called, its order if it has a better one than "set", and how many parts it takes."""
    match path:
        case ("policy", "take" | "put" | "move", int(), "down_to" | "up_to", *_):
            return *_level_of_step(path, nodes[2]), 4
        case ("policy", "reserves", int(tier)):
            return f"the reserve for shortage tier {tier + 1}", "", 3
        case ("policy", "water_value"):
            return "the value of stored water", "", 2
        case ("policy", "recharge" | "withdrawal" | "take" | "put" | "move", *_):
            return "", "", 1
        case ("drought", "depth"):
            return "the drought's cut in supply", "", 2
        case ("drought", "start"):
            return "the time until the drought", "", 2
        case ("today", str(term), str(owner), *_):
            return f"today's {'put so far this year' if term == 'put' else term_in_words(term)} of {owner}", "", 3
        case ("events", int(), str(term), *_):
            event = nodes[2]
            owner = "".join(str(event.get(kind) or "") for kind in ("aquifer", "reservoir", "purchase"))
            return f"the {term_in_words(term)} of {owner} from {event['date']}", "", 3
        case (kind, str(name), *_) if kind in _NAMED:
            return name, "", 2
        case (kind, int(), *_) if kind in _NAMED and "name" in nodes[2]:
            return str(nodes[2]["name"]), "", 2
    return "", "", 0


def _level_of_step(path: Key, steps: list[Any]) -> tuple[str, str]:
    _, kind, place, level = path[:4]

    def ends(step: dict[str, Any]) -> list[str]:
        given = [step.get(end, []) for end in ("from", "to")]
        return [" and ".join(map(str, names)) if isinstance(names, list) else str(names) for names in given]

    giver, taker = own = ends(steps[int(place)])
    alike = sum(isinstance(step, dict) and level in step and ends(step) == own for step in steps)
    which = f" in step {int(place) + 1}" if alike > 1 else ""
    if kind == "take":
        return f"the level that {giver} is taken down to{which}", f"take {giver}{which} down to"
    if kind == "put":
        return f"the level that {taker} is filled up to{which}", f"fill {taker}{which} up to"
    moved, store = f"water from {giver} into {taker}{which}", giver if level == "down_to" else taker
    reach = "down to" if level == "down_to" else "up to"
    return f"the level of {store} {reach} which {moved} is moved", f"move {moved} until {store} is {reach}"


def _within(owner: str, part: str | int, parent: str | int) -> str:
    if isinstance(part, int):
        if parent in _TWELVE:
            return f"{owner} in {month_name[part + 1]}"
        return f"{_ITEMS.get(str(parent), 'entry')} {part + 1} of {owner}"
    if parent == "by_month":
        return f"{owner} in {part.capitalize()}"
    if part in _SILENT and owner:
        return owner
    if part == "scale":
        return f"the multiplier on {owner}"
    return f"the {term_in_words(part)} of {owner}" if owner else f"the {term_in_words(part)}"
