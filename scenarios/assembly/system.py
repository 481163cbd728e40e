"""Terms that span the aquifers: availability, shared works, blending, outages, rationing and the cost of shortage."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...sim import InputError
from ...sim.internal import Array, Availability, Blending, Outage, SharedLimit, Side
from ..readers.options import listing, quoted
from .banks import Banks
from .context import Context
from .series import limit

_SIDES: dict[str, Side] = {"max_pumping": "withdrawal", "max_recharge": "recharge"}


def availability(context: Context, banks: Banks) -> Availability:
    given, at = context.root.availability, context.findings.at
    with at("availability", "reliability"):
        if given.chance_form == "exact" and given.reliability < 0.5:
            raise InputError("the exact `chance_form` needs 0.5 or more. Raise it, or use the printed form")
    with at("availability", "persistence"):
        if given.persistence and given.redraw == "run":
            raise InputError("with `redraw: run` there is only one draw. Remove this, or redraw each year or month")
    with context.findings.needed("availability", "correlation"):
        correlation = _correlation(given.correlation, len(banks.terms))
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


def shared_limits(context: Context, banks: Banks) -> tuple[SharedLimit, ...]:
    limits, names = [], {"blending"} if context.root.given("blending") else set()
    for i, given in enumerate(context.root.shared_limits):
        key = ("shared_limits", i)
        with context.findings.at(*key):
            group, name = banks.group(given.aquifers, key), given.name or f"shared limit {i + 1}"
            if not (sides := given.given(*_SIDES)):
                raise InputError("this limits nothing. Add `max_pumping`, `max_recharge` or both")
            if name in names:
                raise InputError(f"two limits are named {quoted(name)}. Give each its own name", ("name",))
            names.add(name)
            for side in sides:
                rate = limit(context, getattr(given, side), (*key, side))
                limits.append(SharedLimit(name, _SIDES[side], group, rate))
    return tuple(limits)


def blending(context: Context, banks: Banks) -> Blending | None:
    if (given := context.root.blending) is None:
        return None
    most, surface = given.max_concentration, given.supply_concentration
    for i, terms in enumerate(banks.terms):
        if terms["concentration"] is None:
            context.findings.refuse(("aquifers", i, "concentration"), "`blending` needs this of every aquifer. Add it")
    random = [t["name"] for t in banks.terms if t.get("availability_sd") or t.get("availability_by_supply")]
    if random and (effect := context.root.availability.effect) != "limits-pumping":
        raise InputError(
            f"under `effect: {effect}` nobody knows what {listing(random)} will deliver, so no mix can be held to a "
            "limit. Use `effect: limits-pumping`, or remove the blending"
        )
    if surface is not None and surface > most:
        message = f"the surface water alone, at {surface:g}, is above the limit of {most:g}. Raise `max_concentration`"
        raise InputError(message, ("supply_concentration",))
    if min(terms["concentration"] or 0 for terms in banks.terms) > most and (surface is None or surface == most):
        raise InputError(
            "every aquifer's concentration is above this, so none could be pumped. Raise it, or add a lower "
            "`supply_concentration` to dilute them",
            ("max_concentration",),
        )
    return Blending(most, surface)


def outages(context: Context, banks: Banks) -> tuple[Outage, ...]:
    works: dict[str, Outage] = {}
    for i, aquifer in enumerate(context.root.aquifers):
        with context.findings.at("aquifers", i):
            if own := aquifer.outages:
                name = f"aquifer {aquifer.name}"
                works[name] = Outage(name, (i,), own.mean_months_between, own.mean_months, own.stops)
    for i, given in enumerate(context.root.outages):
        with context.findings.at("outages", i):
            group = banks.group(given.aquifers, ("outages", i))
            # The name picks the random stream, so it must not depend on the order of the list.
            name = given.name or " + ".join(sorted(given.aquifers or ["all aquifers"]))
            if name in works:
                raise InputError(f"two outages are named {quoted(name)}. Give each its own name", ("name",))
            works[name] = Outage(name, group, given.mean_months_between, given.mean_months, given.stops)
    return tuple(works.values())


def stages(context: Context, banks: Banks) -> tuple[tuple[float, float], ...]:
    rows = []
    for i, stage in enumerate(context.root.drought_stages):
        key = ("drought_stages", i)
        below = context.get(stage, key, "below", context.level, lambda: sum(t["capacity"] for t in banks.terms))
        if below > (most := sum(banks.largest)) * (1 + 1e-12):
            message = f"the banks hold at most {most:,.10g} {context.unit}, so this would ration always. Lower it"
            context.findings.refuse((*key, "below"), message)
        context.doubt_level((*key, "below"), stage.below, most)
        rows.append((below, stage.cut))
    for i, (before, row) in enumerate(pairwise(rows), 1):
        if row[0] >= before[0]:
            raise InputError("the stages are out of order. List them by falling storage", (i, "below"))
        if row[1] < before[1]:
            raise InputError("this is less than the stage before. Give each stage's whole cut", (i, "cut"))
    return tuple(rows)


def shortage_cost(context: Context, banks: Banks) -> tuple[tuple[float, float], ...]:
    tiers = enumerate(context.root.shortage_cost)
    rows = [(tier.above, context.get(tier, ("shortage_cost", i), "price", context.price)) for i, tier in tiers]
    if rows and rows[0][0] != 0:
        raise InputError("the first row prices the first drop of a shortage. Start it at 0", (0, "above"))
    for i, (before, row) in enumerate(pairwise(rows), 1):
        if not before[0] < row[0] < 1:
            raise InputError("the rows are out of order. List them by rising depth, below 100%", (i, "above"))
        if row[1] < before[1]:
            raise InputError("a deeper shortage cannot cost less. Raise this price", (i, "price"))
    return tuple(rows)
