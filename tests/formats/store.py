"""`python store.py RELEASE` stores one small result of each kind, as the installed aquibank writes and sums it up."""

import json
import sys
import warnings
from pathlib import Path

from aquibank import scenarios, sim, studies


def results():
    agency = scenarios.load("agency").replace({"months": 24, "demand.value": "66 kaf/year"})
    wells = agency.replace({"name": "Wells", "aquifers.Basin.max_pumping": 2.6, "aquifers.Basin.annual_fee": 150000})
    drought = scenarios.load("drought").replace({"months": 24, "drought.start": 6, "drought.months": 12})
    small = {"realizations": 4, "trajectories": 1}
    return {
        "run": studies.run(agency, **small),
        "foresight": studies.run(agency, policy="perfect-foresight", realizations=1),
        "policies": studies.compare(drought, ["min-cost", "paced"], bound_realizations=2, **small),
        "scenarios": studies.compare([agency, wells], **small),
        "yield": studies.firm_yield(drought, 0.9, **small),
        "stress": studies.stress(drought, {"drought.depth": [0.2, 0.8], "demand": [20, 44]}, **small),
        "survival": studies.survival(drought, **small),
        "tune": studies.tune(agency, {"purchases.Market.annual_limit": (0, 12)}, front=True, candidates=10, **small),
        "assess": studies.assess(agency.replace({"months": 72})),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    (folder := Path(__file__).with_name(sys.argv[1])).mkdir()
    for name, result in results().items():
        sim.save(result, folder / f"{name}.nc")
        (folder / f"{name}.json").write_text(json.dumps(studies.summary(result)) + "\n")
