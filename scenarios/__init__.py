"""Scenarios: the banks, their supply and demand, and the futures to run them through."""

from .scenario import Scenario, bundled, load

__all__ = ["Scenario", "bundled", "load"]
