"""Runs and studies. Each is one call that returns an xarray Dataset."""

from .comparison import compare
from .ensemble import run
from .firm_yields import firm_yield
from .paper import reproduce
from .planning.plans import plan
from .stress_test import stress
from .summaries import summary
from .survival_curves import survival
from .text.headlines import headline

__all__ = ["compare", "firm_yield", "headline", "plan", "reproduce", "run", "stress", "summary", "survival"]
