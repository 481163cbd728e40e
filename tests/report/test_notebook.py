"""The cells of a notebook, run in a real kernel."""

import html
import re

import pytest
from aquibank import report

SETUP = """
import time
from aquibank import policies, report, studies
from aquibank.studies.execution import progress

def slow(request):
    time.sleep(0.002)
    return policies.in_order(request.cost, request.limit, request.amount)

result = studies.run("drought", realizations=4)
progress._QUIET_SECONDS, progress._REDRAW_SECONDS = 0, 0.01
"""
CELLS = {
    "setup": SETUP,
    "plot": "report.plot_storage(result)",
    "plots": "ax = report.plot_storage(result)\nreport.plot_shortage(result)\nax.axvline(2035);",
    "page": "report.page(result)",
    "run": 'slowly = studies.run("drought", realizations=4, block_size=1, withdrawal=slow)',
}


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    """Each cell's outputs, and the texts that it displayed on the way."""
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    displayed = {name: [] for name in CELLS}

    class Client(nbclient.NotebookClient):
        def process_message(self, msg, cell, cell_index):
            if msg["msg_type"].endswith("display_data"):
                displayed[list(CELLS)[cell_index]].append(msg["content"]["data"]["text/plain"])
            return super().process_message(msg, cell, cell_index)

    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in CELLS.values()])
    Client(book, timeout=600).execute(cwd=str(tmp_path_factory.mktemp("notebook")))
    outputs = [[output.data for output in cell.outputs if "data" in output] for cell in book.cells]
    return dict(zip(CELLS, outputs, strict=True)), displayed


def test_each_plot_shows_one_picture(notebook):
    outputs, _ = notebook
    pictures = {name: sum("image/png" in output for output in outputs[name]) for name in ("plot", "plots", "page")}
    assert pictures == {"plot": 1, "plots": 2, "page": 0}


def test_a_long_run_shows_progress_and_then_clears_it(notebook):
    _, displayed = notebook
    *during, last = displayed["run"]
    percents = [int(re.match(r"Simulating: (\d+)%", text)[1]) for text in during if "%" in text]
    assert percents == sorted(percents) and len(set(percents)) > 1 and last == ""


def test_an_answer_shows_as_a_page(notebook):
    outputs, _ = notebook
    assert outputs["page"][0]["text/html"].startswith("<iframe")


def test_the_frame_holds_the_whole_report_and_nothing_escapes_it(results, pages):
    frame = report.page(results("ensemble"))._repr_html_()
    inside = re.fullmatch(r'<iframe [^<>]* srcdoc="([^"<>]*)"></iframe>', frame)[1]
    assert html.unescape(inside) == pages("ensemble").html
