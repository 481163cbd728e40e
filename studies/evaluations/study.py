"""Every metric of every row of a table of inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd
import xarray as xr

from ...policies import create
from ...scenarios import Scenario
from ...sim import InputError, Model, Policy
from ...sim.internal import attributes
from ..execution.executor import Executor
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.case import Case, PolicySpec
from ..setup.samples import Samples
from .gathered import Gathered
from .table import Table


@with_options
def evaluate(
    scenario: cases.Source, samples: pd.DataFrame, policies: Sequence[PolicySpec] | None = None, *, options: Options
) -> xr.Dataset:
    """Run a scenario once for each row of a table of inputs, all on the same futures.

    A sample's numbers are those of `run(scenario.replace(row))` with the same seed, to round-off. So a store whose
    `initial_storage` is in percent starts with more water in a sample that gives it more capacity.

    Args:
        scenario: The path of a scenario file, a bundled name or a Scenario.
        samples: A DataFrame with a row for each sample. Its columns are dotted keys, such as "demand.growth", and its
            cells are what `Scenario.replace` takes: numbers in the scenario's units, or text such as "350 cfs".
        policies: The policies to run every sample under, each as `policies.create` takes it. None among them is the
            scenario's own.

    Returns:
        An xarray Dataset with `kind` "evaluate", and with volumes in the scenario's unit. It has every metric of a run
        along `sample` and `member`, and first along `policy` if `policies` is given. `sample` is the table's index, and
        each input is a variable along it, under its key. A metric that a sample or a policy lacks is NaN there.

    Examples:
        >>> import pandas as pd
        >>> from aquibank import studies
        >>> result = studies.evaluate("paper-example-1", pd.DataFrame({"demand": [15, 20, 25]}))
        >>> result.total_shortage.mean("member").values.round().tolist()  # kaf
        [0.0, 400.0, 1000.0]
    """
    executor, source = Executor(options), cases.load(scenario)
    if isinstance(source, Model):
        raise InputError("evaluate changes a scenario's inputs, so it needs a scenario and not a built model.")
    table, specs = Table(samples), _policies(source, policies, options)
    base = cases.prepare(source, {}, replace(options, trajectories=0))
    table.check_none_is_overwritten(source)
    # A value that is out of range is then as a rule refused before anything has run.
    first, *_ = [
        list(Samples(source, options).cases(table.row(place), specs, table.name(place))) for place in table.extremes()
    ]
    made, gathered = Samples(source, options), Gathered(base.model, first, len(table))

    def each_case() -> Iterator[Case]:
        for place in range(len(table)):
            for case in made.cases(table.row(place), specs, table.name(place)):
                gathered.check_fits(case, table.name(place))
                yield case

    with executor:
        executor.progress.total = len(table) * len(specs) * len(first[0].members)
        for metrics in executor.metrics(each_case()):
            gathered.add(metrics)
    notes = [*_ignored(source, table, specs, options), *made.notes()]
    cases.warn(notes)

    spec = cases.choose_policy(source, options)
    asked = replace(base, policy=first[0].policy, members=first[0].members).recording(policy=spec, policies=policies)
    attrs = attributes(asked.model, base.seed, notes, "evaluate")
    result = xr.Dataset(table.variables() | gathered.variables(), gathered.coordinates(), attrs)
    if policies is None:
        return result.squeeze("policy", drop=True).assign_attrs(policy=asked.policy.name)
    del result.attrs["policy_in_words"]
    return result


def _policies(source: Scenario, policies: Sequence[PolicySpec] | None, options: Options) -> list[PolicySpec]:
    if policies is None:
        return [None]
    if isinstance(policies, str | dict | Policy) or not len(policies):
        raise InputError("policies must be a list of at least one policy. Leave it out to run the scenario's own.")
    if any(given is not None for given in (options.policy, options.recharge, options.withdrawal)):
        raise InputError("Give either policies, or one policy or its rules. Put each policy to run in the list.")
    for spec in policies:
        create(cases.with_own_options(source, spec))  # or the first sample would be blamed for a name that is wrong
    return list(policies)


def _ignored(source: Scenario, table: Table, specs: list[PolicySpec], options: Options) -> Iterator[str]:
    """Name the columns that change the scenario's own policy, where another is run in its place."""
    keys = [key for key in table.row(0) if key.startswith("policy.")]
    for spec in specs:
        given = options.policy if spec is None else spec
        if keys and given is not None and cases.with_own_options(source, given) is given:
            other = create(given).name
            yield f"{', '.join(keys)} changes the scenario's own policy, and so has no effect under {other}."
