"""report and export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import output

Result = Annotated[Path, Argument(metavar="RESULT.nc", help="A run or a study that was saved with -o.")]


def report(
    result: Result,
    path: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE.html", help="The page to write. Without it, RESULT.html.")
    ] = None,
) -> None:
    """Write a result as one HTML page to put before a board."""
    from ..report import write_html

    named, path = path is not None, path or result.parent / f"{result.stem}.html"
    write_html(result, path, overwrite=named)
    output.error(f"Wrote {path}")


def export(
    result: Result,
    path: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FILE", help="A .csv file or an .xlsx workbook. Without it, RESULT.csv."),
    ] = None,
    table: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="One table: summary, metrics, monthly, annual, aquifers, about, or one of a study's. "
            "Without it, a workbook gets all, and a .csv file the study's own or a run's months.",
        ),
    ] = None,
    realization: Annotated[int | None, Option(metavar="K", help="Write the months of realization K alone.")] = None,
) -> None:
    """Write a result as CSV or Excel, with units in the headers."""
    from ..report import export

    named, path = path is not None, path or result.parent / f"{result.stem}.csv"
    export(result, path, table=table, realization=realization, overwrite=named)
    output.error(f"Wrote {path}")
