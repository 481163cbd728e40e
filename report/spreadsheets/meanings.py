"""A line that explains each column of a workbook."""

import xarray as xr

from ...studies.internal import cause_in_words

WATER_YEAR = "The water year, named for the year in which it ends."
_MONTH = "The month, as year-month."
_FUTURE = "The number of one possible future, counted from 0."
_DEPTH_OR_STORAGE = "The storage, or the depth to water,"
_PERCENTILES = {
    "min": "The least of any future.",
    "p10": "One future in ten has this much or less.",
    "median": "Half of the futures have this much or less.",
    "p90": "One future in ten has this much or more.",
    "max": "The most of any future.",
}

# The dimensions and variables whose own description is missing, or too brief for a reader.
_OF_NAMES = {
    "time": _MONTH,
    "realization": _FUTURE,
    "member": _FUTURE,
    "water_year": WATER_YEAR,
    "months": "How many of this water year's months the run covers.",
    "aquifer": "The aquifer's name.",
    "reservoir": "The reservoir's name.",
    "policy": "The policy that was run.",
    "other": "The policy that it is set against.",
    "alternative": "The scenario that is set against the first one.",
    "upgrade": "The place of this increase, with the best first.",
    "key": "The input that was varied, by its key in the scenario.",
    "figure": "The metric that this row gives, as written and as tuned.",
    "x": "The value that this input of the scenario was given.",
    "y": "The value that this input of the scenario was given.",
    "demand": "The water wanted, before any cut.",
    "shortage": "The demand that is not met, a planned cut included.",
    "total_shortage": "The demand that is not met over the whole run, planned cuts included.",
    "total_demand": "The water wanted over the whole run, before any cut.",
    "total_cost": "The cost of water, fees, projects and shortage over the whole run.",
    "recharge": "The water put into the aquifer, before any of it is lost.",
    "availability": "The share of the aquifer's pumping that is available.",
    "pareto": "Whether it is true that no other policy beats this one on both shortage and cost.",
    "verdict": "How this policy compares with the best one, on the same futures.",
    "meets": "Whether the standard is met.",
    "fails": "Whether this sample misses a requirement.",
    "tuned": "The mean of this metric with the tuned values.",
    "written": "The mean of this metric with the scenario as written.",
    "change": "The tuned mean less the written one, on the same futures.",
    "front_value": "The value of an input at this point of the tradeoff.",
    "threshold": "The value of the first input at which the standard is just met. It is blank if none in the grid is.",
    "gap": "How far this policy's mean is above the bound, which not even perfect foresight can beat.",
    "curve_reliability": "The reliability at this demand, by the measure that the yield's standard uses.",
    "vulnerability": "The share of demand that is lacking in a shortage's worst month, as a mean over the shortages.",
    "resilience": "The number of runs of failed months, divided by the number of failed months.",
}
_ENDS = {
    "low": "This is the low end of its 95% interval.",
    "high": "This is the high end of its 95% interval.",
}

# The sheets that are made from a summary have only their headers, given here without the unit.
_OF_HEADERS = {
    "item": "What this line is about.",
    "text": "The answer, the notes, what is needed to run it again, and what each column holds.",
    "metric": "The figure that this row gives.",
    "unit": "The unit of this row's figures. A fraction is shown as a percentage.",
    "statistic": "How the figure is drawn from the futures or the years.",
    "value": "The figure itself. It is blank if the run cannot tell it.",
    "95% low": "The low end of the figure's 95% interval, which narrows as more futures are run.",
    "95% high": "The high end of the figure's 95% interval, which narrows as more futures are run.",
    "10th percentile": _PERCENTILES["p10"],
    "90th percentile": _PERCENTILES["p90"],
    "censored": "How many futures ended before this duration did.",
    "a failure is": "The shortage that this row counts as a failure.",
    "store": "The aquifer or reservoir that was observed.",
    "period": "Whether these observations were fitted to, or kept for the test, or are all that there are.",
    "variable": "Whether storage or the depth to water was observed.",
    "first": "The month of the first observation.",
    "last": "The month of the last observation.",
    "count": "The number of observations.",
    "nse": "The Nash-Sutcliffe efficiency: 1 is a perfect match, and 0 is no better than the observations' mean.",
    "rmse": "The typical error, as the root of the mean squared error.",
    "bias": "The mean of simulated less observed.",
    "change_nse": "The Nash-Sutcliffe efficiency of the changes from one observation to the next.",
    "month": _MONTH,
    "observed": f"{_DEPTH_OR_STORAGE} as measured.",
    "simulated": f"{_DEPTH_OR_STORAGE} as simulated at the month's end.",
    "Case": "The case to which this row belongs.",
    "Start": "The water year in which the case starts.",
    "Year": WATER_YEAR,
    "Year of record": "The year of the record whose supply is replayed.",
    "Year of the case": "The year of the case to which this row belongs.",
    "Figure": "The figure that this row gives.",
    "Unit": "The unit of this row's figures.",
    "Note": "The columns that a reader could mistake, and why.",
    "Row": "Whether this row is one month, or the total of the months above it.",
    "Period": "The month, or the months of the total.",
    "Month": _MONTH,
    "Action": "Whether the water is taken from a store, bought, or put into a store.",
    "Name": "The store or the purchase.",
    "Demand": _OF_NAMES["demand"],
    "Supply": "The water of all the sources together.",
    "Gap before any action": "The demand that the supply does not meet, summed month by month.",
    "Demand cut": "The demand that the drought stages cut on purpose.",
    "Shortage left": "The demand that is still not met after that cut.",
    "Shortage with the cut": "The demand cut and the shortage left, together.",
    "Put in storage": "The water put into the stores, before any of it is lost.",
    "Unused": "The water that is neither delivered nor stored.",
    "Storage at the start": "The water in all the stores as the period opens.",
    "Natural recharge": "The water that reaches the aquifers by itself.",
    "Losses": "The water that the stores lose.",
    "Storage at the end": "The water in all the stores as the period ends.",
    "Any shortage: chance": "The share of futures with a shortage in this month, a planned cut included.",
    "Shortage beyond the cut: chance": "The share of futures that lack more in this month than the planned cut.",
    **_PERCENTILES,
}
# Those that go on with a user's name, or with a number.
_OF_BEGINNINGS = {
    "Source: ": "The water that this source supplies.",
    "From ": "The water taken from this store, with any that is moved to another.",
    "Bought: ": "The water bought under this purchase.",
    "Cause: ": "The part of the shortage left that has this cause.",
    "Stage ": "The share of futures that are in this drought stage, or a deeper one, in this month.",
    "Total storage: ": "The water in all the stores at the month's end.",
    "Storage: ": "The water in this store at the month's end.",
}


def of_variable(variable: xr.DataArray, part: object = None) -> str:
    """Explain the column of a result's variable or dimension. `part` is its label, if it has several columns."""
    name = str(variable.name)
    described = str(variable.attrs.get("long_name", name.replace("_", " ")))
    line = _OF_NAMES.get(name, f"{described[:1].upper()}{described[1:]}.")
    if "water_year" in variable.dims:
        if name == "stage":
            return "The deepest drought stage of the water year."
        line = line.replace("the month's end", "the water year's end")
        if variable.attrs.get("cell_methods") == "time: sum":
            line += " It is summed over the water year."
    if part is None:
        return line
    if "estimate" in variable.dims:
        return f"{line} {_ENDS[str(part)]}" if part in _ENDS else line
    if "cause" in variable.dims:
        return f"{line} The cause here is: {cause_in_words(str(part))}."
    if "stage_number" in variable.dims:
        return f"{line} This column is for {f'stage {part}' if part else 'no stage'}."
    return f'{line} This column is for "{part}".'


def of_header(header: str) -> str:
    """Explain a column of a sheet that was made from a summary."""
    name = header.rpartition(" (")[0] or header
    if name.isdecimal():
        return f"The case that starts in the water year {name}."
    if name in _OF_HEADERS:
        return _OF_HEADERS[name]
    line = next((line for beginning, line in _OF_BEGINNINGS.items() if name.startswith(beginning)), "")
    if name.startswith(("Total storage: ", "Storage: ")):
        return f"{line} {_PERCENTILES[name.rpartition(': ')[2]]}"
    return line
