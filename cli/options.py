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

Target = Annotated[
    str | None, Option("--target", metavar="X", help='The rate that rule 6 must deliver, such as 20 or "350 cfs".')
]
Tradeoff = Annotated[str | None, Option("--tradeoff", metavar="X", help="The tradeoff of the max-access rule.")]

Measure = Annotated[str, Option("--measure", metavar="KIND", help="The reliability meant: time, annual or volumetric.")]
Reliability = Annotated[
    float, Option("--reliability", metavar="P", parser=number, help="The standard to meet, such as 0.95 or 95%.")
]
