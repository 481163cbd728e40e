"""The months of a whole agency."""

from statistics import fmean

from .accounts import Account
from .capital import payment
from .causes import causes
from .operations import Operations
from .signals import other_pumping, read_signals
from .stages import Rationing
from .units import LENGTHS
from .values import Now, between, escalated, is_below, this_month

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
        self.rationing = Rationing(scenario, self.stores)
        self.effect = scenario.get("availability", {}).get("effect", "limits-pumping")

    def step(self, month):
        scenario, arrivals = self.scenario, self.drawn["source_supply"][month]
        now = Now(month, calendar_month(scenario, month))
        available = {bank.name: self.availability(bank, month) for bank in self.banks}
        seen, unseen = (available, {}) if self.effect == "limits-pumping" else ({}, available)
        for name, account in self.accounts.items():
            events = [e for e in scenario.get("events", ()) if e["date"] == month and e.get(account.kind) == name]
            account.open_month(now, events)
        now.signals = read_signals(scenario, self.stores, now, arrivals)
        for name, account in self.accounts.items():
            account.lose_and_gain(other_pumping(scenario, account.terms.get("other_pumping", 0), now))
            account.set_limits(seen.get(name, 1), self.stopped(account, month))

        sources = list(zip(scenario["sources"], arrivals, strict=True))
        direct = [0 if "into" in source else volume for source, volume in sources]
        supply, demand = sum(direct), self.drawn["demand"][month]
        now.stage, cut = self.rationing.judge(now)
        wanted = demand * (1 - cut)
        operations = Operations(scenario, self.accounts, now, supply, wanted)
        filled = [operations.fill(source.get("into", ()), volume) for source, volume in sources]
        stocks = {account: account.usable for account in self.accounts.values()}
        operations.carry_out()
        for name, account in self.accounts.items():
            account.deliver(unseen.get(name, 1), self.effect == "forfeits")
            account.close_month()
        to_swap = min(supply, wanted)
        for lake in self.lakes:
            if "keeps_years" in lake.terms:
                to_swap -= lake.swap(to_swap)

        at_hand = supply + sum(filled) + sum(account.arrived - account.put for account in self.accounts.values())
        delivered = min(wanted, max(at_hand, 0))
        shortage, unused = demand - delivered, at_hand - delivered
        used_directly = self.used(direct, min(unused, max(supply - wanted, 0)))
        used = [one + other for one, other in zip(used_directly, filled, strict=True)]
        rate = scenario.get("price_escalation", 0)
        source_cost = [
            escalated(self.charge(source, arrived, taken, now), rate, now)
            for (source, arrived), taken in zip(sources, used, strict=True)
        ]
        capital_cost = [payment(scenario, project, month) for project in scenario.get("capital_costs", ())]
        account_cost = [account.cost for account in self.accounts.values()]
        indicators = scenario.get("indicators", ())
        shortage_cost = escalated(self.price_shortage(shortage, demand), rate, now)
        return {
            "supply": sum(arrivals),
            "direct": supply,
            "delivered": delivered,
            "shortage": shortage,
            "unused": unused + sum(arrivals) - supply - sum(filled),
            "stage": now.stage,
            "indicator_value": [now.signals[item["name"]].value for item in indicators if "series" in item],
            "projected_storage": [now.signals[item["name"]].value for item in indicators if "projects" in item],
            "causes": causes(stocks, demand, wanted, supply),
            "rationed": demand - wanted,
            "stranded": sum(store.takeable for store in self.stores) if shortage > 1e-9 * demand else 0,
            "takeable": sum(max(store.storage - store.minimum, 0) for store in self.stores),
            "availability": list(available.values()),
            "source_used": used,
            "source_cost": source_cost,
            "shortage_cost": shortage_cost,
            "capital_cost": capital_cost,
            "cost": sum(account_cost) + sum(source_cost) + sum(capital_cost) + shortage_cost,
            "depth": [bank.depth / LENGTHS[scenario.get("length_unit", "ft")] for bank in self.banks],
            "below_threshold": [is_below(bank.storage, bank.threshold) for bank in self.banks],
            **self.by_account(),
        }

    def by_account(self):
        def read(accounts, **variables):
            return {name: [getattr(account, key) for account in accounts] for name, key in variables.items()}

        return (
            read(self.banks, storage="storage", recharge="put", withdrawal="arrived", loss="loss")
            | read(self.banks, natural_recharge="natural", aquifer_cost="cost")
            | read(self.banks, outflow="outflow", other_pumping="other_pumping", energy="energy")
            | read(self.lakes, reservoir_storage="storage", fill="put", release="arrived", reservoir_loss="loss")
            | read(self.lakes, reservoir_cost="cost")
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

    def charge(self, source, arrived, used, now):
        paid_for = arrived if source.get("pay_for") == "supply" else used
        return this_month(source.get("price", 0), now) * paid_for + source.get("annual_fee", 0) / 12

    def price_shortage(self, shortage, demand):
        cost = 0
        for above, price in reversed(self.scenario.get("shortage_cost", ())):
            deep = max(shortage - above * demand, 0)
            cost, shortage = cost + price * deep, shortage - deep
        return cost
