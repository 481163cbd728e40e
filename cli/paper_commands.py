"""plan and reproduce."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from . import options, output

_VERBS = {"release": "Release from", "withdrawal": "Pump from", "bought": "Buy", "fill": "Fill", "recharge": "Recharge"}


def plan(
    scenario: options.Scenario,
    amount: Annotated[
        str | None,
        Option(
            metavar="X",
            help=(
                'The water to split: a rate, such as 20 or "350 cfs", for a policy, the withdrawal rules and'
                " min-fill-time; "
                "a volume for the other recharge rules. By default this month's own deficit or surplus."
            ),
        ),
    ] = None,
    rule: Annotated[
        str | None,
        Option(metavar="RULE", help="A rule such as min-cost, or priority or paced. By default the scenario's policy."),
    ] = None,
    surplus: Annotated[bool, Option("--surplus", help="For a whole policy: the amount is a surplus.")] = False,
    months: Annotated[float, Option(metavar="N", help="The period over which the amount is moved.")] = 1,
    target: options.Target = None,
    tradeoff: options.Tradeoff = None,
    sweep: Annotated[bool, Option("--sweep", help="For max-access: the optimum at every tradeoff.")] = False,
    as_json: options.Json = False,
) -> None:
    """What do we do this month? Meet its demand, or split an amount that you give."""
    from .. import studies

    found = studies.plan(
        scenario, rule, amount, months=months, target=target, tradeoff=tradeoff, sweep=sweep, surplus=surplus
    )
    if as_json:
        output.print_json(found)
    elif amount is None:
        _print_this_month(found)
    elif "by_month" in found:
        _print_whole_plan(found)
    else:
        _print_plan(found)


def reproduce(
    figures: Annotated[Path | None, Option(metavar="FOLDER", help="Also draw Figs. 2-4 into this folder.")] = None,
    as_json: options.Json = False,
) -> None:
    """The paper's results, printed beside computed."""
    from .. import studies

    found = studies.reproduce()
    if figures:
        from .. import report

        output.note(f"Wrote {', '.join(map(str, report.write_paper_figures(found, figures)))}.")
    if as_json:
        output.print_json(found)
    else:
        output.say("Rosenberg and Lund (2006), from the round acre-foot inputs behind its tables. Aquifers A, B, C, D.")
        output.table(["Case", "Quantity", "Printed", "Computed", "Check"], map(_paper_row, found["rows"]), left=5)
        output.say(f"\n{found['note']}")
    if not found["ok"]:
        output.error("Error: a computed value is outside its tolerance.")
        raise typer.Exit(1)


def _paper_row(row: dict[str, Any]) -> list[str]:
    computed, expected = (", ".join(f"{x:.{row['decimals']}f}" for x in row[key]) for key in ("computed", "expected"))
    check = f"FAILS: not {expected}" if not row["ok"] else "differs: see below" if row["differs"] else "ok"
    return [row["case"], row["quantity"], row["printed"], computed, check]


def _print_this_month(found: dict[str, Any]) -> None:
    from ..studies.internal import number, precise

    def volume(value: float) -> str:
        return f"{precise(value)} {found['unit']}"

    output.say(f"{found['rule']}: the plan for {found['date']}.")
    output.say(f"The supply is {volume(found['supply'])}, and the demand is {volume(found['demand'])}.")
    if stored := found.get("supply_into_stores"):
        output.say(f"Of that supply, {volume(stored)} goes straight into storage, and is in the table below.")
    if lost := found.get("supply_not_stored"):
        output.say(f"Of that supply, {volume(lost)} can go only into storage, and is unused since it does not fit.")
    if found["cut"]:
        output.say(f"Drought stage {found['stage']} cuts the demand by {volume(found['cut'])}.")
    if found["amount"]:
        output.say(f"That leaves a {'surplus' if found['surplus'] else 'deficit'} of {volume(found['amount'])}.")
    else:
        output.say("That leaves no deficit and no surplus.")
    rows = [
        [f"{verb} {name}", precise(moved)]
        for flow, verb in _VERBS.items()
        for name, moved in found.get(flow, {}).items()
        if moved
    ]
    if rows:
        output.table(["", found["unit"]], rows)
        output.say()
    else:
        output.say("The plan moves no water.")
    for name, ordered in found.get("ordered", {}).items():
        if ordered > found["withdrawal"][name]:
            output.say(f"Order {volume(ordered)} from {name}, since only a part of an order arrives.")
    if found["left"] and found["surplus"]:
        output.say(f"The plan leaves {volume(found['left'])} unused.")
    elif found["left"]:
        output.say(f"The plan does not meet {volume(found['left'])} of the deficit.")
    if found["cut"]:
        output.say(f"With the cut, the month's shortage is {volume(found['shortage'])}.")
    if found["cost"]:
        short = f", of which {number(found['shortage_cost'])} is the cost of shortage" if found["shortage_cost"] else ""
        output.say(f"The month costs {number(found['cost'])} {found['currency']} in all{short}.")


def _print_whole_plan(found: dict[str, Any]) -> None:
    from ..studies.internal import brief, counted, number, precise

    of = f"{found['unit']}/month" if found["amount_is"] == "rate" else found["unit"]
    what = f"{'a surplus' if found['surplus'] else 'a deficit'} of {brief(found['amount'])} {of}"
    output.say(f"{found['rule']}: {what} over {counted(found['months'], 'month')}.")
    several = len(found["by_month"]) > 1
    rows = [
        [f"{verb} {name}", precise(volume), precise(found["by_month"][0][flow][name]) if several else ""]
        for flow, verb in _VERBS.items()
        for name, volume in found.get(flow, {}).items()
        if volume
    ]
    if rows:
        output.table(["", f"Over the period ({of})" if several else of, f"In {found['by_month'][0]['month']}"], rows)
    output.say()
    if found["left"]:
        verb = "store" if found["surplus"] else "meet"
        output.say(f"The plan does not {verb} {precise(found['left'])} {of} of the amount.")
    if found["cost"]:
        short = f", of which {number(found['shortage_cost'])} is the cost of shortage" if found["shortage_cost"] else ""
        per = " a month" if found["amount_is"] == "rate" else ""
        output.say(f"The plan costs {number(found['cost'])} {found['currency']}{per}{short}.")
    if not found["surplus"]:
        output.say(_how_long(found["duration"]))


def _how_long(months: float | None) -> str:
    from ..studies.internal import counted

    if months is None:
        return "This policy would meet the same deficit every month for at least 100 years."
    if not (whole := int(months + 1e-9)):
        return "This policy does not meet the whole deficit even in the first month."
    return f"This policy would meet the same deficit in full for {counted(whole, 'month')} in a row."


def _duration(found: dict[str, Any]) -> str:
    """It means something else for each kind of rule."""
    from ..studies.internal import precise

    if not any(found["withdrawal"].values()):
        if not any(found["recharge"].values()):
            return "The plan moves no water."
        meaning = "until every aquifer is full" if found["amount_is"] == "rate" else "for the recharge to go in"
    elif found["rule"].startswith("longest-first"):
        meaning = "for which the total can be kept up, with a new split each month"
    else:
        meaning = "until the first aquifer can no longer give its rate"
    months = "endless" if found["duration"] is None else f"{precise(found['duration'])} months"
    return f"Duration: {months} ({meaning})."


def _print_plan(found: dict[str, Any]) -> None:
    from ..studies.internal import brief, counted
    from ..studies.internal import precise as number

    def shown(value: float | None, otherwise: str) -> str:
        return otherwise if value is None else number(value)

    unit, rate = found["unit"], f"{found['unit']}/month"
    of_amount = rate if found["amount_is"] == "rate" else unit
    output.say(f"{found['rule']}: {brief(found['amount'])} {of_amount} over {counted(found['months'], 'month')}.")
    sides = {side: of for side, of in (("recharge", of_amount), ("withdrawal", rate)) if any(found[side].values())}
    rows = [[name, *(number(found[side][name]) for side in sides)] for name in found["recharge"]]
    rows.append(["Total", *(number(sum(found[side].values())) for side in sides)])
    if sides:
        output.table(["Aquifer", *(f"{side.title()} ({of})" for side, of in sides.items())], rows)
    output.say()
    if found["left"]:
        output.say(f"The plan does not move {number(found['left'])} {of_amount} of the amount.")
    output.say(_duration(found))
    objective = f"{shown(found['objective'], 'endless')} {found['objective_unit']}"
    output.say(f"Objective: {objective} ({found['objective_meaning']}).")
    if limits := found["limits"]:
        headers = ["Limit", "Aquifer", "Now", f"One more unit improves\nthe objective by ({found['objective_unit']})"]
        rows = [
            [
                row["limit"],
                row["aquifer"] or "",
                number(row["value"]),
                shown(row["worth"], "a jump"),
                number(row["moves"]) if found["left"] else "",
            ]
            for row in limits
        ]
        output.table([*headers, f"and moves\n({of_amount})"], rows, left=2, title="Limits that bind")
    if "frontier" in found:
        rows = [
            [
                f"{brief(row['tradeoff_from'])} {f'to {brief(to)}' if (to := row['tradeoff_to']) else 'and above'}",
                number(row["rate"]),
                number(row["duration"]),
                ", ".join(map(number, row["recharge"].values())),
            ]
            for row in found["frontier"]
        ]
        headers = [f"Tradeoff ({unit}/month2)", f"Rate ({rate})", "Duration (months)", f"Recharge ({unit})"]
        output.table(headers, rows, title="The optimum at every tradeoff")
        output.say(f"\nTipping points: {', '.join(map(brief, found['tipping_points'])) or 'none'}.")
