"""What the agency knows as a month opens: after its events, and before its losses."""

from .values import Signal, normal_month, this_month


def read_signals(scenario, stores, now, arrivals):
    """Every signal of this month, by name."""
    signals = {
        store.name: Signal(store.storage, store.capacity, store.first_capacity, store.water_table) for store in stores
    }
    for source, volume in zip(scenario["sources"], arrivals, strict=True):
        if "of" in source["supply"]:
            signals[source["name"]] = Signal(volume / normal_month(source["supply"], now, now.calendar), 1, 1)
    for item in scenario.get("indicators", ()):
        if "series" in item:
            signals[item["name"]] = Signal(indicator(scenario, item["series"], now, signals))
        else:
            named = [store for store in stores if store.name in item["projects"]]
            counted = [store for store in named if store.has_opened]
            signals[item["name"]] = Signal(
                sum(store.storage for store in counted) + net_supply(scenario, now, item["to"], signals),
                sum(store.capacity for store in counted),
                sum(store.first_capacity for store in named),
                named[0].water_table if len(named) == 1 else None,
            )
    return signals


def indicator(scenario, series, now, signals):
    if "by_month" in series:
        return series["by_month"][now.calendar - 1]
    return of_this_year(scenario, series, signals)


def other_pumping(scenario, series, now):
    """What others would take this month."""
    if isinstance(series, dict) and "values" in series:
        return of_this_year(scenario, series, now.signals) / 12
    return this_month(series, now)


def of_this_year(scenario, series, signals):
    """Records are resampled on the same years, so the allocation that was drawn tells another record's year."""
    source = next(source for source in scenario["sources"] if "of" in source["supply"])
    year = source["supply"]["values"].index(round(100 * signals[source["name"]].value))
    return series["values"][year]


def net_supply(scenario, now, last, signals):
    """Supply less demand, from this month to the calendar month `last`."""
    total = 0
    for calendar in now.months_through(last):
        for source in scenario["sources"]:
            share = signals[source["name"]].value if "of" in source["supply"] else 1
            total += share * normal_month(source["supply"], now, calendar)
        total -= normal_month(scenario["demand"], now, calendar)
    return total


def holds(condition, now):
    """Whether all that a step's `when` has is true."""
    if now.stage < condition.get("stage", 0):
        return False
    if "months" in condition and now.name not in condition["months"]:
        return False
    if "below" in condition and not now.signals[condition["by"]].is_below(condition["below"]):
        return False
    return not ("at_least" in condition and now.signals[condition["by"]].is_below(condition["at_least"]))
