"""What each limit in turn takes away from the delivery that the earlier ones allowed."""

from math import inf


def causes(stocks, demand, wanted, supply):
    """The causes of shortage as far as `annual_limit`. The rest lies with shared limits and the policy.

    `stocks` has each account's usable water as the policy found it.
    """

    def limits(account):
        pumps = {kind: account.pumps if account.kind == kind else inf for kind in ("purchase", "reservoir", "aquifer")}
        return {
            "empty": min(stocks[account], pumps["purchase"]),
            "release_limit": pumps["reservoir"],
            "pumps": pumps["aquifer"],
            "availability": account.take_rate,
            "annual_limit": account.take_left,
        }

    rows = [limits(account) for account in stocks]
    charged, allowed, most = {"rationing": demand - wanted}, wanted, [inf] * len(rows)
    for cause in rows[0]:
        most = [min(volume, row[cause]) for volume, row in zip(most, rows, strict=True)]
        could_be_had = min(allowed, supply + sum(most))
        charged[cause], allowed = allowed - could_be_had, could_be_had
    return charged
