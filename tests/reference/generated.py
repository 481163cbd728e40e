"""Agencies as a user would write them, small and tight, each with a random mix of terms."""

from .plain import Generator
from .written import Writer


def agency(seed):
    """Every fourth has no signals, conditions or fixed costs, since the engine may take another path without them."""
    keys = Generator(seed).agency()
    return keys if seed % 4 == 3 else Writer(seed, keys).agency()
