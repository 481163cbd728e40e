"""Signals, conditions, curves and fixed costs, written at random into a plain agency."""

from calendar import month_name

from .plain import Generator
from .values import nameplate

TABLED = (
    *("max_pumping", "max_recharge", "max_release", "max_fill", "max_rate", "annual_loss"),
    *("annual_take_limit", "annual_put_limit", "annual_limit", "price", "use_cost", "recharge_cost"),
)


def names_of(items):
    return [item["name"] for item in items]


class Writer(Generator):
    def __init__(self, seed, keys):
        super().__init__(f"written {seed}")
        self.keys = keys
        self.banks, self.lakes, self.markets = keys["aquifers"], keys["reservoirs"], keys["purchases"]
        self.sources = keys["sources"]
        self.creek, self.project = self.sources

    def agency(self):
        if len(self.lakes) == 1 and self.random() < 0.7:
            self.lakes.append(self.reservoir("Pond"))
        self.stores = {store["name"]: store for store in self.banks + self.lakes}
        self.add_seasons()
        self.add_fills()
        self.add_indicators()
        self.add_tables()
        self.add_flood_curves()
        self.add_money()
        if self.random() < 0.85:
            self.keys["drought_stages"] = self.stages()
        if "take" in self.keys["policy"]:
            self.add_to_order(self.keys["policy"])
        return self.keys

    def several(self, items, most):
        return self.sample(list(items), self.randint(1, min(most, len(items))))

    def add_seasons(self):
        """Normal months that differ, for projections and paced steps to read."""
        demand, form = self.keys["demand"], self.random()
        if form < 0.25:
            phases = [{"value": self.uniform(8, 12), "months": self.randint(5, 30)}, {"value": self.uniform(8, 12)}]
            demand |= {"phases": phases, "pattern": demand.pop("by_month")}
        elif form < 0.35:  # some contract years end with no demand
            first = self.keys["year_start"] - 1
            for back in (1, 2, 3):
                demand["by_month"][first - back] = 0
        demand |= self.some(0.4, growth=0.04)
        self.creek["supply"] |= self.some(0.3, growth=-0.1)
        # The reference's dry-year access takes every normal month to be the same.
        if not any("by_supply" in bank.get("availability", {}) for bank in self.banks):
            for source in self.sources:
                source["supply"] |= self.some(0.4, pattern=[self.uniform(2, 5) for _ in range(12)])

    def add_fills(self):
        if self.random() < 0.5:
            river = {"name": "River", "supply": {"mean": self.uniform(1, 3), "cv": 0.6}}
            river |= {"into": self.several(self.stores, 3)} | self.some(0.7, price=self.uniform(5, 30))
            self.sources.insert(self.randint(0, 2), river)
        for source in self.choice([[]] * 5 + [[self.creek]] * 2 + [[self.creek, self.project]]):
            source["into"] = self.several(self.stores, 3)

    def add_indicators(self):
        record = self.project["supply"]
        # Years with the same allocation have the same index, so that the one tells the other.
        index = {allocation: round(self.uniform(-4, 3), 1) for allocation in record["values"]}
        years = {"values": [index[one] for one in record["values"]], "years": "calendar", "start": record["start"]}
        self.indicators = {
            "Index": {"series": years},
            "Season": {"series": {"by_month": [self.randint(-3, 3) for _ in range(12)]}},
            "Outlook": {"projects": self.several(self.stores, 3), "to": self.randint(1, 12)},
        }
        self.keys["indicators"] = [{"name": name} | keys for name, keys in self.some(0.7, **self.indicators).items()]

    def signal(self):
        indicators = names_of(self.keys["indicators"])
        series = [name for name in indicators if "series" in self.indicators[name]]
        kinds = [["Project"], list(self.stores), series, [name for name in indicators if name not in series]]
        return self.choice(self.choice([names for names in kinds if names]))

    def marks(self, signal, count):
        """Rising values of a signal, in one form. A series often stands exactly at one of its marks."""
        keys = self.indicators.get(signal, {})
        if "series" in keys:
            met = keys["series"].get("values") or keys["series"]["by_month"]
            return sorted(self.sample(sorted({*met, -2.25, -0.75, 1.25}), count))
        if signal == "Project":
            return self.levels(1, self.sample(sorted({*self.project["supply"]["values"], 30, 50, 70}), count))
        return self.levels(self.capacity_of(keys.get("projects", [signal])), self.sample(range(10, 100, 10), count))

    def capacity_of(self, names):
        return sum(self.stores[name]["capacity"] for name in names)

    def levels(self, whole, percents):
        if self.random() < 0.6:
            return [f"{percent}%" for percent in sorted(percents)]
        return [whole * percent / 100 for percent in sorted(percents)]

    def table(self, values):
        signal = self.signal()
        rows = [list(row) for row in zip(self.marks(signal, len(values)), values, strict=True)]
        return {"by": signal, "table": rows} | self.some(0.5, steps=True)

    def add_tables(self):
        for item in (*self.stores.values(), *self.markets, *self.sources, *self.keys["events"]):
            for key in TABLED:
                if key in item and self.random() < 0.15:
                    item[key] = self.table([nameplate(item[key]) * self.uniform(0.5, 1.5) for _ in range(3)])

    def curve(self, capacity, low, high):
        return {"by_month": [self.level(capacity, low, high) for _ in range(12)]}

    def add_flood_curves(self):
        for lake in self.lakes:
            forms = [self.level(lake["capacity"], 50, 90), self.curve(lake["capacity"], 50, 100)]
            lake |= self.some(0.5, max_storage=self.choice(forms))

    def add_money(self):
        for item in (*self.sources, *self.markets, *self.lakes):
            item |= self.some(0.3, annual_fee=self.uniform(100, 900))
        for source in self.sources:
            source |= self.some(0.4, pay_for=self.choice(["supply", "supply", "used"]))
        for kind, items in (("reservoir", self.lakes), ("purchase", self.markets)):
            for item in items:
                if self.random() < 0.15:
                    self.keys["events"].append({"date": self.randint(1, 35), kind: item["name"], "annual_fee": 600})
        self.keys |= self.some(0.5, capital_costs=[self.capital_cost(f"Plant {i}") for i in range(self.randint(1, 2))])
        self.keys |= self.some(0.1, discount_rate=0)

    def capital_cost(self, name):
        """Its life may begin before the run, and end within it."""
        date = self.choice([f"{self.randint(2028, 2033)}-{self.randint(1, 12):02}", self.randint(0, 30)])
        life = self.choice(["30 years", "3 years", self.randint(1, 30)])
        return {"name": name, "cost": self.uniform(1e3, 1e5), "date": date, "life": life}

    def stages(self):
        watched = self.several(self.stores, 3)
        signals = ["Project", *self.choices(watched, k=2)]
        for name in names_of(self.keys["indicators"]):
            signals += [name] * (3 if "projects" in self.indicators[name] else 1)
        keys = self.choice([{}, {"of": watched}, *({"by": name} for name in signals)])

        def rising():
            if "by" in keys:
                return self.marks(keys["by"], 4)
            return self.levels(self.capacity_of(keys.get("of", self.stores)), self.sample(range(10, 90, 5), 4))

        # A deep stage may be lifted above the level at which the one before is declared.
        places = self.choice([[(2, 3), (0, 1)], [(1, 3), (0, 2)], [(1, 2), (0, 3)]])
        year = [rising() for _ in range(12)] if self.random() < 0.5 else None
        always = rising()

        def level(place):
            return {"by_month": [marks[place] for marks in year]} if year else always[place]

        stages = [
            {"below": level(below), "cut": cut} | self.some(0.7, until=level(until))
            for (below, until), cut in zip(places, (0.15, 0.45), strict=True)
        ]
        return keys | {"stages": stages} | self.some(0.25, declared_in=self.randint(1, 12))

    def add_to_order(self, order):
        if len(self.lakes) > 1:
            self.share_lakes(order)
        for giver in self.lakes + self.markets:
            if self.random() < 0.3:
                order["move"].append({"from": giver["name"], "to": self.choice(self.banks)["name"]})
        for side in ("take", "put", "move"):
            for step in order[side]:
                step |= self.some(0.3, when=self.condition())
                if side != "put" and self.may_be_paced(step["from"]):
                    step |= self.some(0.3 if side == "take" else 0.7, pace=True)
                for level, end in (("down_to", "from"), ("up_to", "to")):
                    if level in step and self.random() < 0.7:
                        step[level] = self.moving_level(step[end])

    def share_lakes(self, order):
        names = names_of(self.lakes)
        taking = self.some(0.6, down_to=self.percent(10, 50), rule="max-duration")
        putting = self.some(0.6, up_to=self.percent(50, 90), rule="min-fill-time")
        order["take"].insert(self.randint(0, 1), {"from": names} | taking)
        order["put"].insert(self.randint(0, 1), {"to": names} | putting)
        order["move"] += [{"from": market["name"], "to": names} | putting for market in self.markets[1:]]

    def may_be_paced(self, giver):
        return not any(market["name"] == giver and "annual_limit" not in market for market in self.markets)

    def condition(self):
        signal = self.signal()
        low, high = self.marks(signal, 2)
        bounds = self.choice([{"below": high}, {"at_least": low}, {"at_least": low, "below": high}])
        parts = [{"by": signal} | bounds] * 2 + [{"months": self.sample(month_name[1:], self.randint(3, 9))}]
        if "drought_stages" in self.keys:
            parts.append({"stage": self.choice([1, 1, 2])})
        return self.choice(parts) | self.choice(parts)

    def moving_level(self, names):
        capacity = min(self.capacity_of([name]) for name in (names if isinstance(names, list) else [names]))
        if self.random() < 0.35:
            return self.curve(capacity, 10, 90)
        return self.table([self.level(capacity) for _ in range(3)])
