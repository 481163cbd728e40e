"""Each page's examples run, in order, in an empty folder of their own."""

import inspect
import re
import shlex
import sys
from importlib import import_module
from pathlib import Path

import pytest
from aquibank import policies, studies
from aquibank.cli import app
from typer.main import get_command
from typer.testing import CliRunner

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def has_examples(page):
    return any(language in ("python", "sh") for language, _, _ in BLOCK.findall(text_of(page)))


def run_command(line):
    program, *arguments = shlex.split(line, comments=True) or [""]
    if program == "aquibank":
        ran = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert ran.exit_code == 0, f"{line}\n{ran.output}"


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if has_examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, title, code in BLOCK.findall(text_of(page)):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                run_command(line)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


QUESTIONS = re.findall(r"^\| \[.*\?\]\(([^)#]*).*\| `(aquibank .*)` \|$", text_of(ROOT / "README.md"), re.MULTILINE)


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
@pytest.mark.parametrize(("page", "command"), QUESTIONS, ids=[" ".join(line.split()[1:4]) for _, line in QUESTIONS])
def test_a_question_of_the_readme_runs_on_the_files_of_its_page(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _, title, code in BLOCK.findall(text_of(ROOT / page)):
        if title:
            Path(title).write_text(code, encoding="utf-8")
    run_command(command)


def test_the_readme_has_a_question_for_every_study():
    chores = {"init", "check", "advance", "report", "export", "schema", "reproduce"}
    assert {command.split()[1] for _, command in QUESTIONS} == set(get_command(app).commands) - chores


def test_the_readme_gives_the_months_that_reproduce_does():
    stepped = [row for row in studies.reproduce()["rows"] if row["quantity"].endswith("stepped")]
    shown = re.findall(r"^\| Months until .* \| (\d+) \| ([\d.]+) \|$", text_of(ROOT / "README.md"), re.MULTILINE)
    assert shown and shown == [(row["printed"], f"{row['computed'][0]:.2f}") for row in stepped]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("folder", ["sim", "policies", "scenarios", "studies", "report"])
def test_the_api_page_has_every_public_name_and_no_other(folder):
    module = import_module(f"aquibank.{folder}")
    page = BLOCK.sub("", text_of(ROOT / "docs/reference/api.md"))
    listed = re.findall(rf"`{folder}\.(\w+)(?:\((.*?)\))?`", page)
    assert {name for name, _ in listed} == set(module.__all__)
    for name, parameters in listed:
        if shown := re.findall(r"\w+", parameters):
            assert shown == list(inspect.signature(getattr(module, name)).parameters)[: len(shown)], name


def sacramento_rows():
    section = text_of(ROOT / "docs/policies.md").split("## On the Sacramento record")[1].split("\n## ")[0]
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in section.splitlines() if line[:3] == "| `"]


def test_the_table_has_every_policy():
    listed = {name for row in sacramento_rows() for name in re.findall(r"[a-z]+(?:-[a-z]+)*", row[0])}
    assert listed >= {*policies.names("recharge"), *policies.names("withdrawal"), "lookahead", "perfect-foresight"}


@pytest.mark.parametrize("row", sacramento_rows(), ids=lambda row: row[0])
def test_the_table_is_current(shared, row):
    name, *printed = row
    options = {"target": 20} if name.startswith(("max-access+", "max-access-duration")) else {}
    options |= {"tradeoff": 1.2} if name.startswith("max-access+") else {}
    result = studies.run(shared / "scenarios/sacramento.yaml", policy=name, trajectories=0, **options)
    shortage, cost = result.total_shortage.item(), result.total_cost.item() / 1e6
    bound = float(sacramento_rows()[-1][1].replace(",", ""))
    assert [float(cell.replace(",", "")) for cell in printed] == pytest.approx(
        [shortage, shortage - bound, cost], abs=0.011
    )
