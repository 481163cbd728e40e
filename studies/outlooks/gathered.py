"""What an outlook keeps of every future as the blocks come in. That is far less than their trajectories."""

import numpy as np

from ...sim import InputError
from ...sim.internal import ROUND_OFF, Array, Outcome, causes_of, memory_allowed
from ..setup.case import Case
from ..setup.volumes import joined

SHORTAGES = {
    "shortage": "any shortage",
    "cut": "a planned cut",
    "shortage_left": "a shortage beyond any planned cut",
}


class Gathered:
    """Percentiles need each future's numbers. Chances need only counts."""

    def __init__(self, case: Case) -> None:
        model, count = case.model, len(case.members)
        _check_memory(case)
        self._model, self._members = model, case.members
        self._metrics: list[dict[str, Array]] = []
        self.supply = np.empty(count)  # over all the months
        self.storage = np.empty((count, model.months, len(model.stores)))
        self.taken = np.empty((count, len(model.accounts)))  # in the first month
        self.put = np.empty((count, len(model.stores)))  # likewise
        # The futures that have each of the SHORTAGES, and then each stage or a deeper one, as (month, happening).
        self.in_month = np.zeros((model.months, len(SHORTAGES) + len(model.stages)), dtype=int)
        self.by_month = np.zeros_like(self.in_month)  # in that month or an earlier one

    def add(self, outcome: Outcome) -> None:
        months, first = outcome.trajectories, self._members.index(outcome.members.start)
        rows = slice(first, first + len(outcome.members))
        self._metrics.append(outcome.metrics)
        self.supply[rows] = months["supply"].sum(axis=1)
        self.storage[rows] = joined(months, "storage", "reservoir_storage")
        this_month = {name: values[:, :1] for name, values in months.items()}
        self.taken[rows] = joined(this_month, "withdrawal", "release", "bought")[:, 0]
        self.put[rows] = joined(this_month, "recharge", "fill")[:, 0]
        happens = self._happenings(months)
        self.in_month += happens.sum(axis=0)
        self.by_month += np.logical_or.accumulate(happens, axis=1).sum(axis=0)
        months.clear()  # before the next block takes as much again

    def metrics(self) -> dict[str, Array]:
        return {name: np.concatenate([block[name] for block in self._metrics]) for name in self._metrics[0]}

    def member_at(self, share: float) -> int:
        """Return the future whose total supply is nearest in rank to this quantile."""
        order = np.argsort(self.supply, kind="stable")
        return self._members[order[round(share * (len(order) - 1))]]

    def _happenings(self, months: dict[str, Array]) -> Array:
        cut = months["shortage_by_cause"][:, :, causes_of(self._model).index("rationing")]
        lacks = {"shortage": months["shortage"], "cut": cut, "shortage_left": months["shortage"] - cut}
        shortages = [lacks[name] > ROUND_OFF * months["demand"] for name in SHORTAGES]
        stages = [months["stage"] > above for above in range(len(self._model.stages))]
        return np.stack([*shortages, *stages], axis=-1)


def _check_memory(case: Case) -> None:
    model, count = case.model, len(case.members)
    needed, free = 8 * count * (model.months + 2) * (len(model.accounts) + 1), memory_allowed()
    if needed > free / 2:
        raise InputError(
            f"An outlook holds every future's storage, and {count:,} futures of {model.months:,} months need about"
            f" {needed / 1e9:,.1f} GB. That is over half of the {free / 1e9:,.1f} GB of memory. Use fewer realizations"
            " or months."
        )
