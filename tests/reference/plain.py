"""An agency's stores, contracts and order of operations, drawn at random."""

from random import Random

MONTHS = 48


class Generator(Random):
    def some(self, chance, **keys):
        return {key: value for key, value in keys.items() if self.random() < chance}

    def percent(self, low, high):
        return f"{self.randint(low, high)}%"

    def level(self, capacity, low=10, high=90):
        return self.choice([self.percent(low, high), capacity * self.uniform(low, high) / 100])

    def term(self, low, high):
        """A number, or a table that follows the allocation."""
        if self.random() < 0.75:
            return self.uniform(low, high)
        return {"by": "Project", "table": [[share, self.uniform(low, high)] for share in (0.2, 0.5, 0.9)]}

    def rate(self, low, high):
        if self.random() < 0.75:
            return self.term(low, high)
        return {"by_month": [self.uniform(low, high) for _ in range(12)]}

    def outages(self):
        return {"mean_months_between": 8, "mean_months": 2, "stops": self.choice(["both", "withdrawal", "recharge"])}

    def agency(self):
        self.banks = [self.aquifer(f"Bank {i}") for i in range(self.randint(1, 4))]
        self.lakes = [self.reservoir(f"Lake {i}") for i in range(self.choice([0, 1, 1, 2]))]
        self.markets = [self.purchase(f"Market {i}") for i in range(self.randint(0, 2))]
        allocations = [self.randint(low, low + 25) for low in self.sample([5, 20, 40, 65, 75, 75], 6)]
        project = {"values": allocations, "years": "calendar", "start": "1990-01", "unit": "percent", "of": 14}
        # The reference knows no rule for several aquifers under shared limits, blending or hidden availability.
        style = self.choice(["rules", "shared steps", "shared steps", "coupled", "coupled", "hidden"])
        return {
            "unit": "kaf",
            "start": f"2030-{self.randint(1, 12):02}",
            "months": MONTHS,
            "year_start": self.randint(1, 12),
            "sources": [
                {"name": "Creek", "supply": {"mean": 3, "cv": 0.5}} | self.some(0.7, price=self.uniform(5, 30)),
                {"name": "Project", "supply": project | {"pattern": "even"}, "price": self.term(30, 90)},
            ],
            "demand": {"by_month": [self.uniform(6, 15) for _ in range(12)]},
            "aquifers": self.banks,
            "reservoirs": self.lakes,
            "purchases": self.markets,
            "events": self.events(),
            "policy": self.rules() if style == "rules" else self.priority(style == "shared steps"),
            "ensemble": {"realizations": 2, "seed": self.randrange(1000), "hydrology": "bootstrap"},
            **self.some(0.7, drought_stages=self.stages(), price_escalation=0.08, discount_rate=0.03),
            **self.some(0.7, shortage_cost=[[0, 500], [0.1, 900], [0.3, 3000]]),
            **self.some(0.3, outages=self.shared_outages()),
            **(self.couplings() if style == "coupled" else {}),
            **(self.hidden() if style == "hidden" else {}),
        }

    def aquifer(self, name):
        capacity = self.uniform(8, 50)
        random_share = {"mean": self.uniform(0.6, 0.9), "sd": self.uniform(0.05, 0.2)}
        dry_years = {"mean": 0.9, "by_supply": [[0.6, 0.3], [1.1, 1]]}
        keys = {
            "name": name,
            "capacity": capacity,
            "initial_storage": self.level(capacity, 30, 100),
            "max_pumping": self.rate(0.5, 4),
            "max_recharge": self.rate(0.5, 4),
            "recovery": self.uniform(0.7, 1),
            "recharge_cost": self.term(10, 60),
            "use_cost": self.term(50, 200),
            "concentration": self.uniform(200, 900),
        }
        keys |= self.some(
            0.3,
            min_storage=self.level(capacity, 5, 25),
            annual_loss=self.term(0, 0.3),
            delay_months=self.randint(1, 5),
            keeps_years=self.randint(0, 2),
            natural_recharge=self.uniform(0, 0.6),
            annual_take_limit=self.term(4, 14),
            annual_put_limit=self.term(4, 12),
            contract_year_start=self.randint(1, 12),
            well_curve=[[self.percent(0, 20), self.uniform(0.2, 0.7), 2], [self.percent(50, 90), 1, 1]],
            recharge_decay={"per_month": 0.3, "rebound": 0.2, "floor": 0.5},
            annual_fee=self.uniform(100, 900),
            price_escalation=0.02,
            availability=self.choice([random_share, dry_years]),
            outages=self.outages(),
            rolling_take_limit=self.rolling(),
        )
        for side in ("take", "put"):
            if f"annual_{side}_limit" in keys and self.random() < 0.7:
                keys[f"annual_{side}_used"] = self.uniform(2, 4)
        return keys

    def rolling(self):
        months = self.choice([1, 3, 7, 18, 60])
        return {"volume": self.uniform(0.2, 0.8) * months, "months": months}

    def reservoir(self, name):
        if self.random() < 0.3:  # it holds more than a year's deliveries can swap, so some of it expires
            carryover = {"capacity": 200, "initial_storage": self.uniform(120, 200), "keeps_years": 1}
            return {"name": name, "max_release": self.rate(0.3, 1)} | carryover
        capacity = self.uniform(5, 60)
        return {"name": name, "capacity": capacity, "initial_storage": self.level(capacity, 30, 100)} | self.some(
            0.5,
            min_storage=self.level(capacity, 5, 25),
            max_release=self.rate(0.3, 2),
            max_fill=self.rate(0.5, 3),
            evaporation=self.choice([0.02, [self.uniform(0, 0.05) for _ in range(12)]]),
            annual_loss=self.term(0, 0.3),
            keeps_years=self.choice([0, 1, 1, 2]),
            rolling_take_limit=self.rolling(),
            contract_year_start=self.randint(1, 12),
        )

    def purchase(self, name):
        keys = {"name": name, "price": self.term(200, 900), "max_rate": self.term(0.3, 1.5)}
        keys |= self.some(0.3, rolling_take_limit=self.rolling())
        return keys | self.some(0.6, annual_limit=self.term(1, 6), contract_year_start=self.randint(1, 12))

    def events(self):
        events = []

        def add(kind, account, changes):
            for key, value in changes.items():
                events.append({"date": self.randint(1, 35), kind: account["name"], key: value})

        for kind, stores in (("aquifer", self.banks), ("reservoir", self.lakes)):
            for store in stores:
                add(kind, store, self.some(0.3, capacity=store["capacity"] * self.choice([0.6, 1.6])))
                add(kind, store, self.some(0.1, min_storage=0.2 * store["capacity"], annual_loss=0.2))
                date, fate = self.randint(1, 20), self.random()
                if fate < 0.3:
                    events.append({"date": date + 6, kind: store["name"], "open": True})
                if fate < 0.15:
                    store["open"] = False
                elif fate < 0.3:
                    events.append({"date": date, kind: store["name"], "open": False})
                elif fate < 0.4:
                    events.append({"date": self.randrange(36, MONTHS), kind: store["name"], "lost": True})
        for bank in self.banks:
            add("aquifer", bank, self.some(0.1, max_pumping=5, max_recharge=1, recovery=0.6, annual_fee=1200))
            add("aquifer", bank, self.some(0.1, annual_take_limit=6, annual_put_limit=5, use_cost=self.uniform(9, 300)))
        for market in self.markets:
            if self.random() < 0.2:
                market["open"] = False
                add("purchase", market, {"open": True})
            add("purchase", market, self.some(0.2, price=self.uniform(200, 900), annual_limit=3, max_rate=2))
        return sorted(events, key=lambda event: event["date"])

    def stages(self):
        stores = self.banks + self.lakes
        watched = self.sample(stores, self.randint(1, len(stores)))
        keys = self.choice([{}, {"of": [store["name"] for store in watched]}, {"by": "Project"}])
        capacity = sum(store["capacity"] for store in (watched if "of" in keys else stores))
        in_percent = "by" in keys or self.random() < 0.7
        levels = [f"{share}%" if in_percent else share / 100 * capacity for share in (55.5, 27.5)]
        stages = [{"below": level, "cut": cut} for level, cut in zip(levels, (0.15, 0.45), strict=True)]
        return keys | {"stages": stages} | self.some(0.4, declared_in=self.randint(1, 12))

    def shared_outages(self):
        groups = {
            "aquifers": [bank["name"] for bank in self.banks if "outages" not in bank],
            "reservoirs": [lake["name"] for lake in self.lakes[:1]],
            "purchases": [market["name"] for market in self.markets[:1]],
        }
        return [self.outages() | {key: names for key, names in groups.items() if names}] if groups["aquifers"] else []

    def couplings(self):
        names = [bank["name"] for bank in self.banks]
        works = [
            {"name": f"Works {i}", "aquifers": self.sample(names, self.randint(1, len(names))), key: self.rate(1, 3)}
            for i, key in enumerate(["max_pumping", "max_pumping", "max_recharge"])
        ]
        self.choice(self.banks)["concentration"] = 300
        blending = {"max_concentration": 550} | self.some(0.5, supply_concentration=500)
        return self.some(0.7, shared_limits=works, blending=blending)

    def hidden(self):
        for bank in self.banks:
            bank["availability"] = {"mean": self.uniform(0.6, 0.9), "sd": self.uniform(0.05, 0.2)}
        effect = self.choice(["cuts-delivery", "forfeits"])
        return {"availability": {"effect": effect, "redraw": "month", "reliability": self.choice([0.5, 0.8])}}

    def withdrawal_rule(self):
        return self.choice(["min-cost", "max-duration", "longest-first"])

    def recharge_rule(self):
        return self.choice(["min-recharge-time", "min-fill-time", "max-access-rate"])

    def rules(self):
        return {"recharge": self.recharge_rule(), "withdrawal": self.withdrawal_rule()}

    def priority(self, shared_steps):
        def end(word, account, level_word, chance):
            if "capacity" not in account:
                return {word: account["name"]}
            return {word: account["name"]} | self.some(chance, **{level_word: self.level(account["capacity"])})

        def shuffled(items):
            return self.sample(items, len(items))

        stores, names = self.banks + self.lakes, [bank["name"] for bank in self.banks]
        take = [end("from", account, "down_to", 0.7) for account in shuffled(stores + self.markets)]
        take += [end("from", store, "down_to", 0.2) for store in shuffled(stores)]
        put = [end("to", store, "up_to", chance) for chance in (0.7, 0.2) for store in shuffled(stores)]
        move = [
            end("from", giver, "down_to", 0.8) | end("to", store, "up_to", 0.8)
            for giver in self.lakes + self.markets
            if (store := self.choice(stores)) is not giver and self.random() < 0.6
        ]
        if shared_steps and len(names) > 1:
            taking = self.some(0.7, down_to=self.percent(10, 50), rule=self.withdrawal_rule())
            putting = self.some(0.7, up_to=self.percent(50, 90), rule=self.recharge_rule())
            take.insert(self.randint(0, 1), {"from": names} | taking)
            put.insert(self.randint(0, 1), {"to": names} | putting)
            move += [{"from": market["name"], "to": names} | putting for market in self.markets[:1]]
        return {"name": "priority", "take": take, "put": put, "move": move}
