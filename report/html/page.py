"""The report: one HTML file that needs no network and no script."""

import json
import warnings
from pathlib import Path
from typing import Any

import xarray as xr

from ...scenarios.internal import term_in_words
from ...sim import InputWarning
from ...sim.internal import replacing, spare_others, writing
from ...studies import internal as answers
from ...studies.internal import STUDIES, Summary, Table, table
from .. import rerun, results, water_balance, years
from ..escaping import visible, without_folders
from ..plots import style, time_series
from ..plots.worst_drought import worst_drought
from . import diagram, images

_MARK = b'<meta name="generator" content="aquibank">'
_MOST_ROWS = 60  # of assumptions
_MOST_INDICATORS = 6  # that get a chart


def write_html(result: results.Source, path: str | Path, *, overwrite: bool = True) -> None:
    """Write the report of a run or a study, as one HTML page.

    Args:
        result: The Dataset of a run or a study, or the path of a result file.
        path: The HTML file to write.
        overwrite: If this is false, a file that is there already is replaced only if it is one of our reports.

    Examples:
        >>> from pathlib import Path
        >>> from aquibank import report, studies
        >>> report.write_html(studies.run("paper-example-1"), "report.html")
        >>> "Rosenberg and Lund" in Path("report.html").read_text(encoding="utf-8")
        True
    """
    if not overwrite:
        spare_others(Path(path), _MARK)
    with results.opened(result, path) as (whole, data):
        page = render(whole, data)
    with replacing(path) as temporary, writing(temporary, path):
        temporary.write_text(page, encoding="utf-8")
    if Path(path).suffix.lower() not in (".html", ".htm"):  # no error, which would cost the run behind it
        note = f"{path} is a web page. End its name with .html to open it; a browser can then print it as PDF."
        warnings.warn(note, InputWarning, stacklevel=2)


def render(result: xr.Dataset, data: Summary) -> str:
    import jinja2

    study = STUDIES[data["kind"]]
    with results.reading(result):
        worst = int(result.member[result.total_shortage.values.argmax()])
        context: dict[str, Any] = {
            "facts": rerun.facts(result),
            "command": rerun.command(result),
            "needs_code": rerun.needs_code(result),
            "needs_traces": rerun.needs_traces(result),
            "scenarios": rerun.scenario_files(result),
            "names": results.store_names(result),
            "worst": worst,
            "kept": results.kept(result),
            "boxes": diagram.boxes(result, data["unit"]),
            "assumptions": _assumptions(result, data),
            "part": None,
        }
        context |= _of_months(result, data) if results.kept(result) else {}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined, finalize=_as_text
    )
    environment.filters |= {name: getattr(answers, name) for name in ("number", "percent", "counted", "policy_name")}
    environment.filters["without_folders"] = without_folders
    environment.globals |= {"draw": images.draw, "data_url": images.data_url, "colour": style.colour}
    environment.globals |= {
        "months": results.months,
        "of_stores": results.of_stores,
        "MOST_INDICATORS": _MOST_INDICATORS,
        "MOST_STORAGES": time_series.MOST_STORAGES,
        "MOST_FLOWS": time_series.MOST_FLOWS,
    }
    return environment.get_template("report.html").render(
        context,
        result=result,
        data=data,
        study=study,
        question=answers.fits.QUESTION if data.get("fit") else study.question,
        answer=answers.sentences(data),
        figures=list((study.figures or answers.key_figures)(data)),
        beyond=answers.beyond(data),
        strands=answers.strands(data),
        charts=[chart for chart in study.charts(data) if results.kept(result) or study.kind != "run"],
        run_tables=answers.run_tables(data),
        fine_tables=answers.fine_tables(data),
        study_tables=list(study.tables(data) if study.kind != "run" else answers.fits.tables(data)),
    )


def _of_months(result: xr.Dataset, data: Summary) -> dict[str, Any]:
    part, drought = results.sample(result), worst_drought(result)
    part.stranded.load()
    return {
        "part": part,
        "part_fails": bool(results.failed(part).any()),
        "coverage": results.coverage(part),
        "balance": water_balance.tables(part),
        "annual": years.annual_tables(part, data),
        "costs": years.cost_table(part, data),
        "drought": drought,
        "future": results.future(result, drought.span.realization.item()),
        "shown": results.largest(result),
        "with_depth": results.with_depth(part),
        "flood_curves": results.given(result, "max_storage"),
        "indicators": {name: values.name for name, values in results.indicators(part).items()},
    }


def _assumptions(result: xr.Dataset, data: Summary) -> Table:
    known = json.loads(result.attrs.get("assumptions", "{}"))
    rows = [["Period", f"{data['start']} to {data['end']}"]]
    rows += [["Futures", known["futures"]]] if "futures" in known else []
    for part in known.get("parts", []):
        terms = [
            text if key in (part["part"], "supply", "series", "into") else f"{term_in_words(key)} {text}"
            for key, text in part["terms"].items()
        ]
        rows.append([f"{part['part'].replace('_', ' ').capitalize()} {part['name']}".strip(), "; ".join(terms)])
    rows += [[f"From {event['date']}", f"{event['name']}: {event['change']}"] for event in known.get("events", [])]
    note = f"{len(rows) - _MOST_ROWS:,} more are in the scenario, at the end." if len(rows) > _MOST_ROWS else ""
    return table("", ["What", "As assumed"], rows[:_MOST_ROWS], 2, note)


def _as_text(value: Any) -> Any:
    if hasattr(value, "__html__"):
        return value
    return "\n".join(map(visible, str(value).split("\n")))
