"""What lookahead expects of the months to come."""

from functools import reduce

import numpy as np

from ...sim.internal import Array, State, Traces, ratio, scaled_sources


class Forecast:
    """Only the perfect forecast reads the run's future. The others learn from each month once it is over."""

    def __init__(self, state: State, kind: str, quantile: float) -> None:
        self._state, self._kind, self._quantile = state, kind, quantile
        self._learns = kind in ("climatology", "quantile")
        # What it expects of each month of the run, modulo 12, and the direct supplies that it has seen in each.
        self._supply, self._demand = np.zeros((12, state.size)), np.zeros((12, state.size))
        self._seen: list[list[Array]] = [[] for _ in range(12)]
        model = state.model
        if self._learns and model.history is not None and model.history_start is not None:
            lead = int((model.start - model.history_start).astype(int))
            for month in range(12):
                past = model.history[(lead + month) % 12 :: 12]
                self._supply[month] = past.mean() if kind == "climatology" else np.quantile(past, quantile)
            if model.normal_direct is not None and model.normal_supply is not None:  # a history is of all the sources
                self._supply *= np.roll(ratio(model.normal_direct, model.normal_supply), -model.first_month)[:, None]

    def ahead(self, months: int) -> Traces:
        """Return the futures from this month on. This month's values are known."""
        state, actual = self._state, self._state.traces
        supply = np.tile(state.balance.direct, (months, 1))
        demand = np.tile(state.balance.demand, (months, 1))
        diverted = state.model.diverted_sources
        later = state.month + np.arange(1, months)
        if self._kind == "perfect":
            within_run = later.clip(max=state.model.months - 1)
            direct = actual.supply[within_run] - sum(actual.sources[j][within_run] for j in diverted)
            for values, series in ((supply, np.maximum(direct, 0)), (demand, actual.demand[within_run])):
                values[1:] = series * (later == within_run)[:, None]  # nothing after the run's end
            allocations_as_in = recharge_as_in = np.append(state.month, within_run)
        else:
            if self._learns and (state.month >= 12 or state.model.history is not None):
                supply[1:] = self._supply[later % 12]
            if self._learns and state.month >= 12:
                demand[1:] = self._demand[later % 12]
            # Signals stay as they are, and an aquifer's series is as it was when each month last came round.
            allocations_as_in = np.full(months, state.month)
            last_time = state.month - (-np.arange(months)) % 12
            recharge_as_in = np.where(last_time < 0, state.month, last_time)
        sources = [series[allocations_as_in] for series in actual.sources]
        if diverted:
            sources = self._with_diverted(sources, direct=supply, as_in=recharge_as_in)
        return Traces(
            reduce(np.add, sources, 0 * supply) if diverted else supply,
            demand,
            tuple(sources),
            {source: series[allocations_as_in] for source, series in actual.shares.items()},
            {place: series[recharge_as_in] for place, series in actual.of_aquifers.items()},
            {place: series[allocations_as_in] for place, series in actual.indicators.items()},
        )

    def _with_diverted(self, sources: list[Array], direct: Array, as_in: Array) -> list[Array]:
        """The other sources share the direct supply that is expected. One with `into` is as in the months `as_in`."""
        model = self._state.model
        found = {j: self._state.traces.sources[j][as_in] for j in model.diverted_sources}
        if others := model.direct_sources:
            parts = scaled_sources(np.array(np.broadcast_arrays(*(sources[j] for j in others))), direct)
            found |= dict(zip(others, parts, strict=True))
        return [found[j] for j in range(len(sources))]

    def learn(self) -> None:
        """Take in the month that has just closed."""
        if not self._learns:
            return
        state, supply = self._state, self._state.balance.direct
        years, month = divmod(state.month, 12)
        self._demand[month] = state.balance.demand  # last year's, since a mean would lag behind growth
        if state.model.history is not None:
            return
        if self._kind == "climatology":
            self._supply[month] += (supply - self._supply[month]) / (years + 1)
        else:
            self._seen[month].append(supply.copy())
            self._supply[month] = np.quantile(self._seen[month], self._quantile, axis=0)
