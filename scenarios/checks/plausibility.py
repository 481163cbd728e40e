"""Input that is legal, but more often a slip than meant."""

from collections.abc import Iterator
from math import inf, prod

from ...sim.internal import EVAPORATION, LIFT, Account, Model, Traces, is_random, nameplate
from ..assembly.model import Built
from ..assembly.span import feeds
from ..problems import Key
from ..units import convert

_LIKE_USD = ("USD", "EUR", "GBP", "AUD", "CAD")
Suspects = Iterator[tuple[Key, str]]


def suspects(built: Built, futures: Traces) -> Suspects:
    """`futures` are a sample of them."""
    yield from _flows(built.model, futures)
    yield from _take_or_pay(built.model)
    yield from _banks(built.model, float(futures.demand.mean()))
    yield from _prices(built.model)
    yield from _settings(built, random=any(series.shape[1] > 1 for series in futures.every_series()))


def _take_or_pay(model: Model) -> Suspects:
    direct = [(place, model.sources[place]) for place in model.direct_sources]
    for at, (place, source) in enumerate(direct):
        if source.pays_for_all and (
            spared := [one.name for _, one in direct[:at] if one.price and not one.pays_for_all]
        ):
            yield (
                ("sources", place),
                f"Unused water is counted against this before {spared[0]}, which is then paid for. List this first",
            )


def _flows(model: Model, futures: Traces) -> Suspects:
    supply, demand = futures.supply, futures.demand
    direct = supply - sum(futures.sources[place] for place in model.diverted_sources)
    deficit, key = demand - direct, ("sources" if model.sources else "supply",)
    if not demand.any():
        yield ("demand",), "It is zero throughout, so the banks are never called on"
    elif deficit.max() <= 0:
        yield key, "It meets the demand in every month, so the banks are never called on. Check `scale` and units"
    elif supply.any() and deficit.min() >= 0 and not model.diverted_sources:
        fate = "only a move can fill a store" if model.has_surface else "nothing is ever recharged"
        yield key, f"It is never above the demand, so {fate}"
    if not (supply.any() or model.purchases or any(a.initial_storage or a.natural_recharge for a in model.stores)):
        yield ("aquifers",), "There is no supply, and the banks start empty. Give them an `initial_storage`"
    if model.history is not None and supply.any() and not 1 / 3 < (times := model.history.mean() / supply.mean()) < 3:
        yield ("history",), f"Its mean is {times:.3g} times the supply's. It needs its own `above`, `scale` and `max`"


def _banks(model: Model, demand: float) -> Suspects:
    capacity, unit = sum(store.capacity for store in model.stores), model.unit_label
    if demand and capacity and not 0.1 < capacity / demand < 12_000:
        yield ("aquifers",), f"Together they hold {capacity / demand:,.3g} months of demand. Check the units"
    opened = {event.account for event in model.events if event.changes.get("is_open")}
    for i, aquifer in enumerate(model.aquifers):
        key = ("aquifers", i)
        for term in ("max_pumping", "max_recharge"):
            if inf > (rate := nameplate(getattr(aquifer, term))) > aquifer.capacity > 0:
                yield (*key, term), f"{rate:,.6g} {unit} a month is more than the bank holds. A bare rate is per month"
        if aquifer.recovery < 0.5:
            yield (*key, "recovery"), f"Only {aquifer.recovery:.0%} of what is put in comes back. It is not the loss"
        if isinstance(aquifer.annual_loss, float) and aquifer.annual_loss > 0.3:
            yield (*key, "annual_loss"), f"{aquifer.annual_loss:.0%} of the storage is lost every year"
        if not aquifer.is_open and i not in opened and not model.today:
            yield (*key, "open"), "No event opens this bank during the run"
    for i, reservoir in enumerate(model.reservoirs):
        if (kept := prod(1 - share for share in EVAPORATION.of(reservoir))) < 0.6:
            yield ("reservoirs", i, "evaporation"), f"This is a share a month, and takes {1 - kept:.0%} in a year"


def _prices(model: Model) -> Suspects:
    terms = ("recharge_cost", "use_cost", "use_value")
    prices = {("aquifers", i, term): getattr(a, term) for i, a in enumerate(model.aquifers) for term in terms}
    prices |= {("purchases", i, "price"): purchase.use_cost for i, purchase in enumerate(model.purchases)}
    prices |= {("sources", i, "price"): source.price for i, source in enumerate(model.sources)}
    for key, given in prices.items():
        price = convert(nameplate(given), f"{model.currency}/{model.unit_label}", f"{model.currency}/af")
        if price and model.currency in _LIKE_USD and not 0.5 < price < 50_000:
            yield key, f"This is {price:,.3g} {model.currency} an acre-foot. Check `price_unit`"
    for i, aquifer in enumerate(model.aquifers):
        if (pumps := LIFT.of(aquifer)) and model.currency in _LIKE_USD and pumps.energy_price > 3:
            yield ("aquifers", i, "lift", "energy_price"), "This is very dear for a kWh. Check that it is not a MWh's"


def _settings(built: Built, random: bool) -> Suspects:
    model, root, count = built.model, built.context.root, built.flows.realizations
    random = random or is_random(model)
    if count > 1 and not random:
        yield ("ensemble",), f"Nothing is random, so the {count:,} realizations are the same. Add a `hydrology`"
    if count == 1 and random:
        yield ("ensemble",), "The scenario is random, and one realization shows only one outcome. Add `realizations`"
    if root.given("availability") and not any(aquifer.availability for aquifer in root.aquifers):
        yield ("availability",), "No aquifer has an `availability` of its own, so this changes nothing"
    if model.uses(Account.concentration) and not model.blending:
        yield ("aquifers",), "There is no `blending`, so their concentrations change nothing"
    water = [feed for feed in feeds(built.context) if feed.is_water]
    rates = {
        ("discount_rate",): root.discount_rate,
        ("price_escalation",): root.price_escalation,
        **{(*feed.key, "growth"): vars(feed.series)["growth"] for feed in water},
        ("demand", "growth"): root.demand.growth,
    }
    for key, rate in rates.items():
        if abs(rate) > 0.15:
            yield key, f"This is {rate:.0%} a year. For {rate:g} percent write {rate:g}%"
