"""The contract that every policy should keep, tried on generated systems."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...sim import Block, InputError, Month, Policy, Request, SimulationError
from ...sim.internal import Array, Model, nameplate, simulate, total
from ..registry import create
from . import random_systems
from .random_agencies import with_agency


def check_contract(
    policy: str | Mapping[str, Any] | Policy | None,
    *,
    cases: int = 24,
    seed: int = 0,
    moves_all: bool = True,
    any_order: bool = True,
) -> int:
    """Run a policy on generated systems, and raise AssertionError at the first breach.

    Every limit must hold, the balances must close, and a realization must not depend on the others in its block.

    Args:
        policy: The policy, in any form that `create` takes.
        cases: How many systems to generate. The 17th to the 32nd are whole agencies.
        seed: The random seed from which the systems are generated.
        moves_all: Whether to require that no water is held back that could be moved.
        any_order: Whether to require that listing the aquifers in reverse only reverses the answer.

    Returns:
        How many systems it ran. A system that the policy's own `check` refuses is passed over.

    Examples:
        >>> from aquibank import policies
        >>> policies.check_contract("min-fill-time+max-duration", cases=2)
        2
    """
    made = create(policy)
    return keeps_contract(lambda model: made, cases, seed, moves_all, any_order)


def keeps_contract(make: Callable[[Model], Policy], cases: int, seed: int, moves_all: bool, any_order: bool) -> int:
    """Do as `check_contract` does, with a policy that `make` fits to each system."""
    ran = 0
    for case in range(cases):
        model = system(case, seed)
        try:
            policy = make(model)
            policy.check(model)
        except InputError:
            continue
        try:
            _try(_Watched(policy) if moves_all else policy, model, any_order)
        except SimulationError as error:
            raise AssertionError(f"Case {case} of seed {seed}, with {len(model.aquifers)} aquifers: {error}") from error
        ran += 1
    if not ran:
        raise AssertionError("The policy refused every generated system, so nothing was checked.")
    return ran


def system(case: int, seed: int = 0) -> Model:
    """Generate the system of one case.

    Each kind of term has a binary digit of the case's number, so that the cases go through every mix of them. Volumes
    range over nine powers of ten, as from maf to m3.
    """
    rng = np.random.default_rng([seed, case])
    if case == 0:
        size = 1
    elif case == 8:
        size = 100
    else:
        size = int(rng.integers(2, 7))
    model = random_systems.portfolio(rng, size, unit=rng.choice([1e-3, 1, 1e6]))
    if case & 1:
        model = random_systems.with_availability(rng, model)
    if case & 2:
        model = random_systems.with_terms(rng, model)
    if case & 4:
        model = random_systems.with_couplings(rng, model)
    if case & 16:
        model = with_agency(rng, model)
    return model


def _try(policy: Policy, model: Model, any_order: bool) -> None:
    def flows(model: Model, members: range) -> Array:
        """Return the flows as (recharge or withdrawal, realization, month, aquifer)."""
        kept = simulate(model, policy, members, keep=len(members)).trajectories
        return np.array([kept["recharge"], kept["withdrawal"]])

    def expect(found: Array, wanted: Array, breach: str) -> None:
        if not np.allclose(found, wanted, rtol=0, atol=1e-6 * wanted.max()):
            raise SimulationError(f"Policy {policy.name!r} {breach}.")

    together = flows(model, range(3))
    expect(flows(model, range(2, 3)), together[:, 2:], "decides otherwise for a realization that runs alone")
    # Where limits are shared, or several aquifers have no pumps to be levelled by, the listed order settles ties.
    without_pumps = sum(nameplate(aquifer.max_pumping) == 0 for aquifer in model.aquifers)
    tied = model.shared_limits or model.sources or without_pumps > 1
    if any_order and not tied:
        expect(flows(_reversed(model), range(3))[..., ::-1], together, "depends on the order of the aquifers")


def _reversed(model: Model) -> Model:
    last = len(model.aquifers) - 1
    return replace(
        model,
        aquifers=model.aquifers[::-1],
        events=tuple(replace(event, account=last - event.account) for event in model.events),
        outages=tuple(replace(works, accounts=tuple(last - i for i in works.accounts)) for works in model.outages),
    )


class _Watched(Policy):
    """Stops a policy that leaves part of the amount while an aquifer or a reservoir could still take or give more."""

    def __init__(self, policy: Policy) -> None:
        self.policy, self.name = policy, policy.name

    def start(self, block: Block) -> None:
        self.policy = copy.copy(self.policy)
        self.policy.start(block)

    def _month_closed(self) -> None:
        self.policy._month_closed()

    def decide(self, month: Month) -> tuple[Array, Array]:
        call, surplus = month.request("withdrawal"), month.request("recharge")
        proposal = self.policy.decide(month)
        shape = month.storage.shape
        if not isinstance(proposal, tuple) or [np.shape(part) for part in proposal] != [shape, shape]:
            return proposal  # the ledger has the better message
        take, put = map(np.asarray, proposal)
        size, reservoirs = len(call.limit), month.model.rows["reservoir"]
        from_others = total(take[size:]) - total(put)  # what reservoirs and purchases gave, less all that was stored
        # A store that is filled in a month cannot also give, nor the other way round.
        could_give = total(np.maximum(month.max_take - take, 0)[reservoirs] * (put[reservoirs] == 0))
        could_store = total(np.maximum(month.max_put - put, 0)[reservoirs] * (take[reservoirs] == 0))
        call = replace(call, limit=call.limit * (put[:size] == 0))
        self._watch(call, take[:size], elsewhere=from_others, idle=could_give, what="call")
        self._watch(surplus, put[:size], elsewhere=-from_others - total(put[:size]), idle=could_store, what="surplus")
        return proposal

    def _watch(self, request: Request, volumes: Array, elsewhere: Array, idle: Array, what: str) -> None:
        """`elsewhere` is what the other accounts did for the amount, and `idle` what more the reservoirs could."""
        chance, shared = request.chance, request.coupling
        limit = request.limit * (chance.factor > 0) if chance else request.limit
        most = shared.top_up(volumes, limit, total(limit)) if shared else limit
        moved = elsewhere + (chance.firm(volumes) if chance else total(volumes))
        left = np.minimum(request.amount - moved, total(most - volumes) + idle) * (request.amount > 0)
        if (held := left > 1e-7 * request.amount).any():
            raise SimulationError(
                f"Policy {self.name!r} held back {left[held][0]:.6g} of a {what} of {request.amount[held][0]:.6g} "
                f"in month {request.month}. If it is meant to, pass moves_all=False."
            )
