"""Runs and studies. Each is one call that returns an xarray Dataset."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .answers.catalogue import headline, summary
    from .assessments.cases import assess
    from .calibrations.study import calibrate
    from .comparisons.of_policies import compare
    from .evaluations.study import evaluate
    from .explorations.study import explore
    from .outlooks.study import outlook
    from .paper import reproduce
    from .planning.plans import plan
    from .runs.advancing import advance
    from .runs.ensemble import run
    from .runs.stepping import start
    from .stresses.grid import stress
    from .survivals.curves import survival
    from .tuning.study import tune
    from .yields.study import firm_yield

__all__ = [
    "advance",
    "assess",
    "calibrate",
    "compare",
    "evaluate",
    "explore",
    "firm_yield",
    "headline",
    "outlook",
    "plan",
    "reproduce",
    "run",
    "start",
    "stress",
    "summary",
    "survival",
    "tune",
]

# Each is imported when it is first used, so that --help and a worker process do not pay for xarray.
_HOMES = {
    "advance": "runs.advancing",
    "assess": "assessments.cases",
    "calibrate": "calibrations.study",
    "compare": "comparisons.of_policies",
    "evaluate": "evaluations.study",
    "explore": "explorations.study",
    "firm_yield": "yields.study",
    "headline": "answers.catalogue",
    "outlook": "outlooks.study",
    "plan": "planning.plans",
    "reproduce": "paper",
    "run": "runs.ensemble",
    "start": "runs.stepping",
    "stress": "stresses.grid",
    "summary": "answers.catalogue",
    "survival": "survivals.curves",
    "tune": "tuning.study",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
