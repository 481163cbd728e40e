"""Sample the ranges of some inputs, to see which of them matter and where a requirement is missed."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ...sim import InputError, Model
from ...sim.internal import ROUND_OFF, Array
from ..answers.key_names import with_key_words, words_for
from ..answers.metric_names import notes_on_totals
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.case import Case
from ..setup.goals import Requirement, check_metric, figures, sample_variable
from ..setup.ranges import Range, own_numbers, with_policy
from ..setup.results import labelled, study_result, variable
from ..setup.samples import Samples
from ..setup.variants import variant
from .box import box_of
from .design import design, rows_for
from .inputs import inputs_of, notes_on
from .sensitivity import sensitivity


@with_options
def explore(
    scenario: cases.Source,
    vary: Mapping[str, Sequence[float | str]],
    *,
    samples: int | None = None,
    metric: str | None = None,
    require: str | Sequence[str] = (),
    options: Options,
) -> xr.Dataset:
    """Find which uncertain inputs move a metric most, and the ranges in which a requirement is missed.

    Each range is sampled evenly and independently, and every sample meets the same futures. A store whose capacity is
    varied keeps its starting volume, up to that capacity.

    Args:
        scenario: The path of a scenario file, a bundled name or a Scenario.
        vary: The lowest and highest value of up to 30 dotted keys, such as {"drought.depth": (0.2, 0.6)}, in the
            scenario's units or as text with a unit.
        samples: About how many variants to run, up to 100,000. The count is a power of two times the number of inputs
            plus two, or a power of two for one input. By default that power is 256.
        metric: The metric whose mean over the futures is explained. By default it is cost where shortage is priced,
            and otherwise shortage.
        require: One or more conditions on a sample's means, such as "time_reliability>=0.98". A sample fails if it
            misses any.

    Returns:
        An xarray Dataset, with volumes in the scenario's unit.

        The result is the run of the scenario as written, with `kind` "explore", the attribute `metric`, and:

        - `first_order`, `total` (key, estimate): Sobol's indices, which are NaN if the metric does not vary.
        - `outranks` (key, rival): whether the key's `total` is surely the larger. `direction` (key) says what a higher
          value does to the metric.
        - `range_low`, `range_high`, `written_value` (key) and `sample_value` (sample, key), in the unit `key_unit`.
        - The mean in each sample of the metric, and of each that is required, as in `sample_total_shortage` (sample).
        - With `require`, `fails` (sample). If enough fail, also `box_low` and `box_high` (key), which are NaN where the
          box has no limit, and its `coverage` and `density`.

    Examples:
        >>> from aquibank import studies
        >>> vary = {"demand": (15, 25), "aquifers.A.use_cost": (100, 140)}
        >>> result = studies.explore("paper-example-1", vary, samples=32)
        >>> result.direction.values.tolist()  # of the shortage
        ['raises', 'none']
    """
    executor, source = Executor(options), cases.load(scenario)
    if isinstance(source, Model):
        raise InputError("explore changes a scenario's inputs, so it needs a scenario and not a built model.")
    required = [Requirement.of(text) for text in ([require] if isinstance(require, str) else require)]
    texts = [one.text for one in required] or None
    written = cases.chosen(source, options, 0, vary=vary, samples=samples, metric=metric, require=texts)
    template, options = with_policy(source, options)
    template, ranges = inputs_of(template, vary)
    random = np.random.default_rng(written.seed)
    numbers = design(ranges, rows_for(samples, len(ranges)), random)
    points, maker = numbers.reshape(-1, len(ranges)), Samples(template, options, variant)
    notes = [*written.notes, *notes_on(template, ranges)]
    cases.warn(notes)

    # A sample may have a drought or a price that the scenario as written lacks, so the first says what can be asked.
    first = next(_cases(Samples(template, options, variant), ranges, points, written, options))
    with executor:
        executor.progress.total = len(written.members) * (len(points) + 2) + written.keep
        as_written, of_first = executor.metrics([replace(written, keep=0), first])
        known, priced = figures(of_first, first.model), first.model.priced
        metric = check_metric(metric or ("cost" if first.model.shortage_cost else "shortage"), known, priced)
        required = [one._replace(metric=check_metric(one.metric, known, priced)) for one in required]
        names = [metric, *(one.metric for one in required)]
        means = _means(
            executor.metrics(_cases(maker, ranges, points, written, options)), first.model, names, len(points)
        )
        result = study_result("explore", written, executor, as_written)
    of_samples = [note for note in maker.notes() if note not in notes] + notes_on_totals(required, written.model)
    cases.warn(of_samples)

    result = _with_samples(result, ranges, points, means)
    units = [one.unit or words_for(template, one.key).unit or "" for one in ranges]
    result = result.assign_coords(key_unit=labelled("key", units, "unit of the key's numbers"))
    result = with_key_words(result, template, [one.key for one in ranges])
    result["written_value"] = variable("key", own_numbers(template, ranges), "the value as written")
    result = _with_sensitivity(result, numbers, metric, random)
    if required:
        fails = np.any([[one.miss(mean) > 0 for mean in means[one.metric]] for one in required], axis=0)
        result = _with_failures(result, ranges, numbers, fails)
    own_means = {name: values.mean() for name, values in figures(as_written, written.model).items() if name in names}
    return result.assign_attrs(
        metric=metric,
        requirements=json.dumps([one._asdict() for one in required]),
        written_means=json.dumps(own_means),
        design_rows=len(numbers),
        costed=int(priced),
        notes=json.dumps(list(dict.fromkeys([*json.loads(result.notes), *notes, *of_samples]))),
    )


def _cases(maker: Samples, ranges: list[Range], points: Array, written: Case, options: Options) -> Iterator[Case]:
    for number, point in enumerate(points):
        changes = {
            one.key: one.written(int(value) if one.whole else float(value))
            for one, value in zip(ranges, point, strict=True)
        }
        try:
            (case,) = maker.cases(changes, [options.policy], f"Sample {number}")
        except InputError as error:
            raise InputError(f"{error}\nChoose keys and ranges of which every mix can run.") from None
        if case.model.months != written.model.months:
            raise InputError(
                f"Sample {number} runs for {case.model.months:,} months, and the scenario as written for"
                f" {written.model.months:,}, so their figures cannot be compared. Give the scenario its `months`."
            )
        yield case


def _means(runs: Iterator[dict[str, Array]], model: Model, names: list[str], count: int) -> dict[str, Array]:
    """Of each sample's run, only these means are kept."""
    means = {name: np.empty(count) for name in names}
    for number, metrics in enumerate(runs):
        found = figures(metrics, model)
        for name, values in means.items():
            if name not in found:
                raise InputError(
                    f"Sample {number} has no {name}, as when its drought has no months in the run. Narrow the ranges,"
                    " or choose another metric."
                )
            values[number] = found[name].mean()
    return means


def _with_samples(result: xr.Dataset, ranges: list[Range], points: Array, means: dict[str, Array]) -> xr.Dataset:
    keys = [one.key for one in ranges]
    result = result.assign_coords(
        key=labelled("key", keys, "scenario key"),
        rival=labelled("rival", keys, "scenario key that another is ranked against"),
        sample=variable("sample", np.arange(len(points)), "number of the sample", "1"),
    )
    result["range_low"] = variable("key", [float(one.low) for one in ranges], "low end of the range")
    result["range_high"] = variable("key", [float(one.high) for one in ranges], "high end of the range")
    result["sample_value"] = variable(("sample", "key"), points, "value of the input")
    for name, values in means.items():
        result[sample_variable(name)] = variable(
            "sample", values, f"mean {name.replace('_', ' ')}", _unit(result, name)
        )
    return result


def _unit(result: xr.Dataset, metric: str) -> str:
    """A metric that the run as written lacks is money, a volume that was bought, or a share."""
    if (of_any_aquifer := metric.partition(".")[0]) in result:
        return result[of_any_aquifer].units
    if metric.endswith(("outlay", "cost")):
        return result.total_cost.units
    return result.total_shortage.units if metric == "total_bought" else "1"


def _with_sensitivity(result: xr.Dataset, numbers: Array, metric: str, random: np.random.Generator) -> xr.Dataset:
    means = result[sample_variable(metric)]
    size = np.abs(means.values).max()
    if means.units == result.total_demand.units:  # a volume that should be 0 has the round-off of the flows behind it
        size = max(size, result.total_demand.values.mean())
    noise = ROUND_OFF * size
    found = sensitivity(numbers, means.values.reshape(len(numbers), -1), noise, random)
    dims = ("key", "estimate")
    result["first_order"] = variable(dims, found.first_order, "share of the variance that is the input's alone", "1")
    result["total"] = variable(dims, found.total, "share of the variance in which the input has a part", "1")
    result["outranks"] = variable(("key", "rival"), found.outranks, "the key's total is surely above the rival's")
    result["direction"] = labelled("key", found.direction, "what a higher value does to the metric")
    return result.assign_attrs(metric_round_off=noise)


def _with_failures(result: xr.Dataset, ranges: list[Range], numbers: Array, fails: Array) -> xr.Dataset:
    result["fails"] = variable("sample", fails, "the sample misses a requirement")
    box = box_of(ranges, numbers, fails.reshape(len(numbers), -1))
    if box is None:
        return result
    lows, highs = np.full((2, len(ranges)), np.nan)
    for side, limit in box.limits.items():
        (lows if side.is_low else highs)[side.input] = limit
    result["box_low"] = variable("key", lows, "lower limit of the box, if it has one")
    result["box_high"] = variable("key", highs, "upper limit of the box, if it has one")
    result["coverage"] = variable((), box.coverage, "share of the held-out failures that are in the box", "1")
    result["density"] = variable((), box.density, "share of the held-out samples in the box that fail", "1")
    return result
