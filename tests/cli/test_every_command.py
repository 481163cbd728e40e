"""Every command on every bundled scenario gives an answer or a clear refusal, and never a traceback."""

import json

import pytest
import typer
from aquibank import scenarios
from aquibank.cli import app
from typer.testing import CliRunner

SMALL = "--realizations 2 --trajectories 1"
PLANS = ["plan {} --amount 10", "plan {} --amount 10 --surplus", "plan {} --amount 10 --rule paced"]
STUDIES = [
    f"run {{}} {SMALL}",
    f"compare {{}} --policy paced --policy max-duration --bound-realizations 1 {SMALL}",
    f"compare {{}} other.yaml {SMALL}",
    f"yield {{}} {SMALL}",
    f"stress {{}} {SMALL}",
    f"outlook {{}} {SMALL}",
    f"survival {{}} {SMALL}",
    f"tune {{}} --candidates 10 {SMALL}",
    f"tune {{}} --vary aquifers.BANK.max_recharge=1:9 --allow-drawdown --candidates 10 {SMALL}",
    f"explore {{}} --vary aquifers.BANK.max_pumping=1:9 --require shortage<=1 --samples 8 {SMALL}",
    "calibrate {} --vary aquifers.BANK.recovery=0.5:1",
    "assess {}",
]
QUESTIONS = ["check {}", *PLANS, "plan {} --amount 10 --rule min-cost"]
# Each refusal that is due, by the start of its line, with words of its message.
REFUSALS = {
    **{
        f"tune {name} --candidates": "nothing to vary" for name in ("basin", "drought", "paper-example-1", "real-banks")
    },
    **{f"calibrate {name}": "No store has `observed`" for name in scenarios.bundled()},
    **{f"assess {name}": "one record of the supply" for name in scenarios.bundled() if name not in ("agency", "basin")},
}


def answers(line):
    """Return the line's answer, or None if it was refused as it should be."""
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    reason = next((words for start, words in REFUSALS.items() if line.startswith(start)), None)
    assert result.exit_code == (2 if reason else 0), result.stderr
    if reason:
        assert "Error: " in result.stderr and reason in result.stderr
    return None if reason else result.stdout


@pytest.fixture(params=scenarios.bundled())
def name(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.yaml").write_text(f"extends: {request.param}\nname: Other\npolicy: paced\n")
    return request.param


@pytest.mark.parametrize("line", QUESTIONS)
def test_a_question_in_words_and_as_json(name, line):
    if answers(line.format(name)) is not None:
        assert json.loads(answers(f"{line.format(name)} --json"))


@pytest.mark.parametrize("line", STUDIES, ids=lambda line: line.removesuffix(SMALL).strip())
def test_a_study_with_its_report_and_export(name, line, tmp_path):
    line = line.format(name).replace("BANK", scenarios.load(name).model().names[0])
    if (answer := answers(f"{line} -o result.nc")) is None:
        assert not (tmp_path / "result.nc").exists()
        return
    assert answer.strip()
    answers("export result.nc")
    assert len((tmp_path / "result.csv").read_text(encoding="utf-8").splitlines()) > 1
    if line.startswith("run") or name == "paper-example-1":  # pages are slow, and tests/report has one of each kind
        answers("report result.nc")
        assert "</html>" in (tmp_path / "result.html").read_text(encoding="utf-8")


def test_observations_stop_no_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.yaml").write_text("extends: seen.yaml\nname: Other\npolicy: paced\n")
    (tmp_path / "seen.yaml").write_text(
        "unit: kaf\nstart: 2000-10\nmonths: 72\ndemand: 10\n"
        "supply: {values: [200, 60, 150, 40, 90, 170], years: water, start: 2000-10}\n"
        "aquifers: [{name: A, capacity: 90, max_pumping: 5, max_recharge: 5, use_cost: 9, "
        "observed: {storage: {2001-09: 50, 2002-09: 4, 2003-09: 25}}}]\n"
    )
    for line in [*QUESTIONS, *(line for line in STUDIES if not line.startswith("tune {} --candidates"))]:
        assert answers(line.format("seen.yaml").replace("BANK", "A"))
    answers("advance seen.yaml --months 40 --save later.yaml")
    assert "fit" not in json.loads(answers("run later.yaml --json"))


def test_an_advanced_scenario_can_be_checked_planned_and_looked_ahead_from(name):
    answers(f"advance {name} --months 14 --only 0 --save later.yaml")
    assert "Today: the run begins as" in answers("check later.yaml")
    assert answers("plan later.yaml --amount 10") and answers(f"outlook later.yaml {SMALL}")


def test_no_command_is_left_out():
    tried = {line.split()[0] for line in QUESTIONS + STUDIES} | {"report", "export", "advance"}
    assert set(typer.main.get_command(app).commands) - tried == {"init", "reproduce", "schema"}  # they take no scenario
