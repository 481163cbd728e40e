"""What a store can keep up, as `paced` and `lookahead` both reckon it."""

import numpy as np

from ..sim import Model
from ..sim.internal import Array, Grid, Line, Nameplates, Places, State, kernel, spread


def steady_rate(nameplates: Nameplates) -> Array:
    """Return what each account can give month after month."""
    return np.minimum(nameplates.max_pumping, nameplates.annual_take_limit / 12)


def lasting(nameplates: Nameplates) -> Array:
    """Return the share of water that ten years' loss leaves. Water that will not last is better used first."""
    return np.maximum((1 - nameplates.annual_loss) ** 10, 1e-3)


def kept_capacity(state: State, months: int) -> Array:
    """Return the least that each account can hold in the coming months, or 0 if it will close for good."""
    dated = state.eras[0]
    ahead = [start for start in dated if start > state.month]
    kept = state.nameplates.capacity
    for at, start in enumerate(ahead):
        if start <= state.month + months:
            is_open_by_era = [[account.is_open for account in dated[later]] for later in ahead[at:]]
            opens_again = np.any(is_open_by_era, axis=0)[:, None]
            kept = np.minimum(kept, state.nameplates_from(start).capacity * opens_again)
    return kept


class Pacer:
    """Spreads what is left of each aquifer's annual take limit over the rest of its contract year."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._usual_supply = state.variants.numbers(lambda model: _usual_year(model, _normal_direct(model)))
        self._usual_demand = state.variants.numbers(lambda model: _usual_year(model, model.normal_demand))

    def this_month(self, limit: Array) -> Array:
        """Return this month's part of each limit. `limit` is the most that each aquifer can give."""
        state, aquifers = self._state, slice(len(limit))
        left = state.effects.annual_left("withdrawal")[aquifers]
        to_renewal = state.model.to_renewal[state.month % 12, aquifers]
        supply, wanted = state.balance.direct, state.balance.demand - state.balance.rationed
        calls = _calls_ahead(state.month, to_renewal.max(), supply, wanted, self._usual_supply, self._usual_demand)
        return _pace(left, spread(limit, left.shape), to_renewal, calls)


def _normal_direct(model: Model) -> Array | None:
    return model.normal_supply if model.normal_direct is None else model.normal_direct


def _usual_year(model: Model, normal: Array | None) -> Array:
    """Return a normal year by the month of the run modulo 12."""
    return np.ones(12) if normal is None else np.roll(normal, 1 - model.calendar_month(0))


@kernel
def _calls_ahead(month: int, months: int, supply: Line, demand: Line, usual_supply: Grid, usual_demand: Grid) -> Array:
    """Return the call of this month and the next ones, were they as dry for their season as this one is."""
    calls, now = np.empty((months, len(supply))), month % 12
    for ahead in range(months):
        later = (month + ahead) % 12
        for k in range(len(supply)):
            wetter = usual_supply[later, k] / usual_supply[now, k] if usual_supply[now, k] > 0 else 1.0
            thirstier = usual_demand[later, k] / usual_demand[now, k] if usual_demand[now, k] > 0 else 1.0
            calls[ahead, k] = max(thirstier * demand[k] - wetter * supply[k], 0.0)
    return calls


@kernel
def _pace(left: Grid, limit: Grid, to_renewal: Places, calls: Grid) -> Array:
    """Share out what is left in proportion to the calls to come.

    Each aquifer also keeps back its part of the later peaks: the calls that the banks with no annual limit cannot meet.
    """
    size = calls.shape[1]
    unlimited_rate, all_left = np.zeros(size), np.zeros(size)
    for i in range(len(left)):
        for k in range(size):
            unlimited_rate[k] += limit[i, k] if left[i, k] == np.inf else 0.0
            all_left[k] += 0.0 if left[i, k] == np.inf else left[i, k]
    # Row m of each is the sum over the next m months, this one included.
    calls_within, peaks_within = np.zeros((len(calls) + 1, size)), np.zeros((len(calls) + 1, size))
    for ahead in range(len(calls)):
        for k in range(size):
            calls_within[ahead + 1, k] = calls_within[ahead, k] + calls[ahead, k]
            peaks_within[ahead + 1, k] = peaks_within[ahead, k] + max(calls[ahead, k] - unlimited_rate[k], 0.0)
    pace = left.copy()
    for i, months in enumerate(to_renewal):
        for k in range(size):
            if 0 < left[i, k] < np.inf and calls[0, k] > 0:
                peak_now, peaks = peaks_within[1, k], peaks_within[months, k]
                beyond_later_peaks = 1 - (peaks - peak_now) / all_left[k]
                share_of_peaks = peak_now / peaks if peaks > 0 else 0.0
                pace[i, k] *= min(calls[0, k] / calls_within[months, k], max(beyond_later_peaks, share_of_peaks))
    return pace
