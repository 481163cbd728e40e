"""Lengths, areas and prices of energy, which always carry their units."""

FOOT = 0.3048
ACRE = 43560 * FOOT**2
KAF = 1000 * ACRE * FOOT  # in cubic metres. Every generated agency counts its water in kaf.
LENGTHS = {"m": 1, "mm": 0.001, "ft": FOOT, "in": FOOT / 12}
AREAS = {"km2": 1e6, "ha": 1e4, "acres": ACRE, "mi2": 640 * ACRE}
ENERGY_PRICES = {"USD/kWh": 1, "USD/MWh": 0.001}


def measure(text):
    """In metres, square metres or dollars a kWh."""
    number, unit = text.split()
    return float(number) * (LENGTHS | AREAS | ENERGY_PRICES)[unit]
