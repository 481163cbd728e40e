"""The contract that every policy should keep, tried on generated systems."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...sim import Block, InputError, Policy, Request, SimulationError
from ...sim.internal import Array, Model, nameplate, simulate, total
from ..registry import create
from . import random_systems as portfolios


def check_contract(
    policy: str | Mapping[str, Any] | Policy | None,
    *,
    cases: int = 24,
    seed: int = 0,
    moves_all: bool = True,
    any_order: bool = True,
) -> int:
    """Run a policy on generated systems, and raise AssertionError at the first breach. Return how many it ran.

    Every limit must hold, both balances must close, and a realization must not depend on the others in its block.
    With `moves_all`, no water may be held back that could be moved. With `any_order`, listing the aquifers in reverse
    must only reverse the answer. A system that the policy's own `check` refuses is passed over.
    """
    made = create(policy)
    return keeps_contract(lambda model: made, cases, seed, moves_all, any_order)


def keeps_contract(make: Callable[[Model], Policy], cases: int, seed: int, moves_all: bool, any_order: bool) -> int:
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
    """Cases take turns at the kinds of term. Volumes range over nine powers of ten, as from maf to m3."""
    rng = np.random.default_rng([seed, case])
    size = {0: 1, 8: 100}.get(case) or int(rng.integers(2, 7))
    model = portfolios.portfolio(rng, size, unit=rng.choice([1e-3, 1, 1e6]))
    for bit, add in enumerate((portfolios.with_availability, portfolios.with_terms, portfolios.with_couplings)):
        model = add(rng, model) if case >> bit & 1 else model
    return model


def _try(policy: Policy, model: Model, any_order: bool) -> None:
    def flows(model: Model, members: range) -> Array:
        kept = simulate(model, policy, members, keep=len(members)).trajectories
        return np.array([kept["recharge"], kept["withdrawal"]])

    def expect(found: Array, wanted: Array, breach: str) -> None:
        if not np.allclose(found, wanted, rtol=0, atol=1e-6 * wanted.max()):
            raise SimulationError(f"Policy {policy.name!r} {breach}.")

    together = flows(model, range(3))
    expect(flows(model, range(2, 3)), together[:, 2:], "decides otherwise for a realization that runs alone")
    # Where limits are shared, or several aquifers have no pumps to be levelled by, the listed order settles ties.
    tied = model.shared_limits or sum(nameplate(a.max_pumping) == 0 for a in model.aquifers) > 1
    if any_order and not tied:
        expect(flows(_reversed(model), range(3))[..., ::-1], together, "depends on the order of the aquifers")


def _reversed(model: Model) -> Model:
    last = len(model.aquifers) - 1
    return replace(
        model,
        aquifers=model.aquifers[::-1],
        events=tuple(replace(event, aquifer=last - event.aquifer) for event in model.events),
        outages=tuple(replace(works, aquifers=tuple(last - i for i in works.aquifers)) for works in model.outages),
    )


class _Watched(Policy):
    """Stops a policy that leaves part of the amount while an aquifer could still take or give more."""

    def __init__(self, policy: Policy) -> None:
        self.policy, self.name = policy, policy.name

    def start(self, block: Block) -> None:
        self.policy = copy.copy(self.policy)
        self.policy.start(block)

    def recharge(self, request: Request) -> Array:
        return self._watch(request, self.policy.recharge(request), "surplus")

    def withdraw(self, request: Request) -> Array:
        return self._watch(request, self.policy.withdraw(request), "call")

    def _watch(self, request: Request, volumes: Array, what: str) -> Array:
        if np.shape(volumes) != request.limit.shape:
            return volumes  # the ledger has the better message
        chance, shared = request.chance, request.coupling
        limit = request.limit * (chance.factor > 0) if chance else request.limit
        most = shared.top_up(volumes, limit, total(limit)) if shared else limit
        left = np.minimum(request.amount - (chance.firm(volumes) if chance else total(volumes)), total(most - volumes))
        if (held := left > 1e-7 * request.amount).any():
            raise SimulationError(
                f"Policy {self.name!r} held back {left[held][0]:.6g} of a {what} of {request.amount[held][0]:.6g} "
                f"in month {request.month}. If it is meant to, pass moves_all=False."
            )
        return volumes
