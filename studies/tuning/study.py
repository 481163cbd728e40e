"""Search a scenario's numbers, and measure the answer on futures that the search never saw."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from ...sim import InputError, Model
from ...sim.internal import ROUND_OFF
from ..answers.metric_names import notes_on_totals
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.case import Case
from ..setup.goals import Requirement, check_metric, check_objective, figures, is_share
from ..setup.output_paths import check_outputs
from ..setup.ranges import policys_own, ranges_of, with_policy
from ..setup.results import labelled, study_result, variable
from ..statistics import intervals
from .found import as_found, check_can_save, save_scenario, with_values
from .front import front_of
from .search import Candidate, Search

_SHOWN = ("total_shortage", "total_cost", "time_reliability", "annual_reliability", "final_storage")
_SAMPLED = 32  # futures that are looked at to see whether a seed changes them


@with_options
def tune(
    scenario: cases.Source,
    vary: Mapping[str, Sequence[float | str]] | None = None,
    *,
    minimize: str | None = None,
    require: str | Sequence[str] = (),
    front: bool = False,
    allow_drawdown: bool = False,
    candidates: int | None = None,
    save: str | Path | None = None,
    options: Options,
) -> xr.Dataset:
    """Search for the values of some inputs that make a metric least.

    A store whose capacity is varied keeps its starting volume, up to that capacity.

    Args:
        scenario: The path of a scenario file, a bundled name or a Scenario.
        vary: The lowest and highest value of each dotted key, such as {"purchases.Spot.annual_limit": (0, 12)}, in the
            scenario's units or as text with a unit. By default the policy's own numbers are searched.
        minimize: The metric whose mean is minimized. By default it is cost where shortage is priced, and otherwise
            shortage.
        require: One or more conditions on a candidate, such as "time_reliability>=0.98".
        front: Whether to add the tradeoff of cost against shortage.
        allow_drawdown: Whether a candidate may end with less in storage than the scenario as written.
        candidates: About how many candidates to try. By default it is 40, and 50 more for each range.
        save: A scenario file to write, with the tuned values.

    Returns:
        An xarray Dataset, with volumes in the scenario's unit.

        The result is the run of the best candidate on fresh futures, where there are any, with `kind` "tune" and:

        - `tuned_value`, `written_value`, `range_low`, `range_high` (key), in the unit `key_unit` where one was typed.
        - `tuned`, `written`, `change` (figure, estimate): each metric's mean, and the paired difference.
        - With `front`: `front_value` (point, key), and `front_cost`, `front_shortage` (point, estimate).

    Examples:
        >>> from aquibank import studies
        >>> result = studies.tune("paper-example-1", {"demand": (15, 20)}, candidates=10)
        >>> result.tuned.sel(figure="total_shortage", estimate="value").round().item()  # kaf
        0.0
    """
    executor, source = Executor(options), cases.load(scenario)
    if isinstance(source, Model):
        raise InputError("tune changes a scenario's inputs, so it needs a scenario and not a built model.")
    check_outputs([source], None, save)
    required = [Requirement.of(text) for text in ([require] if isinstance(require, str) else require)]
    arguments = {
        "vary": vary,
        "minimize": minimize,
        "require": [one.text for one in required] or None,
        "candidates": candidates,
    }
    asked = cases.chosen(
        source, options, 0, None, **arguments, front=front or None, allow_drawdown=allow_drawdown or None
    )
    written = cases.prepare(source, None, replace(options, trajectories=0))
    template, options = with_policy(source, replace(options, seed=asked.seed))
    check_can_save(save, options)
    remedy = "which all candidates must share. Vary something that you can decide."
    template, ranges = ranges_of(template, vary, remedy, also_fixed=["drought"]) if vary else policys_own(template)
    budget = cases.whole("candidates", 40 + 50 * len(ranges) if candidates is None else candidates, 10, 100_000)
    if front and not template.model().priced:
        raise InputError("The scenario gives no costs, so there is no tradeoff of cost against shortage. Add prices.")
    with executor:
        executor.progress.total = len(asked.members) * (budget * (3 if front else 1) + 3)
        before = figures(next(executor.metrics([written])), written.model)
        objective = check_metric(
            minimize or ("cost" if asked.model.shortage_cost else "shortage"), before, asked.model.priced
        )
        check_objective(objective, [one.key for one in ranges])
        required = [one._replace(metric=check_metric(one.metric, before, asked.model.priced)) for one in required]
        asked = replace(asked, notes=tuple(notes_on_totals(required, asked.model)))
        stored = Requirement("final_storage", 1, float(before["final_storage"].mean()), "")
        search = Search(template, ranges, required + [stored] * (not allow_drawdown), options, executor)
        search.seek(lambda means: means[objective], budget)
        _refuse_if_missed(search.best(lambda means: means[objective]), required, stored, source.model().unit_label)
        points = front_of(search, 2 * budget) if front else []
        best = search.best(lambda means: means[objective])
        result = _measured(
            search, best, points, asked, written, options, executor, [objective, *(one.metric for one in required)]
        )
    tuned = search.scenario(best.numbers).model().provenance["scenario"]
    save_scenario(tuned, save)
    return _with_front(with_values(result, template, ranges, best), points).assign_attrs(
        objective=objective,
        requirements=json.dumps([one._asdict() for one in required]),
        candidates=len(search.tried),
        allow_drawdown=int(allow_drawdown),
        written_policy=written.policy.name,
        tuned_scenario=tuned,
    )


def _refuse_if_missed(best: Candidate, required: list[Requirement], stored: Requirement, unit: str) -> None:
    if best.means is None or not best.miss:
        return
    missed = [
        f"{one.text}: the nearest has {best.means[one.metric]:.4g}"
        for one in required
        if one.miss(best.means[one.metric])
    ]
    kept = f"ends with the {stored.mark:.4g} {unit} in storage that the scenario as written does"
    if missed:
        raise InputError(f"No candidate meets {'; '.join(missed)}. Widen the ranges, or ask for less.")
    raise InputError(
        f"No candidate {'that meets the requirements ' * bool(required)}{kept}. Widen the ranges, or give"
        " --allow-drawdown."
    )


def _measured(
    search: Search,
    best: Candidate,
    points: list[Candidate],
    asked: Case,
    written: Case,
    options: Options,
    executor: Executor,
    goals: list[str],
) -> xr.Dataset:
    """The best candidate, the front and the scenario as written, on the next seed's futures."""
    options = replace(options, seed=(asked.seed + 1) % 2**63)
    tuned, *others = (cases.prepare(search.scenario(one.numbers), options.policy, options) for one in (best, *points))
    tuned = replace(tuned, notes=(*tuned.notes, *asked.notes))
    cases.warn(tuned.notes)
    after, before, *along = executor.metrics(
        [replace(case, keep=0, seed=tuned.seed) for case in (tuned, written, *others)]
    )
    result = study_result("tune", as_found(tuned, asked), executor, after)
    new, old, independent = figures(after, tuned.model), figures(before, written.model), tuned.has_intervals
    names = [
        name
        for name in dict.fromkeys([*goals, *_SHOWN])
        if name in new and (tuned.model.priced or name != "total_cost")
    ]
    result = result.assign_coords(figure=labelled("figure", names, "metric"))
    for side, found in (("tuned", new), ("written", old)):
        means = [intervals.mean(found[name], independent, 0, 1 if is_share(name) else np.inf) for name in names]
        result[side] = variable(("figure", "estimate"), means, f"mean of the metric, {side}")
    changes = [
        intervals.paired(new[name] - old[name], ROUND_OFF * np.abs(old[name]).max(), independent) for name in names
    ]
    result["change"] = variable(("figure", "estimate"), changes, "tuned less written, paired")
    for name, metric, unit in (
        ("cost", "outlay", tuned.model.currency),
        ("shortage", "total_shortage", tuned.model.unit),
    ):
        if along:
            means = [intervals.mean(figures(one, tuned.model)[metric], independent, 0) for one in along]
            result[f"front_{name}"] = variable(("point", "estimate"), means, f"mean {metric.replace('_', ' ')}", unit)
    return result.assign_attrs(
        seed=asked.seed,
        measured_seed=tuned.seed,
        written_outlay=old["outlay"].mean(),
        written_initial_storage=sum(store.initial_storage for store in written.model.stores),
        **_freshness(tuned, asked.seed),
    )


def _freshness(measured: Case, search_seed: int) -> dict[str, int]:
    """Whether anything differs from what the search saw, and whether a supply with ups and downs does not."""
    seen, new = (measured.model.traces(seed, measured.members[:_SAMPLED]) for seed in (search_seed, measured.seed))
    pairs = zip(seen.every_series(), new.every_series(), strict=True)
    same_supply, *same_rest = (np.array_equal(*pair) for pair in pairs)
    return {
        "fresh": int(measured.draws or not (same_supply and all(same_rest))),
        "same_supply": int(same_supply and np.ptp(new.supply) > 0),
    }


def _with_front(result: xr.Dataset, points: list[Candidate]) -> xr.Dataset:
    if points:
        result = result.assign_coords(point=variable("point", np.arange(1, len(points) + 1), "place on the front", "1"))
        result["front_value"] = variable(
            ("point", "key"), np.array([one.numbers for one in points], dtype=float), "value"
        )
    return result
