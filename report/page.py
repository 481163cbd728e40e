"""The report: one HTML file that needs no network and no script."""

import warnings
from pathlib import Path
from typing import Any

import xarray as xr

from ..sim import InputWarning
from ..sim.internal import replacing, writing
from ..studies.internal import Summary, counted, number, percent, run_tables, sentences, tables
from . import balances, canvas, charts, rerun, results, risks, study_plots, timelines
from .droughts import worst_drought
from .text import visible


def write_html(result: results.Source, path: str | Path) -> None:
    """Write the report of a run or a study, given as a Dataset or as a result file."""
    with results.opened(result, path) as (whole, data):
        page = _render(whole, data)
    with replacing(path) as temporary, writing(temporary, path):
        temporary.write_text(page, encoding="utf-8")
    if Path(path).suffix.lower() not in (".html", ".htm"):  # no error, which would cost the run behind it
        note = f"{path} is a web page. End its name with .html to open it; a browser can then print it as PDF."
        warnings.warn(note, InputWarning, stacklevel=2)


def _render(result: xr.Dataset, data: Summary) -> str:
    import jinja2

    with results.reading(result):
        context: dict[str, Any] = {
            "facts": rerun.facts(result),
            "command": rerun.command(result),
            "needs_code": rerun.needs_code(result),
            "scenario": result.attrs.get("scenario", ""),
            "names": result.aquifer.values.tolist(),
            "worst": int(result.member[result.total_shortage.values.argmax()]),
            "kept": results.kept(result),
            "increase": float(result.attrs["increase"]) if data["kind"] == "stress" else None,
            "part": None,
        }
        if results.kept(result):
            part = results.sample(result)
            part.stranded.load()
            context |= {
                "part": part,
                "part_fails": bool(results.failed(part).any()),
                "coverage": results.coverage(part),
                "balance": balances.tables(part),
                "drought": worst_drought(result),
                "shown": timelines.largest(result),
            }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
    )
    environment.filters |= {"number": number, "percent": percent, "counted": counted}
    environment.globals |= {"draw": charts.draw, "data_url": charts.data_url, "colour": canvas.colour}
    environment.globals |= {
        "timelines": timelines,
        "risks": risks,
        "study_plots": study_plots,
        "months": results.months,
    }
    return environment.get_template("report.html").render(
        context,
        result=result,
        data=data,
        answer=sentences(data),
        run_tables=run_tables(data),
        study_tables=tables(data) if data["kind"] != "run" else [],
    )


def _as_text(value: Any) -> Any:
    if hasattr(value, "__html__"):
        return value
    return "\n".join(map(visible, str(value).split("\n")))
