"""Terms of the whole agency: availability, shared works, blending, outages, rationing and the cost of shortage."""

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
    BySource,
    CapitalCost,
    Level,
    Outage,
    SharedLimit,
    ShareOfCapacity,
    Side,
    Source,
    StageTrigger,
    Varying,
)
from ..problems import Key
from ..readers.options import listing, quoted
from ..schema.agency import Stages
from ..units import split_quantity
from .accounts import KINDS, Accounts
from .context import Context
from .tables import allocated_source, term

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
                if (rate := term(context, given, key, side, float)) != np.inf:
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
        price, fee = (term(context, given, key, name, float) for name in ("price", "annual_fee"))
        if given.pay_for == "supply" and not price:
            context.findings.warn((*key, "pay_for"), "The source has no `price`, so nothing is paid. Add one")
        found.append(Source(given.name, price, fee, pays_for_all=given.pay_for == "supply"))
    return tuple(found)


def capital_costs(context: Context, banks: Accounts) -> tuple[CapitalCost, ...]:
    found: dict[str, CapitalCost] = {}
    for i, given in enumerate(context.root.capital_costs):
        key = ("capital_costs", i)
        with context.findings.at(*key):
            if given.name in found:
                raise InputError(f"two projects are named {quoted(given.name)}. Give each its own name", ("name",))
            first, life = context.month(given.date), given.life
            found[given.name] = CapitalCost(
                given.name, term(context, given, key, "cost", float), context.start + first, life
            )
            if life <= _SHORT_LIFE and _is_bare(context, (*key, "life")):
                context.findings.warn((*key, "life"), f"This is {life} months. For years, write {life} years")
            if (paid := min(first + life, context.months) - max(first, context.today or 0)) < life:
                within = f"only {paid:,} are" if paid > 0 else "none is"
                context.findings.note(key, f"Of its {life:,} monthly payments, {within} within the run and charged")
    return tuple(found.values())


def _is_bare(context: Context, key: Key) -> bool:
    """Tell whether a span was typed with no unit."""
    typed = reduce(getitem, key, context.findings.origin.data)
    return not re.search("[a-z]", str(typed), re.IGNORECASE)


def stage_trigger(context: Context, banks: Accounts) -> StageTrigger:
    if not isinstance(given := context.root.drought_stages, Stages):
        return StageTrigger()
    if given.of and given.by:
        raise InputError("the stages follow either stores or a source. Keep one of `of` and `by`", ("by",))
    stores = given.of and banks.group(given.of, ("drought_stages", "of"), ("aquifer", "reservoir"))
    return StageTrigger(stores or None, allocated_source(context, given.by) if given.by else None, given.declared_in)


def stages(context: Context, banks: Accounts) -> tuple[tuple[Level, float], ...]:
    given, rows = context.root.drought_stages, []
    shares: dict[int, Level] = {}
    at: Key = ("stages",) if isinstance(given, Stages) else ()
    trigger = stage_trigger(context, banks)
    stores = trigger.stores or banks.of_kind("aquifer", "reservoir")

    def capacity() -> float:
        """Of the stores that are open at first. If those hold nothing, the levels are checked against the rest."""
        at_first = sum(banks.terms[j]["capacity"] for j in stores if banks.terms[j]["is_open"])
        return at_first or sum(banks.largest[j] for j in stores)

    for i, stage in enumerate(given.stages if at else given):
        key = ("drought_stages", *at, i)
        if trigger.source is not None:
            rows.append((context.get(stage, key, "below", _share), stage.cut))
            continue
        below = context.get(stage, key, "below", context.level, capacity)
        if (share := context.share(stage.below)) is not None:
            shares[i] = ShareOfCapacity(share)
        if below > (most := sum(banks.largest[j] for j in stores)) * (1 + 1e-12):
            message = f"the banks hold at most {context.shown(most)}, so this would ration always. Lower it"
            context.findings.refuse((*key, "below"), message)
        context.doubt_level((*key, "below"), stage.below, most)
        rows.append((below, stage.cut))
    for i, (before, row) in enumerate(pairwise(rows), 1):
        if row[0] >= before[0]:
            falling = "storage" if trigger.source is None else "share"
            raise InputError(f"the stages are out of order. List them by falling {falling}", (*at, i, "below"))
        if row[1] < before[1]:
            raise InputError("this is less than the stage before. Give each stage's whole cut", (*at, i, "cut"))
    return tuple((shares.get(i, below), cut) for i, (below, cut) in enumerate(rows))


def _share(level: float | str) -> float:
    size, unit = split_quantity(level) if isinstance(level, str) else (100 * level, None)
    if size > 100 or (unit and unit.kind != "share"):
        raise InputError("with `by`, this is a share of the source's full amount. Write one up to 100%, such as 30%")
    return size / 100


def _can_be_less(one: Varying, other: Varying) -> bool:
    if isinstance(one, BySource) and isinstance(other, BySource) and one.source == other.source:
        shares = np.union1d(one.shares, other.shares)
        return bool((one.at(0, shares) < other.at(0, shares)).any())
    low, high = (price.values if isinstance(price, BySource) else price for price in (one, other))
    return bool(np.min(low) < np.max(high))


def shortage_cost(context: Context, banks: Accounts) -> tuple[tuple[float, Varying], ...]:
    tiers = enumerate(context.root.shortage_cost)
    rows = [(tier.above, term(context, tier, ("shortage_cost", i), "price", float)) for i, tier in tiers]
    if rows and rows[0][0] != 0:
        raise InputError("the first row prices the first drop of a shortage. Start it at 0", (0, "above"))
    for i, (before, row) in enumerate(pairwise(rows), 1):
        if not before[0] < row[0] < 1:
            raise InputError("the rows are out of order. List them by rising depth, below 100%", (i, "above"))
        if _can_be_less(row[1], before[1]):
            raise InputError("a deeper shortage cannot cost less. Raise this price", (i, "price"))
    return tuple(rows)
