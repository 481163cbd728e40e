"""run, compare, yield, stress and survival."""

from typing import Annotated, Any

from typer import BadParameter, Option

from . import options, output


def run(
    scenario: options.Scenario,
    output: options.Output = None,
    report: options.Report = None,
    as_json: options.Json = False,
    policy: options.Policy = None,
    recharge: options.Recharge = None,
    withdrawal: options.Withdrawal = None,
    target: options.Target = None,
    tradeoff: options.Tradeoff = None,
    realizations: options.Realizations = None,
    seed: options.Seed = None,
    only: Annotated[int | None, Option(metavar="K", help="Run realization K alone. The first is 0.")] = None,
    until: Annotated[
        str | None,
        Option(
            metavar="METRIC",
            help="Go on until this metric, such as failure_probability, is known to --within. "
            "--realizations is then the most to run (a million).",
        ),
    ] = None,
    within: Annotated[
        str | None, Option(metavar="X", help="The half-width of the 95% interval: 0.001, or 5% of the value.")
    ] = None,
    trajectories: options.Trajectories = "1000",
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Simulate a scenario: reliability, shortage, cost and durations."""
    _study("run", dict(locals()))


def compare(
    scenario: options.Scenario,
    policies: Annotated[
        list[str] | None,
        Option(
            "--policy",
            metavar="NAME",
            help="A policy to compare, such as lookahead or min-fill-time+min-cost. Repeat it for each. "
            "Without it, every pairing of the rules.",
        ),
    ] = None,
    bound_realizations: Annotated[
        int, Option(metavar="N", help="Realizations on which to compute the bound of perfect foresight; 0 for none.")
    ] = 50,
    output: options.Output = None,
    report: options.Report = None,
    as_json: options.Json = False,
    target: options.Target = None,
    tradeoff: options.Tradeoff = None,
    realizations: options.Realizations = None,
    seed: options.Seed = None,
    trajectories: options.Trajectories = "200",
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Which policy? Rank several on the same random draws."""
    _study("compare", locals() | {"policies": policies or None})


def firm_yield(
    scenario: options.Scenario,
    reliability: options.Reliability = 1.0,
    measure: options.Measure = "time",
    output: options.Output = None,
    report: options.Report = None,
    as_json: options.Json = False,
    policy: options.Policy = None,
    recharge: options.Recharge = None,
    withdrawal: options.Withdrawal = None,
    target: options.Target = None,
    tradeoff: options.Tradeoff = None,
    realizations: options.Realizations = None,
    seed: options.Seed = None,
    trajectories: options.Trajectories = "200",
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """How much can we promise? The largest demand met reliably."""
    _study("firm_yield", dict(locals()))


def stress(
    scenario: options.Scenario,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUES",
            help="An input and its values, as demand=30,33,36 or demand=30:40:5 (first:last:count). Give it twice. "
            "Without it, a drought's depth and length.",
        ),
    ] = None,
    reliability: options.Reliability = 0.95,
    measure: options.Measure = "time",
    increase: Annotated[
        float,
        Option(
            metavar="X",
            parser=options.number,
            help="The size of each upgrade, as a share of the banks' total; 0 for none.",
        ),
    ] = 0.1,
    output: options.Output = None,
    report: options.Report = None,
    as_json: options.Json = False,
    policy: options.Policy = None,
    recharge: options.Recharge = None,
    withdrawal: options.Withdrawal = None,
    target: options.Target = None,
    tradeoff: options.Tradeoff = None,
    realizations: options.Realizations = None,
    seed: options.Seed = None,
    trajectories: options.Trajectories = "200",
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """What breaks us? A grid over two inputs, and what helps most."""
    _study("stress", locals() | {"vary": _axes(vary) if vary else None})


def survival(
    scenario: options.Scenario,
    output: options.Output = None,
    report: options.Report = None,
    as_json: options.Json = False,
    policy: options.Policy = None,
    recharge: options.Recharge = None,
    withdrawal: options.Withdrawal = None,
    target: options.Target = None,
    tradeoff: options.Tradeoff = None,
    realizations: options.Realizations = None,
    seed: options.Seed = None,
    trajectories: options.Trajectories = "200",
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """How long do we last? The chance of no shortage, month by month."""
    _study("survival", dict(locals()))


def _study(name: str, arguments: dict[str, Any]) -> None:
    """Make the Python call of that name, whose arguments are named as the command's, and deliver its result."""
    from .. import scenarios, sim, studies
    from ..studies.internal import check_outputs

    scenario, path, report, as_json = map(arguments.pop, ("scenario", "output", "report", "as_json"))
    kept = arguments["trajectories"]
    if kept != "all" and not (kept.isdecimal() and len(kept) < 20):
        raise sim.InputError(f"--trajectories must be a whole number of at least 0, or all, not {kept!r}.")
    arguments["trajectories"] = 0 if not (path or report) else kept if kept == "all" else int(kept)
    source = scenarios.load(scenario)
    check_outputs(source, path, report)
    if name == "run":
        arguments["output"] = path  # it streams
    with getattr(studies, name)(source, **arguments) as result:
        if path and name != "run":
            sim.save(result, path)
        if report:
            from ..report import write_html

            write_html(result, report)
        (output.print_json if as_json else _show)(studies.summary(result))
    for written in filter(None, (path, report)):
        output.error(f"Wrote {written}")


def _show(data: dict[str, Any]) -> None:
    """What was run, the answer, and its tables."""
    from ..studies.internal import counted, sentences, tables

    count, first = data["realizations"], data["first_realization"]
    ensemble = f"realization {first}" if first else counted(count, "realization")
    lines = [
        data["title"],
        f"{data['start']} to {data['end']} ({counted(data['months'], 'month')}), {ensemble}, seed {data['seed']}",
        f"Policy: {data['policy']}" if data["kind"] != "compare" else "",
    ]
    output.say("\n".join([*filter(None, lines), "", *sentences(data)]))
    for title, headers, rows, left, note in tables(data):
        output.table(headers, rows, left, title)
        if note:
            output.say(note)


def _axes(texts: list[str]) -> dict[str, list[float]]:
    from ..sim import InputError

    axes = dict(map(_axis, texts))
    if len(axes) < len(texts):
        raise InputError("--vary names one input twice. Give two different inputs, each with all its values.")
    return axes


def _axis(text: str) -> tuple[str, list[float]]:
    from ..sim import InputError
    from ..studies.internal import MOST_CELLS

    key, _, values = text.rpartition("=")
    try:
        if key and ":" not in values:
            return key, [options.number(value) for value in values.split(",")]
        first, last, count = map(options.number, values.split(":"))
        if key and count in range(2, MOST_CELLS + 1):
            steps = range(int(count))
            return key, [float(f"{first + (last - first) * step / (count - 1):.12g}") for step in steps]
    except (ValueError, BadParameter):
        pass
    raise InputError(
        f"Cannot read --vary {text}. Give an input and its values, as demand=30,33,36, "
        f"or as demand=30:40:5 for first:last:count, with a count from 2 to {MOST_CELLS:,}."
    )
