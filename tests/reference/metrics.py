"""The metrics of one realization, from its months."""

from itertools import groupby
from math import nan
from statistics import fmean

from .agency import calendar_month


def metrics(scenario, found, demand):
    shortage, months = found["shortage"], range(scenario["months"])
    failed = [shortage[t] > 1e-9 * demand[t] for t in months]
    spells = [list(group) for fails, group in groupby(months, failed.__getitem__) if fails]
    years = [range(t, t + 12) for t in months[:-11] if calendar_month(scenario, t) == scenario["year_start"]]
    worst = max(spells, key=lambda spell: sum(shortage[t] for t in spell), default=[])
    call = [max(demand[t] - found["direct"][t], found["rationed"][t]) for t in months]
    first_call = next((t for t in months if call[t] > 0), nan)
    first_failure = next((t for t in months if failed[t]), nan)
    below = list(zip(*found["below_threshold"], strict=True))
    return {
        "time_reliability": 1 - fmean(failed),
        "annual_reliability": 1 - fmean(any(failed[t] for t in year) for year in years),
        "volumetric_reliability": sum(found["delivered"]) / sum(demand),
        "resilience": len(spells) / sum(failed) if spells else nan,
        "vulnerability": fmean(max(shortage[t] / demand[t] for t in spell) for spell in spells) if spells else nan,
        "worst_month": max(shortage[t] / demand[t] for t in months if demand[t]),
        "worst_year": max(sum(shortage[t] for t in year) / sum(demand[t] for t in year) for year in years),
        "worst_spell_shortage": sum(shortage[t] for t in worst),
        "total_shortage": sum(shortage),
        "total_demand": sum(demand),
        "total_unused": sum(found["unused"]),
        "total_bought": [sum(column) for column in zip(*found["bought"], strict=True)],
        "total_source_used": [sum(column) for column in zip(*found["source_used"], strict=True)],
        "total_cost": sum(found["cost"]),
        "total_shortage_cost": sum(found["shortage_cost"]),
        "present_cost": sum(
            found["cost"][t] / (1 + scenario.get("discount_rate", 0.05)) ** ((t + 1) / 12) for t in months
        ),
        "first_call": first_call,
        "first_failure": first_failure,
        "first_surplus": next((t for t in months if found["direct"][t] > demand[t] - found["rationed"][t]), nan),
        "months_sustained": first_failure - first_call + 1 - shortage[first_failure] / call[first_failure]
        if spells
        else nan,
        "final_storage": sum(found["storage"][-1]) + sum(found["reservoir_storage"][-1]),
        "final_takeable": found["takeable"][-1],
        "peak_stranded": max(found["stranded"]),
        "months_below_threshold": [sum(column) for column in below],
        "first_below_threshold": [column.index(True) if any(column) else nan for column in below],
        "total_energy": [sum(column) for column in zip(*found["energy"], strict=True)],
    }
