"""The studies' commands. Each lists its own flags, and gains those that `studies.options` declares."""

import inspect
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from ..studies.options import offered
from . import options, output
from .quick_start import uncollected

_DELIVERY = {"output": options.Output, "report": options.Report, "as_json": options.Json}


def _study(call: str) -> Callable[[Callable[..., dict[str, Any]]], Callable[..., None]]:
    """Make a command of a function that turns its own flags into arguments of the Python call of that name."""

    def command_of(own: Callable[..., dict[str, Any]]) -> Callable[..., None]:
        listed = inspect.signature(own).parameters
        keyword = inspect.Parameter.KEYWORD_ONLY
        added = [
            inspect.Parameter(name, keyword, default=False if name == "as_json" else None, annotation=kind)
            for name, kind in _DELIVERY.items()
        ]
        for parameter, flag in offered(call):
            if flag:
                option = Option(f"--{parameter.name.replace('_', '-')}", metavar=flag.metavar, help=flag.help)
                default = None if parameter.default in (None, 0) else flag.kind(parameter.default)
                added.append(parameter.replace(annotation=Annotated[flag.kind | None, option], default=default))

        def command(**given: Any) -> None:
            arguments = own(**{name: given.pop(name) for name in listed})
            delivery = [given.pop(name) for name in _DELIVERY]
            _deliver(call, arguments | {name: value for name, value in given.items() if value is not None}, *delivery)

        command.__doc__, command.__name__ = own.__doc__, own.__name__
        vars(command)["__signature__"] = inspect.Signature([*listed.values(), *added])
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*listed.values(), *added)}
        return command

    return command_of


@_study("run")
def run(
    scenario: options.Scenario,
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
) -> dict[str, Any]:
    """Is demand met? Simulate a scenario: shortages, their causes, and cost."""
    return dict(locals())


@_study("outlook")
def outlook(
    scenario: options.Scenario,
    months: Annotated[int, Option(metavar="N", help="How many months to look ahead, counting this one.")] = 18,
) -> dict[str, Any]:
    """What do we do this month, and where are we headed?"""
    return dict(locals())


@_study("compare")
def compare(
    scenario: Annotated[
        list[str],
        Argument(metavar="SCENARIO...", help="One scenario to rank policies on, or several to set against the first."),
    ],
    policies: Annotated[
        list[str] | None,
        Option(
            "--policy",
            metavar="NAME",
            help="A policy to compare, such as lookahead or min-fill-time+min-cost. Repeat it for each. "
            "Without it, the scenario's own, every pairing of the rules, and paced.",
        ),
    ] = None,
    bound_realizations: Annotated[
        int, Option(metavar="N", help="Realizations on which to compute the bound of perfect foresight; 0 for none.")
    ] = 50,
) -> dict[str, Any]:
    """Which policy, or which project? Rank several on the same futures."""
    return locals() | {"policies": policies or None}


@_study("firm_yield")
def firm_yield(
    scenario: options.Scenario, reliability: options.Reliability = 1.0, measure: options.Measure = "time"
) -> dict[str, Any]:
    """How much can we promise? The largest demand met reliably."""
    return dict(locals())


@_study("stress")
def stress(
    scenario: options.Scenario,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUES",
            help="An input and its values, as demand=30,33,36 or demand=30:40:5 (first:last:count). Give one or two. "
            "Without it, a drought's depth and length.",
        ),
    ] = None,
    reliability: options.Reliability = 0.95,
    measure: options.Measure = "time",
    increase: Annotated[
        float,
        Option(
            metavar="X", parser=options.number, help="The size of each upgrade, as a share of the total; 0 for none."
        ),
    ] = 0.1,
) -> dict[str, Any]:
    """What breaks us? A grid of cases, and what helps most."""
    return locals() | {"vary": _by_key(vary, _values)}


@_study("survival")
def survival(scenario: options.Scenario) -> dict[str, Any]:
    """How long do we last? The chance of no shortage, month by month."""
    return dict(locals())


@_study("tune")
def tune(
    scenario: options.Scenario,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=LOW:HIGH",
            help="A number to search, as purchases.Spot.annual_limit=0:12. Repeat it for each. "
            "Without it, the policy's own numbers.",
        ),
    ] = None,
    minimize: Annotated[
        str | None, Option(metavar="METRIC", help="By default cost where shortage is priced, and otherwise shortage.")
    ] = None,
    require: Annotated[
        list[str] | None, Option(metavar="CONDITION", help='Such as "time_reliability>=0.98". May be repeated.')
    ] = None,
    front: Annotated[bool, Option("--front", help="Also give the tradeoff of cost against shortage.")] = False,
    allow_drawdown: Annotated[
        bool, Option("--allow-drawdown", help="Let a candidate end with less in storage than the scenario does.")
    ] = False,
    candidates: Annotated[
        int | None, Option(metavar="N", help="About how many to try: 40, and 50 for each key.")
    ] = None,
    save: Annotated[Path | None, Option(metavar="FILE.yaml", help="Write the tuned scenario.")] = None,
) -> dict[str, Any]:
    """Where should we set our triggers? Search a scenario's numbers."""
    return locals() | {"vary": _by_key(vary, _ends), "require": require or ()}


@_study("calibrate")
def calibrate(
    scenario: options.Scenario,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=LOW:HIGH", help="A number to fit, as aquifers.North.recovery=0.7:1. Repeat it for each."),
    ] = None,
    fit_until: Annotated[
        str | None,
        Option(metavar="DATE", help="The last month to fit, such as 2006-12. Later observations test the fit."),
    ] = None,
    candidates: Annotated[int | None, Option(metavar="N", help="About how many to try: 200 for each key.")] = None,
    save: Annotated[Path | None, Option(metavar="FILE.yaml", help="Write the fitted scenario.")] = None,
) -> dict[str, Any]:
    """Does the model match what happened? Fit its numbers, and test them."""
    return locals() | {"vary": _by_key(vary, _ends)}


@_study("explore")
def explore(
    scenario: options.Scenario,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=LOW:HIGH", help="An uncertain input, as drought.depth=0.2:0.6. Repeat it for each."),
    ] = None,
    samples: Annotated[
        int | None, Option(metavar="N", help="About how many variants to run: by default 256 x (inputs + 2).")
    ] = None,
    metric: Annotated[
        str | None,
        Option("--metric", metavar="METRIC", help="By default cost where shortage is priced, and otherwise shortage."),
    ] = None,
    require: Annotated[
        list[str] | None,
        Option(
            metavar="CONDITION", help='A sample fails if it misses this, as "time_reliability>=0.98". May be repeated.'
        ),
    ] = None,
) -> dict[str, Any]:
    """Which of our assumptions matter, and when do we fail?"""
    return locals() | {"vary": _by_key(vary, _ends), "require": require or ()}


@_study("assess")
def assess(
    scenario: options.Scenario,
    at: Annotated[
        str | None, Option(metavar="YEARS", help="Such as 2030,2035. By default the run's first year and every fifth.")
    ] = None,
    storage: Annotated[
        str,
        Option(
            metavar="initial|median",
            help="Start each case with the storage that the run begins with, or with the futures' median by that year.",
        ),
    ] = "initial",
    driest_year: Annotated[
        int | None, Option(metavar="YEAR", help="The record's year to take as the single dry one, if not its driest.")
    ] = None,
    dry_years: Annotated[
        int | None, Option(metavar="FIRST", help="The first of the record's five dry years, if not of its driest five.")
    ] = None,
) -> dict[str, Any]:
    """Supply against demand in a normal year, the driest year and five dry years."""
    return locals() | {"at": None if at is None else [int(y) if y.strip().isdecimal() else y for y in at.split(",")]}


def _deliver(call: str, arguments: dict[str, Any], path: Path | None, report: Path | None, as_json: bool) -> None:
    with uncollected():
        from .. import scenarios, sim, studies
        from ..sim.internal import most_kept
        from ..studies.internal import check_outputs

    if kept := arguments.get("trajectories"):
        if kept != "all" and not (kept.isdecimal() and len(kept) < 20):
            raise sim.InputError(f"--trajectories must be a whole number of at least 0, or all, not {kept!r}.")
        arguments["trajectories"] = kept = kept if kept == "all" else int(kept)
    named = arguments.pop("scenario")
    sources = [scenarios.load(name) for name in (named if isinstance(named, list) else [named])]
    check_outputs(sources, path, report, arguments.get("save"))
    if kept and not (path or report):
        # Only a run's answer reads months, and it can do with those that fit in a little memory.
        room = most_kept(sources[0].model()) // 2 if call == "run" else 0
        arguments["trajectories"] = min(room, 1000 if kept == "all" else kept)
    if call == "run":
        arguments["output"] = path  # it streams
    with getattr(studies, call)(sources if sources[1:] else sources[0], **arguments) as result:
        if path and call != "run":
            sim.save(result, path)
        if report:
            with uncollected():
                from ..report import write_html

                write_html(result, report)
        (output.print_json if as_json else _show)(studies.summary(result))
    for written in filter(None, (path, report, arguments.get("save"))):
        output.error(f"Wrote {written}")


def _show(data: dict[str, Any]) -> None:
    """What was run, the answer, and its tables."""
    from ..studies.internal import STUDIES, counted, sentences

    count, first = data["realizations"], data["first_realization"]
    ensemble = f"realization {first}" if first else counted(count, "realization")
    run = f"{data['start']} to {data['end']} ({counted(data['months'], 'month')}), {ensemble}, seed {data['seed']}"
    lines = [data["title"], run * (data["kind"] != "assess"), f"Policy: {data['policy']}" * (data["kind"] != "compare")]
    lines.append(f"Volumes are in {data['unit_in_words']}.")
    output.say("\n".join([*filter(None, lines), "", *sentences(data)]))
    for title, headers, rows, left, note in STUDIES[data["kind"]].tables(data):
        output.table(headers, rows, left, title)
        if note:
            output.say(note)


def _by_key(texts: list[str] | None, read: Callable[[str], Any]) -> dict[str, Any] | None:
    from ..sim import InputError

    found = {}
    for text in texts or ():
        key, _, values = text.rpartition("=")
        if key in found:
            raise InputError("--vary names one input twice. Give each input once, with all its values.")
        try:
            found[key] = read(values if key else "")
        except ValueError as error:
            raise InputError(f"Cannot read --vary {shlex.quote(text)}. {error}") from None
    return found or None


def _ends(text: str) -> list[str]:
    if text.count(":") != 1:
        raise ValueError("Give a key with its lowest and highest value, as aquifers.North.capacity=200:600.")
    return text.split(":")


def _values(text: str) -> list[float | str]:
    """A percentage stays one, since only the key can say what it is a share of."""
    from ..studies.internal import MOST_CELLS

    def typed(value: float, is_percent: bool) -> float | str:
        return f"{100 * value:.12g}%" if is_percent else value

    try:
        if ":" not in text:
            return [typed(options.number(value), "%" in value) for value in text.split(",")]
        first, last, count = map(options.number, text.split(":"))
        if count in range(2, MOST_CELLS + 1):
            steps = [first + (last - first) * step / (count - 1) for step in range(int(count))]
            return [typed(float(f"{value:.12g}"), "%" in text) for value in steps]
    except (ValueError, BadParameter):
        pass
    raise ValueError(
        "Give an input and its values, as demand=30,33,36, "
        f"or as demand=30:40:5 for first:last:count, with a count from 2 to {MOST_CELLS:,}."
    )
