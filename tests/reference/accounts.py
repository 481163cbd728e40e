"""One aquifer, reservoir or purchase, under its own terms."""

from dataclasses import dataclass
from math import inf, nan

from .cell import WaterTable, energy_to_lift
from .units import KAF, measure
from .values import between, escalated, level_now, this_month, volume_of

# Reservoirs and purchases have their own words for an aquifer's terms.
SYNONYMS = {
    "max_release": "max_pumping",
    "max_rate": "max_pumping",
    "max_fill": "max_recharge",
    "annual_limit": "annual_take_limit",
    "price": "use_cost",
}
LIMITS = ("max_pumping", "max_recharge", "annual_take_limit", "annual_put_limit")


@dataclass
class Parcel:
    volume: float
    year: int  # the contract year in which it was put
    ready: int = 0  # the month from which it can be taken


class Account:
    def __init__(self, kind, keys, scenario):
        self.kind, self.name = kind, keys["name"]
        self.terms = {"capacity": 0, "open": True, "recovery": 1, **dict.fromkeys(LIMITS, inf)}
        self.terms["contract_year_start"] = scenario["year_start"]
        self.terms["price_escalation"] = scenario.get("price_escalation", 0)
        self.has_opened = False
        self.water_table = WaterTable(keys) if "water_table" in keys else None
        self.change(keys)
        self.first_capacity = self.capacity
        self.threshold = self.volume(keys.get("threshold", nan))
        self.outflows = [(self.volume(row["above"]), row["annual_share"]) for row in keys.get("outflows", ())]
        self.year, self.basins = 0, 1.0
        self.arrivals = []  # in every month so far
        self.pending = 0  # ordered this month, and not yet taken out of the parcels
        self.parcels = [Parcel(self.volume(keys.get("initial_storage", 0)), self.year)]
        self.year_taken, self.year_put = keys.get("annual_take_used", 0), keys.get("annual_put_used", 0)

    def change(self, keys):
        """A percentage is fixed where it is written."""
        self.terms |= {SYNONYMS.get(key, key): value for key, value in keys.items()}
        self.capacity, self.recovery = self.terms["capacity"], self.terms["recovery"]
        self.has_opened = self.has_opened or self.terms["open"]
        self.minimum = self.terms["min_storage"] = self.volume(self.terms.get("min_storage", 0))
        if "well_curve" in keys:
            self.terms["well_curve"] = [(self.volume(at), *rest) for at, *rest in keys["well_curve"]]

    def volume(self, level):
        return volume_of(level, self.capacity, self.water_table)

    def level(self, level):
        """A step's level, this month."""
        return level_now(level, self.capacity, self.now, self.water_table)

    def term(self, key):
        return this_month(self.terms.get(key, 0), self.now)

    @property
    def storage(self):
        return sum(parcel.volume for parcel in self.parcels) - self.pending

    @property
    def depth(self):
        """In metres."""
        return self.water_table.depth_at(self.storage) if self.water_table else nan

    @property
    def takeable(self):
        if self.kind == "purchase":
            return inf
        in_transit = sum(parcel.volume for parcel in self.parcels if parcel.ready > self.now.month)
        return max(self.storage - in_transit - self.minimum, 0)

    @property
    def usable(self):
        """What the steps may still take. A reservoir may give what it got this month, and an aquifer may not."""
        return max(self.stock - self.ordered, 0) if self.kind == "aquifer" else self.takeable

    @property
    def top(self):
        """The storage at which a fill stops."""
        return min(self.capacity, level_now(self.terms.get("max_storage", inf), self.first_capacity, self.now))

    def open_month(self, now, events):
        self.now = now
        self.ordered = self.arrived = self.put = self.loss = 0
        for event in events:
            self.change({"open": False, "capacity": 0, "min_storage": 0} if event.get("lost") else event)
        if self.storage > self.capacity:
            self.lose_share(1 - self.capacity / self.storage)

    def lose_and_gain(self, others_want):
        if self.now.month and self.now.calendar == self.terms["contract_year_start"]:
            self.renew()
        self.lose_share(1 - (1 - self.term("annual_loss")) ** (1 / 12))
        self.outflow = self.lose(self.draining())
        self.lose(self.evaporating())
        if self.storage > self.top:
            self.lose_share(1 - self.top / self.storage)
        self.natural = max(min(self.term("natural_recharge"), self.capacity - self.storage), 0)
        self.parcels.append(Parcel(self.natural, self.year))
        self.other_pumping = self.lose(others_want)

    def draining(self):
        flowing = [(level, share) for level, share in self.outflows if self.storage > level]
        volume = sum((self.storage - level) * (1 - (1 - share) ** (1 / 12)) for level, share in flowing)
        return min(volume, self.storage - min(level for level, _ in flowing)) if flowing else 0

    def evaporating(self):
        keys = self.terms.get("evaporation")
        if not isinstance(keys, dict):
            return self.term("evaporation") * self.storage
        rows = keys["area"] if isinstance(keys["area"], list) else [(0, keys["area"])]
        area = between([(volume_of(at, self.first_capacity), measure(area)) for at, area in rows], self.storage)
        return measure(this_month(keys["depth"], self.now)) * area / KAF

    def renew(self):
        self.year += 1
        self.year_taken = self.year_put = 0
        oldest = self.year - self.terms.get("keeps_years", inf)
        self.loss += sum(parcel.volume for parcel in self.parcels if parcel.year < oldest)
        self.parcels = [parcel for parcel in self.parcels if parcel.year >= oldest]

    def lose(self, volume):
        """Lose this much or all that there is, from all ages alike, and return how much."""
        lost = min(volume, self.storage)
        if lost > 0:
            self.lose_share(lost / self.storage)
        return lost

    def lose_share(self, share):
        self.loss += share * self.storage
        for parcel in self.parcels:
            parcel.volume *= 1 - share

    def set_limits(self, available, stops):
        """`available` is the share of the pumps that can be seen to work, and `stops` what an outage stops."""
        curve = self.terms.get("well_curve", [(0, 1, 1)])
        self.pumps = self.term("max_pumping") * between([(at, factor) for at, factor, _ in curve], self.storage)
        self.price = self.term("use_cost") * between([(at, factor) for at, _, factor in curve], self.storage)
        self.unit_energy = self.lift_cost = 0  # of one kaf
        if lift := self.terms.get("lift"):
            self.unit_energy = energy_to_lift(lift, self.depth)
            self.lift_cost = self.unit_energy * measure(lift["energy_price"])
        self.price = escalated(self.price + self.lift_cost, self.terms["price_escalation"], self.now)
        self.intake = self.term("max_recharge") * self.basins
        self.take_rate = self.pumps * available if self.terms["open"] and stops in (None, "recharge") else 0
        self.put_rate = self.intake if self.terms["open"] and stops in (None, "withdrawal") else 0
        self.take_left = self.annual_left = max(self.term("annual_take_limit") - self.year_taken, 0)
        if rolling := self.terms.get("rolling_take_limit"):
            in_window = self.arrivals[max(self.now.month - rolling["months"] + 1, 0) :]
            self.take_left = min(self.take_left, max(rolling["volume"] - sum(in_window), 0))
        self.put_left = max(self.term("annual_put_limit") - self.year_put, 0)
        self.stock, self.opening = self.takeable, self.storage  # before the month's flows

    def budget(self, down_to):
        """What a paced step spreads over the rest of the contract year."""
        above = inf if down_to is None else self.opening - self.level(down_to)
        return max(min(self.annual_left, self.stock, above), 0)

    def can_give(self, down_to=None):
        most = min(self.take_rate - self.ordered, self.take_left - self.ordered, self.usable)
        if down_to is not None:
            most = min(most, self.storage - self.level(down_to))
        return most if most > 1e-11 else 0

    def can_store(self, up_to=None):
        if self.ordered > 1e-11:
            return 0
        top = self.top if up_to is None else min(self.level(up_to), self.top)
        return max(min(self.put_rate - self.put, self.put_left - self.put, (top - self.storage) / self.recovery), 0)

    def give(self, volume):
        self.ordered += volume
        self.pending += volume

    def store(self, volume):
        self.put += volume
        self.loss += (1 - self.recovery) * volume
        ready = self.now.month + 1 + self.terms["delay_months"] if self.terms.get("delay_months") else 0
        self.parcels.append(Parcel(self.recovery * volume, self.year, ready))

    def remove_oldest(self, volume, latest_year):
        removed = 0
        for parcel in self.parcels:
            if parcel.year <= latest_year and parcel.ready <= self.now.month:
                part = min(parcel.volume, volume - removed)
                parcel.volume -= part
                removed += part
        return removed

    def deliver(self, share, forfeits):
        """Only `share` of the order arrives. The rest is lost, or it stays."""
        self.arrived = share * self.ordered
        gone = self.ordered if forfeits else self.arrived
        self.loss += gone - self.arrived
        self.remove_oldest(gone, self.year)
        self.pending = 0

    def swap(self, volume):
        """Count the oldest water as this year's, and return how much."""
        swapped = self.remove_oldest(volume, self.year - 1)
        self.parcels.append(Parcel(swapped, self.year))
        return swapped

    def close_month(self):
        self.energy = self.unit_energy * self.arrived
        self.year_taken += self.arrived
        self.arrivals.append(self.arrived)
        self.year_put += self.put
        if decay := self.terms.get("recharge_decay"):
            use = self.put / self.intake if self.intake else 0
            change = (1 - use) * decay["rebound"] * (1 - self.basins) - use * decay["per_month"] * self.basins
            self.basins = max(self.basins + change, decay["floor"])
        charges = self.term("recharge_cost") * self.put + self.term("annual_fee") / 12 * self.terms["open"]
        self.cost = self.price * self.arrived + escalated(charges, self.terms["price_escalation"], self.now)
        self.parcels = [parcel for parcel in self.parcels if parcel.volume]
