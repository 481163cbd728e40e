"""Agencies as a user would write them, small and tight, each with a random mix of terms."""

from .ground import Surveyor
from .plain import Generator
from .written import Writer


def agency(seed):
    """Every fourth has no signals, conditions or fixed costs, since the engine may take another path without them.

    Three in five have aquifers that are cells.
    """
    keys = Generator(seed).agency()
    if seed % 4 != 3:
        keys = Writer(seed, keys).agency()
    return Surveyor(seed, keys).agency() if seed % 5 >= 2 else keys
