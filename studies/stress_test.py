"""What breaks us, and what would help most?"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from ..sim import InputError
from ..sim.internal import ROUND_OFF, Array, Model, Process, nameplate, raised
from .ensemble import has_intervals, labels, reliability_metric, study_result, variable
from .execution.executor import Executor
from .setup import case as cases
from .setup.case import Case, PolicySpec, RuleSpec, Source, Trajectories
from .statistics import intervals

TERMS = ("capacity", "max_pumping", "max_recharge", "annual_take_limit", "annual_put_limit")
MOST_CELLS = 2500
_UNITS = {  # of an input, by the last word of its key
    "{volume}": "capacity initial_storage min_storage annual_take_used annual_put_used",
    "{volume} month-1": "supply demand max_pumping max_recharge min max target",
    "{volume} year-1": "annual_take_limit annual_put_limit",
    "{price}": "recharge_cost use_cost use_value shortage_cost price water_value",
    "{currency} year-1": "annual_fee",
    "month": "months delay_months mean_months mean_months_between months_between horizon start",
    "1": "depth scale recovery availability sd cv correlation autocorrelation persistence reliability cut",
    "year-1": "annual_loss growth price_escalation discount_rate",
}


def stress(
    scenario: Source,
    vary: Mapping[str, Sequence[float]] | None = None,
    *,
    reliability: float = 0.95,
    measure: str = "time",
    increase: float = 0.1,
    policy: PolicySpec = None,
    recharge: RuleSpec = None,
    withdrawal: RuleSpec = None,
    target: float | str | None = None,
    tradeoff: float | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    trajectories: Trajectories = 200,
    processes: Sequence[Process] = (),
    workers: int = 1,
    scheduler: Any = None,
    block_size: int | None = None,
) -> xr.Dataset:
    """Run a grid over two numeric inputs, such as {"demand": [30, 36], "aquifers.A.capacity": [200, 400]}.

    The default is a drought's depth and length. A cell meets the standard if its mean time, annual or volumetric
    reliability is at least `reliability`. Then each bank's capacity, pumps, recharge and annual limits are raised one
    at a time, each by `increase` times that term's total over the banks (0 skips this), in the scenario as written,
    or in the grid's worst cell if the scenario has no shortage. All runs share their draws.

    The result is the run on which the increases were tried, with `kind` "stress", the attributes `reliability`,
    `measure`, `increase`, `x_input`, `y_input` and `baseline` ("scenario" or "worst cell"), and these variables.
    `x` and `y` hold the two inputs' values, rising; `estimate` is "value", "low", "high" (NaN with no interval).

    - `grid_reliability`, `grid_shortage`, `grid_cost` (y, x, estimate), and `meets` (y, x).
    - `threshold` (y): the x at which reliability first crosses the standard, by interpolation; NaN if it does not.
    - `shortage_avoided`, `reliability_gained`, `shortage_over_best` (upgrade, estimate), paired, best first, and
      `upgrade_amount`. The coordinates `upgrade_aquifer` and `upgrade_term` say what each upgrade is.
    """
    executor = Executor(workers, scheduler, block_size)
    source = cases.load(scenario)
    if isinstance(source, Model):
        raise InputError("stress changes a scenario's inputs, so it needs a scenario and not a built model.")
    if not 0 <= increase < inf:
        raise InputError(f"increase must be a share of 0 or more, such as 0.1 for 10 %, not {increase:g}.")

    def prepare(changes: Mapping[str, float]) -> Case:
        changed = source.replace(changes) if changes else source
        spec = cases.choose_policy(changed, policy, recharge, withdrawal, target=target, tradeoff=tradeoff)
        case = cases.prepare(changed, spec, realizations, seed, trajectories, processes)
        reliability_metric(case.model, measure, reliability)
        arguments = {"vary": vary, "reliability": reliability, "measure": measure, "increase": increase}
        return case.recording(policy=spec, **arguments)

    base, metric = prepare({}), f"{measure}_reliability"
    start = int(source.value("drought.start"))
    (x_input, xs), (y_input, ys) = _axes(_usual_grid(base.model.months - start) if vary is None else vary)
    cells = [replace(prepare({x_input: x, y_input: y}), keep=0) for y, x in product(ys, xs)]
    undisturbed = source.replace({"drought": None}).model()
    flattened = [
        f"{name} is a series in the scenario, and each value of the grid replaces it with a constant. "
        f"To keep its pattern, vary {name}.scale."
        for name, trace in zip(("supply", "demand"), undisturbed.traces(base.seed, range(1))[:2], strict=True)
        if name in (x_input, y_input) and np.ptp(trace)
    ]
    of_cells = list(dict.fromkeys(note for cell in cells for note in cell.notes if note not in base.notes))
    base = replace(base, notes=(*base.notes, *flattened, *(f"In the grid: {note}" for note in of_cells[:5])))
    cases.warn(base.notes)
    with executor:
        upgrades = _upgrades(base.model, increase)
        executor.progress.total = len(base.members) * (len(cells) + len(upgrades) + 1)
        grid = np.array(
            [
                [
                    intervals.reliability(metrics[metric], has_intervals(cell)),
                    intervals.mean(metrics["total_shortage"], has_intervals(cell), least=0),
                    intervals.mean(metrics["total_cost"], has_intervals(cell), least=0),
                ]
                for cell, metrics in zip(cells, executor.metrics(cells), strict=True)
            ]
        )
        result, baseline = study_result("stress", base, executor), "scenario"
        if upgrades and result.first_failure.isnull().all() and grid[:, 1, 0].any():
            worst = cells[grid[:, 1, 0].argmax()]
            model = replace(worst.model, provenance=base.model.provenance)  # the scenario that runs the study again
            base, baseline = replace(worst, model=model, keep=base.keep, notes=base.notes), "worst cell"
            result = study_result("stress", base, executor)
        result = result.merge(_rank(base, result, metric, increase, executor), combine_attrs="override")

    grid = grid.reshape(len(ys), len(xs), 3, 3)
    idle = [
        f"{name} changes nothing in this grid: reliability, shortage and cost are the same at all its values."
        for name, values in ((y_input, grid[..., 0]), (x_input, grid[..., 0].swapaxes(0, 1)))
        if len(values) > 1 and (values == values[0]).all()
    ]
    cases.warn(idle)
    result.attrs["notes"] = json.dumps([*json.loads(result.attrs["notes"]), *idle])
    if (x_input, y_input) == ("drought.depth", "drought.months"):
        result.attrs["drought_start"] = str(base.model.date(start))
    result = result.assign_coords(
        x=variable("x", np.array(xs, dtype=float), x_input, _unit(x_input, base.model)),
        y=variable("y", np.array(ys, dtype=float), y_input, _unit(y_input, base.model)),
    )
    layers = (
        ("reliability", metric, "1"),
        ("shortage", "total shortage", base.model.unit),
        ("cost", "total cost", base.model.currency),
    )
    for layer, (name, meaning, units) in enumerate(layers):
        meaning = f"mean {meaning.replace('_', ' ')}"
        result[f"grid_{name}"] = variable(("y", "x", "estimate"), grid[:, :, layer], meaning, units)
    margin = grid[:, :, 0, 0] - reliability + 1e-12
    result["meets"] = variable(("y", "x"), margin >= 0, "the standard is met")
    lines = [_threshold(result.x.values, row) for row in margin]
    result["threshold"] = variable("y", lines, f"{x_input} at the standard", result.x.attrs.get("units"))
    standard = {"reliability": float(reliability), "measure": measure, "increase": float(increase)}
    return result.assign_attrs(**standard, x_input=x_input, y_input=y_input, baseline=baseline)


def _usual_grid(room: int) -> dict[str, Sequence[float]]:
    """Droughts that fit in the months from their start to the run's end."""
    lengths = [months for months in (12, 24, 36, 60, 84, 120) if months <= room]
    if len(lengths) < 3:
        lengths = sorted({max(1, room * part // 4) for part in range(1, 5)})
    return {"drought.depth": [0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9], "drought.months": lengths}


def _axes(vary: Mapping[str, Sequence[float]]) -> list[tuple[str, list[float]]]:
    if not isinstance(vary, Mapping) or len(vary) != 2:
        raise InputError("A stress test varies two different inputs. Give each its values; one value will do.")
    if np.prod([np.size(values) for values in vary.values()], dtype=float) > MOST_CELLS:
        raise InputError(f"The grid has more than {MOST_CELLS:,} cells. Give fewer values.")
    axes = []
    for name, given in vary.items():
        values = np.ravel(np.array(given, dtype=object)).tolist()
        if not values or not all(isinstance(value, Real) and isfinite(value) for value in values):
            raise InputError(f"The values of {name} must be finite numbers, and at least one, not {given!r}.")
        # Keys that count months take no decimal point.
        axes.append((name, sorted({int(value) if value == int(value) else float(value) for value in values})))
    return axes


def _unit(key: str, model: Model) -> str | None:
    word = key.replace("availability.mean", "availability").rpartition(".")[2]
    unit = next((unit for unit, words in _UNITS.items() if word in words.split()), "")
    price = re.search(r"^price_unit: *(.+)", model.provenance["scenario"], re.MULTILINE)
    return unit.format(volume=model.unit, currency=model.currency, price=price[1].strip("'\"") if price else "") or None


def _threshold(xs: Array, margin: Array) -> float:
    for i in np.flatnonzero(np.diff(margin >= 0)):
        return float(xs[i] + (xs[i + 1] - xs[i]) * margin[i] / (margin[i] - margin[i + 1]))
    return np.nan


def _upgrades(model: Model, increase: float) -> list[tuple[int, str, float]]:
    """Every bank is offered the same amount of a term, so that the ranking says where it would do most."""
    upgrades = []
    for term in TERMS:
        sizes = {i: size for i, a in enumerate(model.aquifers) if isfinite(size := nameplate(getattr(a, term)))}
        upgrades += [(i, term, amount) for i in sizes if (amount := increase * sum(sizes.values()))]
    return upgrades


def _upgraded(model: Model, aquifer: int, term: str, amount: float) -> Model:
    aquifers = list(model.aquifers)
    aquifers[aquifer] = aquifers[aquifer].changed(**{term: raised(getattr(aquifers[aquifer], term), amount)})
    # The increase outlasts a change of terms, but not the loss of the bank.
    events = [
        replace(event, changes={**event.changes, term: raised(event.changes[term], amount)})
        if event.account == aquifer and event.changes.get(term)
        else event
        for event in model.events
    ]
    return replace(model, aquifers=tuple(aquifers), events=tuple(events))


def _rank(base: Case, before: xr.Dataset, metric: str, increase: float, executor: Executor) -> xr.Dataset:
    model, independent = base.model, has_intervals(base)
    upgrades = _upgrades(model, increase)
    if not upgrades:
        return xr.Dataset()
    noise = ROUND_OFF * before.total_demand.values

    def paired(difference: Array) -> Array:
        return intervals.mean(np.where(np.abs(difference) <= noise, 0, difference), independent)

    shortages, gained = [], []
    for after in executor.metrics([replace(base, model=_upgraded(model, *upgrade), keep=0) for upgrade in upgrades]):
        shortages.append(after["total_shortage"])
        gained.append(intervals.mean(after[metric] - before[metric].values, independent))
    avoided = [paired(before.total_shortage.values - shortage) for shortage in shortages]
    order = np.argsort([-value for value, _, _ in avoided], kind="stable")
    behind = [paired(shortage - shortages[order[0]]) for shortage in shortages]
    aquifers, terms, amounts = zip(*upgrades, strict=True)
    ranking = xr.Dataset(
        {
            "shortage_avoided": variable(("upgrade", "estimate"), avoided, "mean shortage avoided", model.unit),
            "reliability_gained": variable(("upgrade", "estimate"), gained, "mean reliability gained", "1"),
            "shortage_over_best": variable(("upgrade", "estimate"), behind, "mean shortage above the best", model.unit),
            "upgrade_amount": variable(
                "upgrade", amounts, "added to the term: per month or year if a rate", model.unit
            ),
        },
        {
            "upgrade_aquifer": variable("upgrade", labels([model.names[i] for i in aquifers]), "aquifer upgraded"),
            "upgrade_term": variable("upgrade", labels(terms), "term raised"),
        },
    )
    ranks = variable("upgrade", np.arange(1, len(upgrades) + 1), "rank", "1")
    return ranking.isel(upgrade=order).assign_coords(upgrade=ranks)
