"""The rules and the programs that split recharge and pumping, and the pieces for writing your own."""

from .contract import check_contract
from .registry import create, names
from .splits import in_order, in_proportion, to_level

__all__ = ["check_contract", "create", "in_order", "in_proportion", "names", "to_level"]
