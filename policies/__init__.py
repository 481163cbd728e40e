"""The rules and the programs that split recharge and pumping, and the pieces for writing your own."""

from .registry import create, names
from .splits import in_order, in_proportion, to_level
from .testing.contract_suite import check_contract

__all__ = ["check_contract", "create", "in_order", "in_proportion", "names", "to_level"]
