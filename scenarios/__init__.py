"""Scenarios: the banks, their supply and demand, and the futures to run them through."""

from .checking import check
from .editor import json_schema
from .scenario import Scenario, bundled, load
from .starter import init

__all__ = ["Scenario", "bundled", "check", "init", "json_schema", "load"]
