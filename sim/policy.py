"""What a policy is."""

from .arrays import Array
from .block import Block
from .model import Model
from .month.request import Request
from .month.steps import Month


class Policy:
    """Proposes where each month's water goes. The ledger decides whether it may."""

    name = "custom"
    block_size = 8192  # realizations to step at once; a slow policy takes fewer
    _keeps_nothing = False  # whether it never holds on to an array of the engine's, which can then be reused
    _planned = 0  # months in each linear program that it solves, or -1 for the whole run, to foresee its effort

    def check(self, model: Model) -> list[str]:
        """Raise InputError if this policy cannot run the model. Return what its user should know."""
        return []

    def attributes(self, model: Model) -> dict[str, str]:
        """Extra attributes for the result."""
        return {}

    def start(self, block: Block) -> None:
        """Called before the first month, on a shallow copy that serves this block alone."""

    def decide(self, month: Month) -> tuple[Array, Array]:
        """What to take from each account and what to put in it, both as (account, realization).

        Unless this is replaced, reservoirs come first as listed, then the aquifers by `recharge` and `withdraw`, and
        last the purchases, the cheapest first.
        """
        if not month.model.has_surface:
            put = month.ask(self.recharge, "recharge")
            return month.ask(self.withdraw, "withdrawal"), put
        aquifers, reservoirs = (range(len(month.storage))[month.model.rows[kind]] for kind in ("aquifer", "reservoir"))
        month.put(reservoirs)
        month.take(reservoirs)
        if aquifers:
            month.put(aquifers, rule=self.recharge)
            month.take(aquifers, rule=self.withdraw)
        month.buy()
        return month.taken, month.stored

    def recharge(self, request: Request) -> Array:
        """Split a surplus among the aquifers."""
        raise NotImplementedError(f"{type(self).__name__} needs a method recharge(self, request) to split a surplus.")

    def withdraw(self, request: Request) -> Array:
        """Split a call among the aquifers."""
        raise NotImplementedError(f"{type(self).__name__} needs a method withdraw(self, request) to split a call.")

    def metrics(self) -> dict[str, Array]:
        """Extra results of the block, one number for each realization."""
        return {}

    def _progress(self) -> tuple[int, ...]:
        """How far each of its parts has got in this block. A run keeps the furthest of all its blocks."""
        return ()

    def _notes_on(self, progress: tuple[int, ...]) -> list[str]:
        """What its user should know of a whole run."""
        return []
