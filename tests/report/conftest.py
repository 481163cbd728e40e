"""Small results, and their pages."""

import base64
import re
from functools import cache
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from aquibank import report, scenarios, studies

NAMES = ["<script>alert(1)</script>", "$_$", "_north", "=1+1", "北部 مخزن"]


def _scenario(names=("A", "B"), **keys):
    banks = [
        {"name": name, "capacity": 40 + 10 * i, "initial_storage": 10, "max_pumping": 2 + i, "max_recharge": 2}
        | {"recovery": 0.9, "recharge_cost": 10, "use_cost": 90 - i % 9 * 10}
        for i, name in enumerate(names)
    ]
    usual = {"unit": "kaf", "price_unit": "USD/af", "start": "2000-10", "months": 48, "aquifers": banks, "demand": 10}
    usual |= {"supply": {"mean": 10, "cv": 0.4}, "ensemble": {"realizations": 20, "seed": 3}}
    return scenarios.Scenario(**usual | keys)


@pytest.fixture(scope="session")
def scenario():
    return _scenario


@pytest.fixture(scope="session")
def by_hand():
    """Pumps of 4 against deficits of 6, 6 and 3: two months are short by 2, with 16 and 12 left in the ground."""
    bank = {"name": "A", "capacity": 20, "initial_storage": 20, "max_pumping": 4, "max_recharge": 5, "recovery": 0.8}
    return studies.run(
        scenarios.Scenario(unit="kaf", start="2001-08", aquifers=[bank], supply=[10, 4, 4, 7, 17, 10], demand=10)
    )


@pytest.fixture(scope="session")
def results(by_hand):
    grid = {"demand": [6, 10, 14], "aquifers.B.capacity": [20, 50]}
    ranges = {"demand": (6, 14), "aquifers.B.max_pumping": ("1 kaf/month", "4 kaf/month")}
    title = "</title><img src=x onerror=alert(1)>\x07 " + "W" * 70
    agency = scenarios.load("agency").replace({"months": 48, "demand.value": "70 kaf/year"})
    wells = {"name": "More wells", "aquifers.Basin.max_pumping": 3}
    makers = {
        "single": lambda: by_hand,
        "ensemble": lambda: studies.run(_scenario(NAMES, name=title, demand=13), trajectories=5),
        "compare": lambda: studies.compare(
            _scenario(), ["min-cost", "max-duration"], bound_realizations=2, trajectories=0
        ),
        "yield": lambda: studies.firm_yield(_scenario(["A"], months=24), 0.9),
        "stress": lambda: studies.stress(_scenario(), grid, reliability=0.8),
        "agency": lambda: studies.run(agency, realizations=6),
        "alternatives": lambda: studies.compare([agency, agency.replace(wells)], realizations=6, trajectories=0),
        "tune": lambda: studies.tune(agency, front=True, candidates=10, realizations=4, trajectories=0),
        "explore": lambda: studies.explore(
            _scenario(months=12), ranges, samples=64, require="shortage<=5", realizations=4, trajectories=0
        ),
        "assess": lambda: studies.assess(agency),
        "outlook": lambda: studies.outlook(_scenario(NAMES, demand=13), trajectories=2),
        "survival": lambda: studies.survival(_scenario(), trajectories=0),
    }
    return cache(lambda name: makers[name]())


@pytest.fixture(scope="session")
def write_page(tmp_path_factory):
    def write(result):
        path = tmp_path_factory.mktemp("page") / "report.html"
        report.write_html(result, path)
        html = path.read_text(encoding="utf-8")
        pictures = [base64.b64decode(code) for code in re.findall(r"image/svg\+xml;base64,([^\"]+)", html)]
        labels = [text for svg in pictures for text in ElementTree.fromstring(svg).itertext()]
        words = " ".join(re.sub(r"<[^>]*>", " ", html.partition("<body>")[2]).split())
        return SimpleNamespace(path=path, html=html, words=words, labels=labels)

    return write


@pytest.fixture(scope="session")
def pages(results, write_page):
    return cache(lambda name: write_page(results(name)))
