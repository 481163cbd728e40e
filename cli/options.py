"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option


def number(text: str) -> float:
    """Such as 0.95, or 95%."""
    text = str(text).strip()
    try:
        return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a number such as 0.95, or a share such as 95%.") from None


Scenario = Annotated[str, Argument(metavar="SCENARIO", help="A scenario file, or a bundled name such as drought.")]
Output = Annotated[Path | None, Option("-o", "--output", metavar="FILE.nc", help="Save the result as NetCDF.")]
Report = Annotated[Path | None, Option("--report", metavar="FILE.html", help="Write a report.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document instead of text.")]

Policy = Annotated[
    str | None,
    Option("--policy", metavar="NAME", help="Another policy: lookahead, perfect-foresight or RECHARGE+WITHDRAWAL."),
]
Recharge = Annotated[str | None, Option("--recharge", metavar="RULE", help="Change the recharge rule alone.")]
Withdrawal = Annotated[str | None, Option("--withdrawal", metavar="RULE", help="Change the withdrawal rule alone.")]
Target = Annotated[
    str | None, Option("--target", metavar="X", help='The rate that rule 6 must deliver, such as 20 or "350 cfs".')
]
Tradeoff = Annotated[float | None, Option("--tradeoff", metavar="X", help="The tradeoff of the max-access rule.")]

Realizations = Annotated[
    int | None, Option("--realizations", metavar="N", help="How many futures to run, instead of the scenario's number.")
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The random seed, instead of the scenario's.")]
Workers = Annotated[int, Option("--workers", metavar="N", help="Processes to share the work.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]
Measure = Annotated[str, Option("--measure", metavar="KIND", help="The reliability meant: time, annual or volumetric.")]
Reliability = Annotated[
    float, Option("--reliability", metavar="P", parser=number, help="The standard to meet, such as 0.95 or 95%.")
]
Trajectories = Annotated[
    str, Option("--trajectories", metavar="N", help="Realizations whose months go in the output: a number, or all.")
]
