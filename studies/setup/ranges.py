"""The numbers that a study may change, and their ranges."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite, nan
from typing import Any

from ... import policies
from ...policies.internal import WHOLE, Paced, Pair, Priority, declared, measured, written_out
from ...scenarios import Scenario
from ...scenarios.internal import built, measure_at
from ...sim import InputError
from ...sim.internal import nameplate, openings
from ..options import Options
from .case import choose_policy
from .variants import variant

MOST = 30
_NEVER_BARE = {"length": "ft", "area": "km2", "energy price": "USD/MWh"}  # each with a unit for an example
_SET_THE_FUTURES = ("ensemble", "start", "months", "year_start")


@dataclass(frozen=True)
class Range:
    key: str
    low: float
    high: float
    unit: str = ""  # as it was typed after the numbers
    whole: bool = False

    def number(self, share: float) -> float:
        """At a share of the way along, with few enough digits to write in a scenario."""
        value = self.low + share * (self.high - self.low)
        if self.whole:
            return round(value)
        step = 10.0 ** (int(f"{self.high - self.low:e}".partition("e")[2]) - 3)
        return min(max(float(f"{round(value / step) * step:.12g}"), self.low), self.high)

    def value(self, share: float) -> float | str:
        return self.written(self.number(share))

    def written(self, number: float) -> float | str:
        return f"{number:.12g}{self.unit if self.unit == '%' else ' ' + self.unit}" if self.unit else number


def ranges_of(
    source: Scenario, vary: Mapping[str, Sequence[float | str]], remedy: str, also_fixed: Sequence[str] = ()
) -> tuple[Scenario, list[Range]]:
    """The ranges, and the scenario with a place for each of their keys.

    A key that sets the futures, or is under one of `also_fixed`, is refused with words that end in the `remedy`.
    """
    if not isinstance(vary, Mapping) or len(vary) > MOST or not all(isinstance(key, str) for key in vary):
        raise InputError(f"vary gives up to {MOST} keys, each with its lowest and highest value.")
    for key in vary:
        if key.split(".")[0] in (*_SET_THE_FUTURES, *also_fixed):
            raise InputError(f"{key} sets the futures, {remedy}")
    if any(key.startswith("policy.reserves.") for key in vary) and not _spec(source).get("reserves"):
        source = policys_own(source)[0]
    return source, [_checked(source, _range(key, ends)) for key, ends in vary.items()]


def own_numbers(source: Scenario, ranges: list[Range]) -> list[float]:
    """Where the scenario stands in each range's own unit, or NaN if it has no number there."""
    found = []
    for one in ranges:
        try:
            middle = one.number(0.5) or one.number(1)
            found.append(
                source.value(one.key) * middle / variant(source, {one.key: one.written(middle)}).value(one.key)
            )
        except (InputError, LookupError, TypeError, ZeroDivisionError):
            found.append(nan)
    return found


def with_policy(source: Scenario, options: Options) -> tuple[Scenario, Options]:
    """The policy that was asked for goes into the scenario, where its numbers have keys. Code stays in the options."""
    spec = choose_policy(source, options)
    plain = replace(options, policy=None, recharge=None, withdrawal=None, target=None, tradeoff=None)
    if spec is None:
        return source, plain
    if isinstance(spec, str) or (isinstance(spec, Mapping) and not any(map(callable, spec.values()))):
        return source.replace({"policy": written_out(spec)}), plain
    return source, replace(plain, policy=spec)


def _range(key: str, ends: Any) -> Range:
    parts = [
        re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s,.].*?)?\s*", str(end))
        for end in (ends if isinstance(ends, Collection) and not isinstance(ends, str) else [])
    ]
    if len(parts) != 2 or not (parts[0] and parts[1]):
        raise InputError(f"The range of {key} is its lowest and its highest value, such as 20 and 80, not {ends!r}.")
    (low, low_unit), (high, unit) = ((float(part[1]), part[2] or "") for part in parts if part)
    if low_unit != unit and (low_unit or low):
        raise InputError(f"The two ends of the range of {key} have different units. Give both the same one.")
    if not low < high:
        raise InputError(f"The range of {key} is empty: {ends[0]} is not below {ends[1]}. Give the lowest value first.")
    if not isfinite(high - low):
        raise InputError(f"The range of {key} is too wide to count. Give two finite numbers.")
    return Range(key, low, high, unit)


def needed_unit(source: Scenario, key: str) -> str | None:
    """An example of the unit of a key that takes no bare number."""
    try:
        return _NEVER_BARE.get(measure_at(source, key) or "")
    except InputError:
        return None  # an unknown key is refused when it is changed, with its place


def _checked(source: Scenario, found: Range) -> Range:
    """Some of a range may be out of order with other keys, but not all. A key that takes no fraction is whole."""
    if not found.unit and (example := needed_unit(source, found.key)):
        raise InputError(f'The range of {found.key} needs its unit at both ends, as in "10 {example}:60 {example}".')
    errors = []
    for trial in (found, replace(found, whole=True)):
        for share in (0.4871, 0.0013, 0.9987, 0.2531, 0.7513):
            try:
                if trial.whole or trial.number(share) % 1 or found.high - found.low >= 1000:
                    variant(source, {found.key: trial.value(share)})
                    return trial
            except InputError as error:
                errors.append(error)
    raise InputError(f"No value tried in the range of {found.key} gives a scenario that can run. {errors[0]}")


def _spec(source: Scenario) -> dict[str, Any]:
    return written_out(built(source).policy)


def _reserves(source: Scenario, policy: Paced, tiers: int) -> tuple[Scenario, list[Range]]:
    """Each is searched as a volume, unless it is in percent and will rise when a store opens."""
    model = source.model()
    room = sum(store.capacity - store.min_storage for store in model.stores)
    reserves, ranges = list(measured(policy, model).reserves or [0] * tiers), []
    for tier in range(tiers):
        key, typed = f"policy.reserves.{tier}", (policy.reserves or reserves)[tier]
        if len(openings(model)) > 1 and str(typed).endswith(("%", "percent")):
            reserves[tier] = typed
            ranges.append(Range(key, 0, 100, "%"))
        elif room:
            ranges.append(Range(key, 0, room))
    return source.replace({"policy.reserves": reserves}), ranges


def policys_own(source: Scenario) -> tuple[Scenario, list[Range]]:
    """The ranges of the policy's own numbers, and the scenario with a place for each."""
    model, spec = source.model(), _spec(source)
    policy = policies.create(spec)
    found: list[Range] = []
    source = source.replace({"policy": spec}) if spec else source
    if isinstance(policy, Paced) and (tiers := len(model.shortage_cost) - 1) > 0:
        source, found = _reserves(source, policy, tiers)
    elif isinstance(policy, Priority):
        found = [Range(".".join(map(str, key)), 0, 100, "%") for key in policy.levels()]
    elif isinstance(policy, WHOLE["lookahead"]):
        prices = [nameplate(price) for _, price in model.shortage_cost]
        prices = prices or [4 * (nameplate(a.use_cost) + nameplate(a.recharge_cost)) for a in model.accounts]
        found = [Range("policy.water_value", 0, max(prices) / model.read(1, "price"))] * bool(max(prices))
    elif isinstance(policy, Pair):
        for rule in policy.rules:
            values = {option: getattr(measured(rule, model), option) for option in declared(type(rule))}
            found += [Range(f"policy.{rule.side}.{option}", 0, 2 * value) for option, value in values.items() if value]
    if not found and isinstance(policy, Priority) and (others := policy.numbers(model)):
        raise InputError(
            "The policy's curves, tables and conditions are searched only when you name their numbers, as in "
            f"--vary {'.'.join(map(str, next(iter(others))))}=LOW:HIGH."
        )
    if not found:
        more = "Give `shortage_cost` two or more tiers for its reserves, or n" if isinstance(policy, Paced) else "N"
        raise InputError(
            f"There is nothing to vary: the policy {policy.name} has no numbers of its own here. "
            f"{more}ame some with --vary KEY=LOW:HIGH."
        )
    return source, found
