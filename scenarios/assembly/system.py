"""Terms of the whole agency: availability, shared works, blending, outages, sources and costs."""

import re
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from operator import getitem

import numpy as np

from ...sim import InputError
from ...sim.internal import (
    Array,
    Availability,
    Blending,
    BySignal,
    CapitalCost,
    Outage,
    SharedLimit,
    Side,
    Source,
    Varying,
)
from ..problems import Key
from ..readers.options import Remark, listing, quoted
from .accounts import KINDS, Accounts
from .context import Context
from .tables import term

_SIDES: dict[str, Side] = {"max_pumping": "withdrawal", "max_recharge": "recharge"}
_SHORT_LIFE = 100  # months; a bare number up to this was more likely meant as years


def availability(context: Context, banks: Accounts) -> Availability:
    given, at = context.root.availability, context.findings.at
    with at("availability", "reliability"):
        if given.chance_form == "exact" and given.reliability < 0.5:
            raise InputError("the exact `chance_form` needs 0.5 or more. Raise it, or use the printed form")
    with at("availability", "persistence"):
        if given.persistence and given.redraw == "run":
            raise InputError("with `redraw: run` there is only one draw. Remove this, or redraw each year or month")
    with context.findings.needed("availability", "correlation"):
        correlation = _correlation(given.correlation, len(banks.of_kind("aquifer")))
    options = {name: getattr(given, name) for name in given.vocabulary()}
    return replace(Availability(**options), correlation=correlation)


def _correlation(given: float | list[list[float]], size: int) -> float | Array:
    if not isinstance(given, list):
        if size > 1 and given < (least := -1 / (size - 1)) - 1e-12:
            raise InputError(f"{size:,} aquifers cannot all be so opposed to one another. Give {least:.3g} or more")
        return given
    if len(given) != size or any(len(row) != size for row in given):
        raise InputError(f"the matrix must be {size} by {size}. Give a row and a column for each aquifer, in order")
    matrix = np.array(given)
    for i in np.flatnonzero(np.abs(np.diag(matrix) - 1) > 1e-9):
        raise InputError("an aquifer's correlation with itself is 1. Put 1 on the diagonal", (int(i),))
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > 1e-9):
        pair = f"row {i + 1} has {matrix[i, j]:g} in column {j + 1}, and row {j + 1} has {matrix[j, i]:g}"
        raise InputError(f"the matrix is not symmetric: {pair} in column {i + 1}. Make them equal", (int(j),))
    if np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise InputError(
            "these correlations cannot all hold at once (the matrix is not positive semidefinite). Move them toward 0"
        )
    return matrix


def shared_limits(context: Context, banks: Accounts) -> tuple[SharedLimit, ...]:
    limits, names = [], {"blending"} if context.root.given("blending") else set()
    for i, given in enumerate(context.root.shared_limits):
        key = ("shared_limits", i)
        with context.findings.at(*key):
            name, group = given.name or f"shared limit {i + 1}", tuple(banks.of_kind("aquifer"))
            if given.aquifers:
                group = banks.group(given.aquifers, (*key, "aquifers"), ["aquifer"])
            elif not group:
                raise InputError("a shared limit is of aquifers, and there are none. Remove it")
            if not (sides := given.given(*_SIDES)):
                raise InputError("this limits nothing. Add `max_pumping`, `max_recharge` or both")
            if name in names:
                raise InputError(f"two limits are named {quoted(name)}. Give each its own name", ("name",))
            names.add(name)
            for side in sides:
                if (rate := term(context, given, key, side)) != np.inf:
                    limits.append(SharedLimit(name, _SIDES[side], group, rate))
    return tuple(limits)


def blending(context: Context, banks: Accounts) -> Blending | None:
    if (given := context.root.blending) is None:
        return None
    most, surface = given.max_concentration, given.supply_concentration
    if not (aquifers := [banks.terms[i] for i in banks.of_kind("aquifer")]):
        raise InputError("blending limits the aquifers' water, and there are none. Remove it")
    for i, terms in enumerate(aquifers):
        if terms["concentration"] is None:
            context.findings.refuse(("aquifers", i, "concentration"), "`blending` needs this of every aquifer. Add it")
    random = [t["name"] for t in aquifers if t.get("availability_sd") or t.get("availability_by_supply")]
    if random and (effect := context.root.availability.effect) != "limits-pumping":
        raise InputError(
            f"under `effect: {effect}` nobody knows what {listing(random)} will deliver, so no mix can be held to a "
            "limit. Use `effect: limits-pumping`, or remove the blending"
        )
    if surface is not None and surface > most:
        message = f"the surface water alone, at {surface:g}, is above the limit of {most:g}. Raise `max_concentration`"
        raise InputError(message, ("supply_concentration",))
    if min(terms["concentration"] or 0 for terms in aquifers) > most and (surface is None or surface == most):
        raise InputError(
            "every aquifer's concentration is above this, so none could be pumped. Raise it, or add a lower "
            "`supply_concentration` to dilute them",
            ("max_concentration",),
        )
    return Blending(most, surface)


def outages(context: Context, banks: Accounts) -> tuple[Outage, ...]:
    works: dict[str, Outage] = {}
    for i in banks.of_kind("aquifer", "reservoir"):
        with context.findings.at(*banks.keys[i]):
            if own := banks.sections[i].outages:
                name = f"{banks.kinds[i]} {banks.sections[i].name}"
                works[name] = Outage(name, (i,), own.mean_months_between, own.mean_months, own.stops)
    for i, given in enumerate(context.root.outages):
        with context.findings.at("outages", i):
            lists = {key: getattr(given, key) for key in given.given("aquifers", "reservoirs", "purchases")}
            kinds = {"aquifers": list(KINDS), "reservoirs": ["reservoir"], "purchases": ["purchase"]}
            places = [at for key, names in lists.items() for at in banks.group(names, ("outages", i, key), kinds[key])]
            group = tuple(dict.fromkeys(places if lists else banks.of_kind("aquifer")))
            if not (lists or group):
                raise InputError("there are no aquifers to go out of service. Name the `reservoirs` or `purchases`")
            # The name picks the random stream, so it must not depend on the order of the list.
            name = given.name or " + ".join(
                sorted([name for names in lists.values() for name in names] or ["all aquifers"])
            )
            if name in works:
                raise InputError(f"two outages are named {quoted(name)}. Give each its own name", ("name",))
            works[name] = Outage(name, group, given.mean_months_between, given.mean_months, given.stops)
    return tuple(works.values())


def sources(context: Context, banks: Accounts) -> tuple[Source, ...]:
    found = []
    for i, given in enumerate(context.root.sources):
        key = ("sources", i)
        price, fee = (term(context, given, key, name) for name in ("price", "annual_fee"))
        if given.pay_for == "supply" and not price:
            context.findings.warn((*key, "pay_for"), "The source has no `price`, so nothing is paid. Add one")
        if fee and given.supply.phases and not context.mean_rate(given.supply.phases[0].value):
            message = "This is paid from the run's start, before any water comes. For a plant that is still to be built"
            context.findings.warn((*key, "annual_fee"), f"{message}, count it in the `price`, with `pay_for: supply`")
        into = banks.group(given.into or [], (*key, "into"), ("aquifer", "reservoir"))
        found.append(Source(given.name, price, fee, given.pay_for == "supply", into))
    return tuple(found)


def capital_costs(context: Context, banks: Accounts) -> tuple[CapitalCost, ...]:
    found: dict[str, CapitalCost] = {}
    for i, given in enumerate(context.root.capital_costs):
        key = ("capital_costs", i)
        with context.findings.at(*key):
            if given.name in found:
                raise InputError(f"two projects are named {quoted(given.name)}. Give each its own name", ("name",))
            first, life = context.month(given.date), given.life
            found[given.name] = CapitalCost(given.name, term(context, given, key, "cost"), context.start + first, life)
            if life <= _SHORT_LIFE and _is_bare(context, (*key, "life")):
                context.findings.warn((*key, "life"), f"This is {life} months. For years, write {life} years")
            if (paid := min(first + life, context.months) - max(first, context.today or 0)) < life:
                within = f"only {paid:,} are" if paid > 0 else "none is"
                message = f"Of its {life:,} monthly payments, {within} within the run and charged"
                context.findings.note(key, Remark(message))
    return tuple(found.values())


def _is_bare(context: Context, key: Key) -> bool:
    """Tell whether a span was typed with no unit."""
    typed = reduce(getitem, key, context.findings.origin.data)
    return not re.search("[a-z]", str(typed), re.IGNORECASE)


def _can_be_less(one: Varying, other: Varying) -> bool:
    if isinstance(one, BySignal) and isinstance(other, BySignal) and one.signal == other.signal:
        edges = np.union1d(one.edges, other.edges)
        readings = np.union1d(edges, edges[1:] - 1e-6 * np.diff(edges))  # a table in steps is lowest or highest there
        return bool((one.at(0, readings) < other.at(0, readings)).any())
    low, high = (price.values if isinstance(price, BySignal) else price for price in (one, other))
    return bool(np.min(low) < np.max(high))


def shortage_cost(context: Context, banks: Accounts) -> tuple[tuple[float, Varying], ...]:
    tiers = enumerate(context.root.shortage_cost)
    rows = [(tier.above, term(context, tier, ("shortage_cost", i), "price")) for i, tier in tiers]
    if rows and rows[0][0] != 0:
        raise InputError("the first row prices the first drop of a shortage. Start it at 0", (0, "above"))
    for i, (before, row) in enumerate(pairwise(rows), 1):
        if not before[0] < row[0] < 1:
            raise InputError("the rows are out of order. List them by rising depth, below 100%", (i, "above"))
        if _can_be_less(row[1], before[1]):
            raise InputError("a deeper shortage cannot cost less. Raise this price", (i, "price"))
    return tuple(rows)
