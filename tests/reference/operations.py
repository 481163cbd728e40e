"""An order of operations, carried out step by step."""

from math import inf
from statistics import NormalDist

from .signals import holds
from .values import escalated, nameplate, normal_month, this_month


def split(amount, limits, volume_at):
    """Raise a level until the volumes at that level, each within its limit, add up to the amount."""

    def volumes(level):
        return [min(max(volume, 0), limit) for volume, limit in zip(volume_at(level), limits, strict=True)]

    if sum(limits) <= amount:
        return limits
    if amount <= 0:
        return [0] * len(limits)
    low, high = -1e9, 1e9
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(volumes(middle)) < amount else (low, middle)
    return volumes(low)


def in_turn(amount, limits, ranks):
    """Each takes all that it can, the lowest rank first."""
    volumes = [0] * len(limits)
    for i in sorted(range(len(limits)), key=ranks.__getitem__):
        volumes[i] = min(amount, limits[i])
        amount -= volumes[i]
    return volumes


class Operations:
    """One month's steps. `call` and `surplus` are what the steps so far have left of each."""

    def __init__(self, scenario, accounts, now, supply, wanted):
        self.scenario, self.accounts, self.now, self.supply = scenario, accounts, now, supply
        self.call, self.surplus = max(wanted - supply, 0), max(supply - wanted, 0)
        self.availability = scenario.get("availability", {})
        self.hidden = self.availability.get("effect", "limits-pumping") != "limits-pumping"

    def fill(self, names, volume):
        """Offer a source's water to its stores as listed, and return what they took."""
        left = volume
        for name in names:
            left -= self.put({"to": name}, left)
        return volume - left

    def carry_out(self):
        policy = self.scenario["policy"]
        order = policy if policy.get("name") == "priority" else self.order_of_rules(policy)
        for step in self.in_force(order, "take"):
            self.take(step)
        for step in self.in_force(order, "put"):
            self.surplus -= self.put(step, self.surplus)
        for step in self.in_force(order, "move"):
            giver = self.accounts[step["from"]]
            giver.give(self.put(step, self.can_give(giver, step)))

    def in_force(self, order, side):
        return [step for step in order.get(side, ()) if holds(step.get("when", {}), self.now)]

    def can_give(self, account, step):
        most = account.can_give(step.get("down_to"))
        if not step.get("pace"):
            return most
        rest = self.now.months_through(account.terms["contract_year_start"] - 1)
        demands = [normal_month(self.scenario["demand"], self.now, calendar) for calendar in rest]
        part = demands[0] / sum(demands) if sum(demands) else 1 / len(rest)
        room = part * account.budget(step.get("down_to")) - account.ordered
        return min(most, room) if room > 1e-11 else 0

    def order_of_rules(self, rules):
        lakes, banks, markets = (
            [a.name for a in self.accounts.values() if a.kind == kind] for kind in ("reservoir", "aquifer", "purchase")
        )
        markets.sort(key=lambda name: self.accounts[name].price)
        take = [{"from": name} for name in lakes] + [{"from": banks, "rule": rules["withdrawal"]}]
        put = [{"to": name} for name in lakes] + [{"to": banks, "rule": rules["recharge"]}]
        return {"take": take + [{"from": name} for name in markets], "put": put}

    def take(self, step):
        if isinstance(step["from"], list):
            banks = [self.accounts[name] for name in step["from"]]
            limits = [self.can_give(bank, step) for bank in banks]
            for bank, volume in zip(banks, self.withdrawals(step.get("rule"), banks, limits), strict=True):
                bank.give(volume)
                self.call = max(self.call - volume, 0)
            return
        account = self.accounts[step["from"]]
        firm = self.firm_share(account) if self.hidden else 1
        room = min(self.shared_room(account, "max_pumping"), self.blending_room(account))
        order = min(self.call / firm, self.can_give(account, step), room)
        account.give(order)
        self.call = max(self.call - firm * order, 0)

    def put(self, step, offer):
        if isinstance(step["to"], list):
            stores = [self.accounts[name] for name in step["to"]]
            limits = [bank.can_store(step.get("up_to")) for bank in stores]
            volumes = self.recharges(step.get("rule"), stores, limits, offer)
        else:
            stores = [self.accounts[step["to"]]]
            volumes = [min(offer, stores[0].can_store(step.get("up_to")), self.shared_room(stores[0], "max_recharge"))]
        for store, volume in zip(stores, volumes, strict=True):
            store.store(volume)
        return sum(volumes)

    def withdrawals(self, rule, banks, limits):
        if rule == "min-cost":
            return in_turn(self.call, limits, [bank.price for bank in banks])
        held, pumps = [bank.usable for bank in banks], [nameplate(bank.terms["max_pumping"]) for bank in banks]
        if rule == "max-duration" or banks[0].kind == "reservoir":
            return split(self.call, limits, lambda share: [share * volume for volume in held])
        return split(self.call, limits, lambda depth: [h + depth * rate for h, rate in zip(held, pumps, strict=True)])

    def recharges(self, rule, banks, limits, offer):
        if rule == "max-value":
            values = [bank.recovery * self.net_value(bank) for bank in banks]
            paying = [limit if value > 0 else 0 for limit, value in zip(limits, values, strict=True)]
            return in_turn(offer, paying, [-value for value in values])
        if rule == "min-recharge-time":
            weights = [nameplate(bank.terms["max_recharge"]) for bank in banks]
        elif rule == "min-fill-time" or banks[0].kind == "reservoir":
            weights = [(bank.capacity - bank.storage) / bank.recovery for bank in banks]
        else:
            rows = [
                (nameplate(bank.terms["max_pumping"]), bank.storage - bank.minimum, bank.recovery) for bank in banks
            ]
            return split(offer, limits, lambda months: [(months * rate - held) / kept for rate, held, kept in rows])
        return split(offer, limits, lambda share: [share * weight for weight in weights])

    def net_value(self, bank):
        """Eq. 6 of the paper, for water used in five years, at the nameplate `use_cost` and this month's lift."""
        margin = bank.term("use_value") - nameplate(bank.terms.get("use_cost", 0)) - bank.lift_cost
        value = margin / (1 + self.scenario.get("discount_rate", 0.05)) ** 5 - bank.term("recharge_cost")
        return escalated(value, bank.terms["price_escalation"], self.now)

    def firm_share(self, account):
        """Eq. 40 of the paper."""
        own = account.terms.get("availability", {})
        return own.get("mean", 1) - NormalDist().inv_cdf(self.availability.get("reliability", 0.5)) * own.get("sd", 0)

    def shared_room(self, account, key):
        room = inf
        for works in self.scenario.get("shared_limits", ()):
            if key in works and account.name in works["aquifers"]:
                group = [self.accounts[name] for name in works["aquifers"]]
                used = sum(bank.ordered if key == "max_pumping" else bank.put for bank in group)
                room = min(room, max(this_month(works[key], self.now) - used, 0))
        return room

    def blending_room(self, account):
        blending = self.scenario.get("blending")
        if not blending or account.kind != "aquifer":
            return inf
        limit, banks = blending["max_concentration"], [a for a in self.accounts.values() if a.kind == "aquifer"]
        if account.terms["concentration"] <= limit:
            return inf
        dilution = sum((limit - bank.terms["concentration"]) * bank.ordered for bank in banks)
        dilution += (limit - blending.get("supply_concentration", limit)) * self.supply
        return max(dilution, 0) / (account.terms["concentration"] - limit)
