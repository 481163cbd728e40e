"""Move a scenario on by some months, to the `today` that its operator then corrects from the meters."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...scenarios import Scenario
from ...scenarios.internal import built, next_file, still_to_come
from ...sim import InputError, Model
from ...sim.internal import (
    LAST_DIGITS,
    Account,
    Run,
    Variants,
    first_months,
    is_random,
    one_blas_thread,
    replacing,
    without_chance,
    writing,
)
from ..options import Options, with_options
from ..setup import case as cases
from ..setup.known import entry, known_line, unknown_series
from ..setup.output_paths import check_outputs


@with_options
def advance(
    scenario: cases.Source,
    months: int = 1,
    save: str | Path | None = None,
    *,
    only: int | None = None,
    options: Options,
) -> Scenario:
    """Run a few months, with availability at its mean and no new outages, and return the scenario as of the next.

    Args:
        scenario: The path of a scenario file, a bundled name or a Scenario.
        months: How many months to run. Their supply and demand must be the same in every future, as `known` makes them.
        save: A scenario file to write. It extends the first, and holds only the new `today`.
        only: The number of one future to follow, where the futures differ within those months.

    Returns:
        The scenario with its new `today`. Any `known` that is still to come is carried on.

    Examples:
        >>> from aquibank import studies
        >>> later = studies.advance("paper-example-1", 10)
        >>> str(later.model().start), round(later.value("today.storage.A"))  # kaf
        ('2001-08', 360)
    """
    source = cases.load(scenario)
    if isinstance(source, Model):
        raise InputError("advance writes a scenario, so it needs a scenario and not a built model.")
    check_outputs([source], None, save)
    whole, months = source.model(), cases.whole("months", months, 1)
    if months >= whole.months:
        raise InputError(
            f"The run ends in {whole.date(whole.months - 1)}, so {months:,} months on there is no month left to stand"
            " in. Advance fewer months, or raise the scenario's `months`."
        )
    # A policy may look ahead as far as the series go.
    covered = max(whole.uncovered.month, months) if whole.uncovered else whole.months
    case = cases.prepare(source, cases.choose_policy(source, options), options, cut_to=covered)
    futures = getattr(whole.hydrology, "distinct", None) or cases.MOST_REALIZATIONS
    member = 0 if only is None else cases.whole("only", only, 0, futures - 1)
    if only is None:
        _check_is_known(source, first_months(case.model, months), case.seed, case.members)
    cases.warn([*case.notes, *_notes(whole)])

    run = Run(Variants([_as_expected(case.model)], range(member, member + 1)), case.policy, case.seed)
    with one_blas_thread():
        for _ in range(months):
            run.open_month()
            run.ask_policy()
            run.close_month()
    run.engine.stop()
    later = source.replace({"today": _today(source, run, months)})
    if save is not None:
        text = next_file(source, built(later).context.keys["today"], Path(save).absolute().parent)
        with replacing(save) as temporary, writing(temporary, save):
            temporary.write_text(text, encoding="utf-8")
    return later


def _check_is_known(source: Scenario, model: Model, seed: int, members: range) -> None:
    if unknown := unknown_series(model, seed, members):
        remedy = "Follow one future with --only K"
        if can_be_known := [one for one in unknown if one.can_be_known]:
            example = known_line({one.name: (entry(source, one.name, one.first), "...") for one in can_be_known})
            remedy = f"Give what came under `today`, as in `{example}`, or follow one future with --only K"
        raise InputError(
            f"The futures differ in {', '.join(one.name for one in unknown)} from {min(one.first for one in unknown)}"
            f" on, so there is no one place to advance to. {remedy}."
        )


def _as_expected(model: Model) -> Model:
    """Nothing fails, and what is out stays out for the first month alone, as in that month's plan."""
    out = (replace(works, mean_months=1, mean_months_between=np.inf) for works in model.outages if works.is_under_way)
    return replace(without_chance(model), outages=tuple(out))


def _notes(model: Model) -> Iterator[str]:
    if is_random(model):
        yield "Availability is taken at its mean, and nothing fails. Correct the storages from your meters."
    if any(works.is_under_way for works in model.outages):
        yield f"What was `out_of_service` is taken as out in {model.start} alone. List it again if it is still out."


def _today(source: Scenario, run: Run, months: int) -> dict[str, Any]:
    state, model = run.engine.state, source.model()
    storage = {store.name: state.stock.storage[row, 0] for row, store in enumerate(model.stores)}
    today: dict[str, Any] = {"date": str(model.date(months)), "storage": storage}
    for term in run.engine.terms:
        today |= term.today(state)
    if model.uses(Account.availability_by_supply) or built(source).context.root.demand.dry_years:
        before = model.today.recent_supply if model.today else ()
        today["recent_supply"] = [*before, *state.traces.supply[:months, 0]][-12:]
    speck = LAST_DIGITS * max((store.capacity for store in state.accounts), default=0)
    today = {key: _plain(value, speck) for key, value in today.items() if value != {}}
    if known := still_to_come(built(source).context, model.elapsed + months):
        today["known"] = known
    return today


def _plain(value: Any, speck: float) -> Any:
    """Drop the last digits of the arithmetic, which would only make the file hard to read."""
    if isinstance(value, dict):
        return {name: _plain(item, speck) for name, item in value.items()}
    if isinstance(value, list):
        return [_plain(item, speck) for item in value]
    if isinstance(value, float | np.floating):
        return float(f"{value:.13g}") if value > speck else 0.0
    return value
