"""How deep an aquifer's water is, and what it takes to lift it."""

from .units import KAF, measure

WEIGHT_OF_WATER = 9806.65  # newtons a cubic metre
KWH = 3.6e6  # joules


class WaterTable:
    """Depths are in metres. The capacity is the one first given."""

    def __init__(self, aquifer):
        keys = aquifer["water_table"]
        self.capacity, self.when_full = aquifer["capacity"], measure(keys["depth_when_full"])
        self.storage_a_metre = measure(keys["area"]) * keys["specific_yield"] / KAF

    def depth_at(self, storage):
        return self.when_full + (self.capacity - storage) / self.storage_a_metre

    def storage_at(self, depth):
        return self.capacity - (depth - self.when_full) * self.storage_a_metre


def energy_to_lift(lift, depth):
    """The kWh that one kaf takes. A raised capacity can put the water above the ground, which earns no energy back."""
    head = max(depth + measure(lift.get("extra_head", "0 m")), 0)
    return WEIGHT_OF_WATER * KAF * head / lift["efficiency"] / KWH
