"""Seeded calls whose results a release fixed. `python calls.py` stores what the installed aquibank gives for new calls.

Store a result again only where a change corrects it, by naming it: `python calls.py NAME ...`.
The first calls are of release aa50a1f, and those from `agency` on are of 9067953.
"""

import json
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from aquibank import scenarios, studies

STORED = Path(__file__).with_name("results.json")
EVERY_TERM = Path(__file__).parents[1] / "formats/version-1.yaml"
WHOLE_AGENCY = Path(__file__).with_name("whole-agency.yaml")
SIX = {"target": 20, "tradeoff": 1.2}
RECHARGE = ("max-value", "min-recharge-time", "min-fill-time", "max-access-rate", "max-access-duration", "max-access")
WITHDRAWAL = ("min-cost", "max-duration", "longest-first")
TWINS = ("lp-max-value+lp-min-cost", "lp-min-recharge-time+lp-max-duration", "lp-min-fill-time+lp-max-duration")
PAIRS = [f"{put}+{take}" for put, take in zip(RECHARGE, 2 * WITHDRAWAL, strict=True)]


def short(name="drought", /, **changes):
    return scenarios.load(name).replace({"months": 132, **changes})


def options(rule):
    return {key: SIX[key] for key in {"max-access": SIX, "max-access-duration": ["target"]}.get(rule, ())}


def run(scenario, policy=None, realizations=3):
    given = options((policy or "").split("+")[0])
    return studies.run(scenario(), policy=policy, realizations=realizations, **given)


def plan(rule):
    found = studies.plan("paper-example-1" if rule in WITHDRAWAL else "paper-example-2", rule, 15, **options(rule))
    volumes = {side: list(found[side].values()) for side in ("recharge", "withdrawal")}
    return volumes | {key: found[key] for key in ("duration", "objective", "left")}


def hidden(effect, **more):
    return lambda: short(availability={"effect": effect, "reliability": 0.8, "correlation": 0.4, **more})


def resampled(method):
    record = (40 * np.random.RandomState(0).lognormal(-0.1, 0.45, 30).repeat(12)).round(2).tolist()
    return lambda: short(supply=record, **{"ensemble.hydrology": method})


def agency(**changes):
    return short("agency", **{"months": 72, "demand.value": "58 kaf/year"} | changes)


def whole(changes=()):
    return scenarios.load(WHOLE_AGENCY).replace(dict(changes))


def tune(scenario, vary=None, **more):
    return studies.tune(scenario(), vary, candidates=12, realizations=4, trajectories=0, **more)


def alternatives():
    wells = {"name": "Wells", "aquifers.Basin.max_pumping": 2.6, "aquifers.Basin.annual_fee": 150000}
    option = {"name": "Option", "purchases.Market.annual_limit": 10, "purchases.Market.max_rate": 2}
    return studies.compare([agency(), agency(**wells), agency(**option)], realizations=6, trajectories=0)


HEDGED = {"policy": {"name": "paced", "reserves": [50, 20]}}
AGENCIES = {
    "dry agency": agency,
    "whole agency": whole,
    "whole agency that forfeits": partial(whole, {"availability.effect": "forfeits", "blending": None}),
}
SYSTEMS = {
    "drought": short,
    "real-banks": partial(short, "real-banks"),
    "every term": lambda: EVERY_TERM,
    "forfeits": hidden("forfeits", redraw="month", persistence=0.5),
    "cuts-delivery": hidden("cuts-delivery", distribution="beta"),
}
CALLS = {
    **{name: partial(run, lambda name=name: name) for name in ("paper-example-1", "paper-example-2")},
    **{name: partial(run, lambda name=name: name, None, 300) for name in ("drought", "real-banks")},
    **{f"{name}, default": partial(run, system) for name, system in SYSTEMS.items()},
    **{f"drought, {pair}": partial(run, short, pair) for pair in (*PAIRS, *TWINS)},
    **{
        f"{name}, {policy}": partial(run, SYSTEMS[name], policy, 2)
        for name in SYSTEMS
        for policy in ("min-fill-time+max-duration", TWINS[1], "perfect-foresight", "lookahead")
    },
    **{
        method: partial(run, resampled(method))
        for method in ("bootstrap", "markov", "index-sequential", "autoregressive")
    },
    **{f"plan {rule}": partial(plan, rule) for rule in (*RECHARGE, "min-cost", "max-duration")},
    "compare": lambda: studies.compare(short(), PAIRS[:4], realizations=6, bound_realizations=2, trajectories=0),
    "yield": lambda: studies.firm_yield(short(), 0.95, realizations=6, trajectories=0),
    "yield of one future": lambda: studies.firm_yield("paper-example-1"),
    "stress": lambda: studies.stress(
        short(), {"drought.depth": [0.4, 0.8], "demand": [36, 44]}, realizations=6, trajectories=0
    ).sortby(["upgrade_aquifer", "upgrade_term"]),
    "survival": lambda: studies.survival(short(demand=44), realizations=20, trajectories=0),
    "agency": partial(run, lambda: "agency", None, 200),
    **{f"{name}, priority": partial(run, system, None, 8) for name, system in AGENCIES.items()},
    **{
        f"{name}, {policy}": partial(run, system, policy, count)
        for name, system in AGENCIES.items()
        for policy, count in {"paced": 8, PAIRS[2]: 8, TWINS[1]: 2, "perfect-foresight": 2, "lookahead": 2}.items()
    },
    **{f"{name}, paced": partial(run, SYSTEMS[name], "paced") for name in ("drought", "real-banks", "cuts-delivery")},
    "whole agency, paced with reserves": partial(run, partial(whole, HEDGED), None, 8),
    "whole agency, lookahead that knows": partial(run, whole, "lookahead(horizon=6, forecast=perfect)", 2),
    "whole agency with no cost of shortage, lookahead": partial(
        run, partial(whole, {"shortage_cost": None}), "lookahead", 2
    ),
    "whole agency with no cost of shortage, perfect-foresight": partial(
        run, partial(whole, {"shortage_cost": None}), "perfect-foresight", 2
    ),
    "tune of levels": partial(tune, agency),
    "tune of reserves": partial(tune, partial(agency, **HEDGED), allow_drawdown=True),
    "tune of a limit": partial(tune, agency, {"purchases.Market.annual_limit": (0, 12)}, front=True),
    "assess agency": lambda: studies.assess("agency"),
    "assess whole agency": lambda: studies.assess(whole({"months": 132})),
    "compare scenarios": alternatives,
    "compare on an agency": lambda: studies.compare(
        agency(), ["priority", "paced", PAIRS[2]], realizations=6, bound_realizations=2, trajectories=0
    ),
}


def digest(values):
    """Two weighted sums, which any changed or moved number alters, and the count of those that are missing."""
    values = np.asarray(values, dtype=float).ravel()
    known = np.nan_to_num(values, posinf=0)
    weights = 1 + np.arange(len(values)) * 0.6180339887 % 1
    return [float(f"{x:.12g}") for x in (np.abs(known).sum(), known @ weights, (~np.isfinite(values)).sum())]


def numbers(result):
    variables = result if isinstance(result, dict) else result.data_vars
    return {name: digest(values) for name, values in variables.items() if np.asarray(values).dtype.kind in "bif"}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    stored = json.loads(STORED.read_text())
    stored |= {name: numbers(CALLS[name]()) for name in sys.argv[1:] or CALLS if sys.argv[1:] or name not in stored}
    STORED.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in stored.items()) + "\n}\n")
