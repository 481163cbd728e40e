"""What a policy is."""

from collections.abc import Hashable, Sequence
from typing import Self

from .arrays import Array
from .block import Block
from .model import Model
from .month.request import Request
from .month.steps import Month


class Policy:
    """Proposes where each month's water goes. The ledger decides whether it may.

    A subclass defines `recharge` and `withdraw`, which split the aquifers' part of a month, or else `decide`.

    Attributes:
        name: What results and messages call it.
        block_size: The most realizations to step at once. A slow policy takes fewer.

    Examples:
        >>> from aquibank import policies, sim, studies
        >>> class Evenly(sim.Policy):
        ...     def withdraw(self, request):
        ...         return policies.in_proportion(1 + 0 * request.limit, request.limit, request.amount)
        >>> result = studies.run("paper-example-1", policy=Evenly())
        >>> result.withdrawal.isel(realization=0, time=0).values.round(1).tolist()
        [5.0, 5.0, 5.0, 5.0]
    """

    name = "custom"
    block_size = 8192
    _is_built_in = False  # it runs none of a user's code, and so may be given the engine's own arrays
    _planned_months = 0  # in each linear program that it solves, from which its effort is foreseen
    _plans_whole_run = False

    def check(self, model: Model) -> list[str]:
        """Raise InputError if this policy cannot run a system, and otherwise return what its user should know.

        Args:
            model: The system.
        """
        return []

    def attributes(self, model: Model) -> dict[str, str]:
        """Return extra attributes for the result.

        Args:
            model: The system that was run.
        """
        return {}

    def start(self, block: Block) -> None:
        """Make the policy's state. It is called before the first month, on a shallow copy that serves one block.

        Args:
            block: The realizations that this copy will decide for.
        """

    def decide(self, month: Month) -> tuple[Array, Array]:
        """Return what to take from each account and what to put in it, both as (account, realization).

        Unless this is replaced, reservoirs come first as listed, then the aquifers by `recharge` and `withdraw`, and
        last the purchases, the cheapest first.

        Args:
            month: The month's call, surplus and limits, in the scenario's unit.
        """
        if not month.model.has_surface:
            put = month.ask(self.recharge, "recharge")
            return month.ask(self.withdraw, "withdrawal"), put
        aquifers, reservoirs = month.model.rows_of("aquifer"), month.model.rows_of("reservoir")
        month.put(reservoirs)
        month.take(reservoirs)
        if aquifers:
            month.put(aquifers, rule=self.recharge)
            month.take(aquifers, rule=self.withdraw)
        month.buy()
        return month.taken, month.stored

    def recharge(self, request: Request) -> Array:
        """Split a surplus among the aquifers, and return (aquifer, realization) volumes.

        Args:
            request: The surplus and the limits, in the scenario's unit.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method recharge(self, request) to split a surplus.")

    def withdraw(self, request: Request) -> Array:
        """Split a call among the aquifers, and return (aquifer, realization) volumes.

        Args:
            request: The call and the limits, in the scenario's unit.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method withdraw(self, request) to split a call.")

    def metrics(self) -> dict[str, Array]:
        """Return extra results of the block once its last month has closed, with one number for each realization."""
        return {}

    def _shape(self, model: Model) -> Hashable | None:
        """Return what must be equal for two policies to decide side by side, or None if it needs its own block."""
        return None

    def _beside(self, policies: Sequence[Self]) -> Self:
        """Return one policy that decides for a block of variants, given each variant's own. They have one `_shape`."""
        return self

    def _month_closed(self) -> None:
        """Learn from a month that has just been booked, whoever decided it."""

    def _progress(self) -> tuple[int, ...]:
        """Say how far each of its parts has got in this block. A run keeps the furthest of all its blocks."""
        return ()

    def _notes_on(self, progress: tuple[int, ...]) -> list[str]:
        """Say what its user should know of a whole run."""
        return []
