"""Runs and studies. Each is one call that returns an xarray Dataset."""

from .comparison import compare
from .durations import survival
from .ensemble import run
from .headlines import headline
from .paper import reproduce
from .plans import plan
from .stresses import stress
from .summaries import summary
from .yields import firm_yield

__all__ = ["compare", "firm_yield", "headline", "plan", "reproduce", "run", "stress", "summary", "survival"]
