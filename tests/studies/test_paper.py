import re
from decimal import Decimal

import pytest
from aquibank import studies
from aquibank.cli import app
from aquibank.policies.rules import closed_form as rules
from matplotlib.image import imread
from typer.testing import CliRunner


def test_every_printed_figure_but_351_is_reached_to_its_last_digit():
    found = studies.reproduce()
    assert found["ok"]
    rows = [row for row in found["rows"] if row["printed"] != "plotted" and row["expected"] != [361.33]]
    assert len(rows) == 14
    for row in rows:
        for printed, computed in zip(row["printed"].split(", "), row["computed"], strict=True):
            assert computed == pytest.approx(float(printed), abs=10.0 ** Decimal(printed).as_tuple().exponent)


def test_the_command_draws_the_figures(tmp_path):
    ran = CliRunner().invoke(app, ["reproduce", "--figures", str(tmp_path)])
    assert ran.exit_code == 0
    assert re.search(r"months to fill, stepped +351 +361\.33 +differs", ran.stdout)
    assert "351 months cannot be reached" in ran.stdout
    assert [imread(path).std() > 0 for path in tmp_path.glob("*.png")] == [True] * 3


def test_a_wrong_rule_exits_1(monkeypatch):
    monkeypatch.setattr(rules.MaxDuration, "weight", lambda self, request: request.terms.max_pumping)
    ran = CliRunner().invoke(app, ["reproduce"])
    assert ran.exit_code == 1
    assert re.search(r"months to empty, stepped.*FAILS", ran.stdout)
