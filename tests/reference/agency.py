"""The months of a whole agency."""

from statistics import fmean

from .accounts import Account
from .causes import causes
from .operations import Operations
from .values import Now, between, escalated, this_month, volume_of

KINDS = ("aquifer", "reservoir", "purchase")


def simulate(scenario, drawn):
    """The result's monthly variables for one realization. Only what is random is read from `drawn`."""
    agency = Agency(scenario, drawn)
    months = [agency.step(month) for month in range(scenario["months"])]
    return {name: [month[name] for month in months] for name in months[0]}


def calendar_month(scenario, month):
    return (int(scenario["start"][-2:]) - 1 + month) % 12 + 1


class Agency:
    def __init__(self, scenario, drawn):
        self.scenario, self.drawn = scenario, drawn
        self.accounts = {
            keys["name"]: Account(kind, keys, scenario) for kind in KINDS for keys in scenario.get(f"{kind}s", ())
        }
        self.banks, self.lakes, self.markets = ([a for a in self.accounts.values() if a.kind == k] for k in KINDS)
        self.stores = self.banks + self.lakes
        self.rationing = Rationing(scenario.get("drought_stages", {"stages": []}), self.stores)
        self.effect = scenario.get("availability", {}).get("effect", "limits-pumping")

    def step(self, month):
        scenario, arrivals = self.scenario, self.drawn["source_supply"][month]
        shares = {
            source["name"]: volume / source["supply"]["of"]
            for source, volume in zip(scenario["sources"], arrivals, strict=True)
            if "of" in source["supply"]
        }
        now = Now(month, calendar_month(scenario, month), shares)
        available = {bank.name: self.availability(bank, month) for bank in self.banks}
        seen, unseen = (available, {}) if self.effect == "limits-pumping" else ({}, available)
        for name, account in self.accounts.items():
            events = [e for e in scenario.get("events", ()) if e["date"] == month and e.get(account.kind) == name]
            account.open_month(now, events)
            account.set_limits(seen.get(name, 1), self.stopped(account, month))

        supply, demand = sum(arrivals), self.drawn["demand"][month]
        stage, cut = self.rationing.judge(now)
        wanted = demand * (1 - cut)
        Operations(scenario, self.accounts, now, supply, wanted).carry_out()
        for name, account in self.accounts.items():
            account.deliver(unseen.get(name, 1), self.effect == "forfeits")
            account.close_month()
        to_swap = min(supply, wanted)
        for lake in self.lakes:
            if "keeps_years" in lake.terms:
                to_swap -= lake.swap(to_swap)

        at_hand = supply + sum(account.arrived - account.put for account in self.accounts.values())
        delivered = min(wanted, at_hand)
        shortage, unused = demand - delivered, at_hand - delivered
        used = self.used(arrivals, min(unused, max(supply - wanted, 0)))
        rate = scenario.get("price_escalation", 0)
        source_cost = [
            escalated(this_month(source.get("price", 0), now), rate, now) * volume
            for source, volume in zip(scenario["sources"], used, strict=True)
        ]
        shortage_cost = escalated(self.price_shortage(shortage, demand), rate, now)
        return {
            "supply": supply,
            "delivered": delivered,
            "shortage": shortage,
            "unused": unused,
            "stage": stage,
            "causes": causes(self.accounts.values(), demand, wanted, supply),
            "rationed": demand - wanted,
            "stranded": sum(store.takeable for store in self.stores) if shortage > 1e-9 * demand else 0,
            "takeable": sum(max(store.storage - store.minimum, 0) for store in self.stores),
            "availability": list(available.values()),
            "source_used": used,
            "source_cost": source_cost,
            "shortage_cost": shortage_cost,
            "cost": sum(account.cost for account in self.accounts.values()) + sum(source_cost) + shortage_cost,
            **self.by_account(),
        }

    def by_account(self):
        def read(accounts, **variables):
            return {name: [getattr(account, key) for account in accounts] for name, key in variables.items()}

        return (
            read(self.banks, storage="storage", recharge="put", withdrawal="arrived", loss="loss")
            | read(self.banks, natural_recharge="natural", aquifer_cost="cost")
            | read(self.lakes, reservoir_storage="storage", fill="put", release="arrived", reservoir_loss="loss")
            | read(self.markets, bought="arrived", purchase_cost="cost")
        )

    def availability(self, bank, month):
        own = bank.terms.get("availability", {})
        if own.get("sd"):
            return self.drawn["availability"][month][self.banks.index(bank)]
        if "by_supply" not in own:
            return own.get("mean", 1)
        supplies = [source["supply"] for source in self.scenario["sources"]]
        normal = sum(s["of"] * fmean(s["values"]) / 100 if "of" in s else s["mean"] for s in supplies)
        year = [sum(self.drawn["source_supply"][t]) if t >= 0 else normal for t in range(month - 11, month + 1)]
        return own.get("mean", 1) * between(own["by_supply"], fmean(year) / normal)

    def stopped(self, account, month):
        """A result shows outages by aquifer, so shared works are read from their first, which has no others."""
        for works in self.scenario.get("outages", ()):
            if account.name in works.get(f"{account.kind}s", ()):
                witness = self.banks.index(self.accounts[works["aquifers"][0]])
                return works["stops"] if self.drawn["outage"][month][witness] else None
        if "outages" in account.terms and self.drawn["outage"][month][self.banks.index(account)]:
            return account.terms["outages"]["stops"]
        return None

    def used(self, arrivals, unused):
        """Unused surplus is counted against the source listed last, and then the one before."""
        used = []
        for volume in reversed(arrivals):
            used.insert(0, max(volume - unused, 0))
            unused = max(unused - volume, 0)
        return used

    def price_shortage(self, shortage, demand):
        cost = 0
        for above, price in reversed(self.scenario.get("shortage_cost", ())):
            deep = max(shortage - above * demand, 0)
            cost, shortage = cost + price * deep, shortage - deep
        return cost


class Rationing:
    def __init__(self, keys, stores):
        self.keys, self.stores = keys, [store for store in stores if store.name in keys.get("of", [store.name])]
        self.counted, self.capacity, self.stage = [], 0, 0

    def judge(self, now):
        """The stage, counted from 1, and its cut."""
        stages, opened = self.keys["stages"], [store for store in self.stores if store.has_opened]
        if opened != self.counted:
            self.counted, self.capacity = opened, sum(store.capacity for store in opened)
        if now.month == 0 or self.keys.get("declared_in", now.calendar) == now.calendar:
            if "by" in self.keys:
                held, whole = now.shares[self.keys["by"]], 1
            else:
                held, whole = sum(store.storage for store in self.counted), self.capacity
            self.stage = sum(held < volume_of(stage["below"], whole) * (1 - 1e-9) for stage in stages)
        return self.stage, stages[self.stage - 1]["cut"] if self.stage else 0
