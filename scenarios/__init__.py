"""Scenarios: the banks, their supply and demand, and the futures to run them through."""

from .checks.findings import check
from .scenario import Scenario, bundled, load
from .schema.for_editors import json_schema
from .starter import init

__all__ = ["Scenario", "bundled", "check", "init", "json_schema", "load"]
