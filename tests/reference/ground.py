"""Water tables, lift, leaks, other pumpers and lake surfaces, written at random into an agency."""

from .cell import WaterTable
from .plain import Generator
from .units import AREAS, ENERGY_PRICES, KAF, LENGTHS
from .values import volume_of


class Surveyor(Generator):
    def __init__(self, seed, keys):
        super().__init__(f"ground {seed}")
        self.keys, self.banks = keys, keys["aquifers"]

    def agency(self):
        for bank in self.banks:
            self.add_cell(bank)
            self.add_threshold(bank)
        for lake in self.keys["reservoirs"]:
            lake |= self.some(0.6, evaporation=self.evaporation(lake["capacity"]))
        self.add_rules_that_read_prices()
        self.tables = {bank["name"]: WaterTable(bank) for bank in self.banks if "water_table" in bank}
        for name, table in self.tables.items():
            self.add_levels(name, table.capacity)
        self.write_depths()
        return self.keys | self.some(0.4, length_unit=self.choice(["m", "m", "ft"]))

    def written(self, value, units):
        unit = self.choice(list(units))
        return f"{value / units[unit]!r} {unit}"

    def length(self, low, high):
        return self.written(self.uniform(low, high), LENGTHS)

    def add_cell(self, bank):
        capacity = bank["capacity"]
        bank |= self.some(0.5, outflows=self.outflows(capacity), other_pumping=self.other_pumping())
        if self.random() < 0.15:
            return
        # Every cell has the depths from 40 to 80 m, so that a step can name one for several aquifers.
        fall, specific_yield = self.uniform(70, 120), self.uniform(0.05, 0.3)
        area = self.written(capacity * KAF / fall / specific_yield, AREAS)
        bank["water_table"] = {"area": area, "specific_yield": specific_yield, "depth_when_full": self.length(10, 40)}
        if self.random() < 0.75:  # it costs about as much as `use_cost`, so the cheapest bank changes with the depths
            lift = {"energy_price": self.written(self.uniform(2e-4, 4e-4), ENERGY_PRICES)}
            bank["lift"] = lift | {"efficiency": self.uniform(0.5, 0.9)} | self.some(0.6, extra_head=self.length(5, 40))
            if self.random() < 0.2 and "well_curve" not in bank:  # its cost_factor needs a use_cost
                del bank["use_cost"]

    def outflows(self, capacity):
        if self.random() < 0.15:  # together these would drain more than stands above them
            return [{"above": capacity * share, "annual_share": 0.9999} for share in (0.6, 0.58, 0.59)]
        levels = [self.level(capacity, 0, 70) for _ in range(self.randint(1, 3))]
        return [{"above": level, "annual_share": self.uniform(0.05, 0.5)} for level in levels]

    def other_pumping(self):
        record = next(source["supply"] for source in self.keys["sources"] if "of" in source["supply"])
        # Years with the same allocation have the same pumping, so that the one tells the other.
        pumped = {allocation: self.uniform(0, 5) for allocation in record["values"]}
        years = {"values": [pumped[one] for one in record["values"]], "years": "calendar", "start": record["start"]}
        seasons = {"by_month": [self.uniform(0, 0.5) for _ in range(12)]}
        return self.choice([self.uniform(0.05, 0.4), seasons, years | {"pattern": "even"}])

    def add_threshold(self, bank):
        """Pumping often stops exactly at `min_storage`, which is not below it."""
        level = self.level(bank["capacity"], 10, 60)
        bank |= self.some(0.6, threshold=self.choice([level, bank.get("min_storage", level)]))

    def evaporation(self, capacity):
        def area(low, high):
            return self.written(capacity * KAF * self.uniform(low, high), AREAS)

        depth = self.choice([self.length(0.05, 0.2), [self.length(0, 0.3) for _ in range(12)]])
        rows = [[self.level(capacity, low, low + 20), area(low / 600, (low + 20) / 600)] for low in (5, 35, 65)]
        return {"depth": depth, "area": self.choice([area(0.03, 0.1), rows, rows])}

    def add_rules_that_read_prices(self):
        policy, names = self.keys["policy"], [bank["name"] for bank in self.banks]
        for bank in self.banks:
            bank["use_value"] = self.uniform(250, 500)
        if "take" not in policy:
            policy |= self.some(0.8, withdrawal="min-cost", recharge="max-value")
        # The reference knows no rule for several aquifers under these.
        elif len(names) > 1 and not {"shared_limits", "blending", "availability"} & set(self.keys):
            policy["take"].insert(0, {"from": names, "rule": "min-cost"} | self.some(0.5, down_to=self.percent(10, 50)))
            policy["put"].insert(0, {"to": names, "rule": "max-value"} | self.some(0.5, up_to=self.percent(50, 90)))

    def add_levels(self, name, capacity):
        """Levels of an aquifer in the places where an agency seldom has one."""
        if self.random() < 0.3:
            event = {"date": self.randint(1, 12), "aquifer": name, "min_storage": capacity * self.uniform(0.1, 0.3)}
            self.keys["events"].append(event)
        policy = self.keys["policy"]
        if "take" not in policy or "indicators" not in self.keys:
            return
        if self.random() < 0.6:
            when = {"by": name, self.choice(["below", "at_least"]): self.level(capacity, 20, 60)}
            curve = {"by_month": [self.level(capacity, 10, 50) for _ in range(12)]}
            table = {"by": "Project", "table": [[share, self.level(capacity, 10, 50)] for share in (0.2, 0.5, 0.9)]}
            step = {"from": name, "down_to": self.choice([curve, table])} | self.some(0.6, when=when)
            policy["take"].insert(0, step)
        for market in self.keys["purchases"]:
            if self.random() < 0.4:
                policy["move"].append({"from": market["name"], "to": name, "up_to": self.level(capacity, 20, 60)})

    def write_depths(self):
        """Write most of the levels of an aquifer with a water table as depths, wherever they stand."""
        for bank in self.banks:
            self.as_depths(bank, ("initial_storage", "min_storage", "threshold"), [bank["name"]])
            for row in bank.get("well_curve", ()):
                row[0] = self.as_depth(row[0], [bank["name"]])
            for outflow in bank.get("outflows", ()):
                self.as_depths(outflow, ["above"], [bank["name"]])
        for event in self.keys["events"]:
            self.as_depths(event, ["min_storage"], [event.get("aquifer")])
        for side in ("take", "put", "move"):
            for step in self.keys["policy"].get(side, ()):
                for level, end in (("down_to", step.get("from")), ("up_to", step.get("to"))):
                    self.as_depths(step, [level], end if isinstance(end, list) else [end])
        stages = self.keys.get("drought_stages", {})
        for stage in stages.get("stages", ()):
            watched = self.stores_of(stages["by"]) if "by" in stages else stages.get("of", ())
            if len(watched) == 1:
                self.as_depths(stage, ("below", "until"), watched, chance=1)
        self.write_depths_of_signals([value for key, value in self.keys.items() if key != "drought_stages"])

    def write_depths_of_signals(self, node):
        if isinstance(node, dict):
            if "by" in node and len(stores := self.stores_of(node["by"])) == 1:
                self.as_depths(node, ("below", "at_least"), stores, chance=1)
                for row in node.get("table", ()):
                    row[0] = self.as_depth(row[0], stores, chance=1)
            node = list(node.values())
        if isinstance(node, list):
            for item in node:
                self.write_depths_of_signals(item)

    def stores_of(self, signal):
        projections = {item["name"]: item.get("projects", ()) for item in self.keys.get("indicators", ())}
        return projections.get(signal, [signal])

    def as_depths(self, block, keys, names, chance=0.7):
        block |= {key: self.as_depth(block[key], names, chance) for key in keys if key in block}

    def as_depth(self, level, names, chance=0.7):
        if not set(names) <= set(self.tables) or self.random() > chance:
            return level
        if isinstance(level, dict) and "by_month" in level:
            return {"by_month": [self.as_depth(one, names, chance) for one in level["by_month"]]}
        if isinstance(level, dict):
            return level | {"table": [[at, self.as_depth(one, names, chance)] for at, one in level["table"]]}
        if len(names) > 1:
            return {"depth": self.length(40, 80)}
        table = self.tables[names[0]]
        return {"depth": self.written(table.depth_at(volume_of(level, table.capacity)), LENGTHS)}
