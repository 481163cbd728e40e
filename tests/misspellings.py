"""Slips that the type checker must catch. It reports an `ignore` that is not needed, so one that it misses fails."""

from aquibank.sim import Block, Request
from aquibank.sim.internal import Account, Expiry, terms_of


def slips(account: Account, request: Request, block: Block) -> None:
    print(account.annual_loss, request.terms.capacity)
    print(account.anual_loss)  # type: ignore[attr-defined]
    print(request.terms.capacty)  # type: ignore[attr-defined]
    print(block.active["anual_limits"].lft)  # type: ignore[attr-defined]
    if expiry := terms_of(block).find(Expiry):
        print(expiry.ages, expiry.agse)  # type: ignore[attr-defined]
