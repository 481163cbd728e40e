"""A grid of cases over one or two inputs, held to a standard of reliability."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import xarray as xr

from ...scenarios import Scenario
from ...scenarios.internal import built
from ...sim import InputError, Model
from ...sim.internal import Array
from ..answers.key_names import capitalized, unit_of, with_key_words, words_for
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.case import Case
from ..setup.results import study_result, variable
from ..setup.standards import reliability_metric
from ..setup.variants import variant
from ..statistics import intervals
from .axes import Axes, axes_of, flattened, overfilled, overruled, with_drought_from_today
from .upgrades import ranked, untried, upgrades_of


@with_options
def stress(
    scenario: cases.Source,
    vary: Mapping[str, Sequence[float | str]] | None = None,
    *,
    reliability: float = 0.95,
    measure: str = "time",
    increase: float = 0.1,
    options: Options,
) -> xr.Dataset:
    """Run a grid over one or two numeric inputs, and find where a standard of reliability is met.

    Then every limit is eased, one at a time, in the scenario as written, or in the grid's worst cell if the scenario
    has no failure. All runs share their draws, and a store whose capacity changes keeps its starting volume, up to that
    capacity.

    Args:
        scenario: The path of a scenario file, a bundled name, a Scenario or a built Model.
        vary: The values to try for one or two dotted keys, in the scenario's units, such as {"demand": [30, 36],
            "aquifers.A.capacity": [200, 400]}. A value may be a percentage, as text. The default is a drought's depth
            and length.
        reliability: The standard, as a share of at most 1. A cell meets it if its mean reliability over the run is at
            least this.
        measure: Whether reliability counts months ("time"), water years ("annual") or volume ("volumetric").
        increase: The share of a term's total by which each limit is eased. 0 skips this.

    Returns:
        An xarray Dataset, with volumes in the scenario's unit.

        The result is the run on which the increases were tried, with `kind` "stress", the attributes `reliability`,
        `measure`, `increase`, `x_input`, `y_input` and `baseline` ("scenario" or "worst cell"), and these variables.
        `x` and `y` hold the inputs' values, rising; with one input, `y` is a single 0 and `y_input` is empty.
        `estimate` is "value", "low", "high" (NaN with no interval).

        - `grid_reliability`, `grid_shortage`, `grid_cost` (y, x, estimate), and `meets` (y, x).
        - `grid_drought_reliability` (y, x, estimate): the share of the drought's own months that do not fail.
        - `threshold` (y): the x at which reliability first crosses the standard, by interpolation; NaN if it does not.
        - `shortage_avoided`, `reliability_gained`, `shortage_over_best` (upgrade, estimate), paired, best first, and
          `upgrade_amount`. The coordinates `upgrade_aquifer`, `upgrade_kind` and `upgrade_term` say what each is.

    Examples:
        >>> from aquibank import studies
        >>> result = studies.stress("paper-example-1", {"demand": [15, 25]}, increase=0)
        >>> result.meets.values.tolist()
        [[True, False]]
    """
    executor, source = Executor(options), cases.load(scenario)
    if isinstance(source, Model):
        raise InputError("stress changes a scenario's inputs, so it needs a scenario and not a built model.")
    if not 0 <= increase < inf:
        raise InputError(f"increase must be a share of 0 or more, such as 0.1 for 10 %, not {increase:g}.")

    written, source = source, with_drought_from_today(source, vary)

    def cell_of(changes: Mapping[str, float]) -> Case:
        changed = variant(source, changes)
        case = cases.prepare(changed, cases.choose_policy(changed, options), replace(options, trajectories=0))
        reliability_metric(case.model, measure, reliability)
        return case

    base = cases.chosen(written, options, 0, vary=vary, reliability=reliability, measure=measure, increase=increase)
    metric, axes = reliability_metric(base.model, measure, reliability), axes_of(source, vary)
    points = product(*reversed(axes.values()))
    cells = [cell_of(dict(zip(reversed(axes), point, strict=True))) for point in points]
    of_cells = list(dict.fromkeys(note for cell in cells for note in cell.notes if note not in base.notes))
    of_axes = [*flattened(source, axes), *overfilled(source, axes), *overruled(source, axes)]
    of_axes += untried(base.model) if increase else []
    base = replace(base, notes=(*base.notes, *of_axes, *(f"In the grid: {note}" for note in of_cells[:5])))
    cases.warn(base.notes)
    with executor:
        executor.progress.total = len(base.members) * (len(cells) + len(upgrades_of(base.model, increase)) + 1)
        grid = np.array([_figures(*pair, metric) for pair in zip(cells, executor.metrics(cells), strict=True)])
        result, baseline = study_result("stress", base, executor), "scenario"
        if increase and result.first_failure.isnull().all() and grid[:, 1, 0].any():
            worst = cells[grid[:, 1, 0].argmax()]
            model = replace(worst.model, provenance=base.model.provenance)  # the scenario that runs the study again
            base, baseline = replace(worst, model=model, keep=base.keep, notes=base.notes), "worst cell"
            result = study_result("stress", base, executor)
        if upgrades := upgrades_of(base.model, increase):
            result = result.merge(ranked(base, result, metric, upgrades, executor), combine_attrs="override")
    if list(axes) == ["drought.depth", "drought.months"]:
        result.attrs["drought_start"] = built(source).context.date(int(source.value("drought.start")))
    if drought := built(source).context.root.drought:
        result.attrs["drought_replays"] = int(bool(drought.driest_years or drought.replay_years))
        result.attrs["drought_sources"] = json.dumps(drought.sources or [])
    if "drought.depth" in axes and (uncut := [one.name for one in base.model.signals if one.kind == "series"]):
        result.attrs["uncut_indicators"] = json.dumps(uncut)
    result = result.assign_attrs(
        reliability=float(reliability), measure=measure, increase=float(increase), baseline=baseline
    )
    return _with_grid(result, source, axes, grid)


def _figures(cell: Case, metrics: dict[str, Array], metric: str) -> list[Array]:
    independent = cell.has_intervals
    return [
        intervals.reliability(metrics[metric], independent),
        intervals.mean(metrics["total_shortage"], independent, least=0),
        intervals.mean(metrics["total_cost"], independent, least=0),
        intervals.reliability(
            metrics.get("drought_reliability", np.full(1, np.nan)), independent and "drought_reliability" in metrics
        ),
    ]


def _with_grid(result: xr.Dataset, source: Scenario, axes: Axes, cells: Array) -> xr.Dataset:
    model = source.model()
    (x_input, xs), (y_input, ys) = [*axes.items(), ("", [0.0])][:2]
    grid = cells.reshape(len(ys), len(xs), -1, 3)
    idle = [
        f"{capitalized(words_for(source, name).name)} changes nothing in this grid: reliability, shortage and cost are"
        " the same at all its values."
        for name, values in ((y_input, grid[:, :, :3, 0]), (x_input, grid[:, :, :3, 0].swapaxes(0, 1)))
        if len(values) > 1 and (values == values[0]).all()
    ]
    cases.warn(idle)
    result = result.assign_attrs(x_input=x_input, y_input=y_input, notes=json.dumps(json.loads(result.notes) + idle))
    result = result.assign_coords(
        x=variable("x", np.array(xs, dtype=float), x_input, unit_of(x_input, source)),
        y=variable("y", np.array(ys, dtype=float), y_input or "no second input", unit_of(y_input, source)),
    )
    layers = (
        ("reliability", f"{result.attrs['measure']} reliability", "1"),
        ("shortage", "total shortage", model.unit),
        ("cost", "total cost", model.currency),
        ("drought_reliability", "share of the drought's months that do not fail", "1"),
    )
    for layer, (name, meaning, units) in enumerate(layers):
        if not np.isnan(grid[:, :, layer, 0]).all():
            result[f"grid_{name}"] = variable(("y", "x", "estimate"), grid[:, :, layer], f"mean {meaning}", units)
    margin = grid[:, :, 0, 0] - result.attrs["reliability"] + 1e-12
    result["meets"] = variable(("y", "x"), margin >= 0, "the standard is met")
    lines = [_threshold(result.x.values, row) for row in margin]
    result["threshold"] = variable("y", lines, f"{x_input} at the standard", result.x.attrs.get("units"))
    return with_key_words(result, source, axes)


def _threshold(xs: Array, margin: Array) -> float:
    for i in np.flatnonzero(np.diff(margin >= 0)):
        return float(xs[i] + (xs[i + 1] - xs[i]) * margin[i] / (margin[i] - margin[i + 1]))
    return np.nan
