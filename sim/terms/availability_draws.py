"""The random part of availability. Correlation and persistence act on normal scores, which are then given a shape."""

import numpy as np

from ..arrays import Array, ByAccount
from ..kernels import Grid, GridOut, Places, kernel
from ..model import Account, Model
from ..month.chance_constraints import correlation_root
from ..state.state import State

_SCORES = np.linspace(-8, 8, 8193)  # at which a beta's quantiles are tabled


class AvailabilityDraws:
    scores: Array | None  # (name, member): the last draw, before it was given its shape
    mean: ByAccount
    sd: ByAccount

    def __init__(self, state: State) -> None:
        model, options = state.model, state.model.availability
        # Numbers are dealt in the order of the names, so that listing the aquifers otherwise changes no draw.
        names = options.dealt_to or model.names
        order, size = np.argsort(names), len(names)
        dealt = {names[i]: row for row, i in enumerate(order)}
        self._row_of_score = np.array([dealt.get(name, 0) for name in model.names], dtype=np.intp)
        self._mix = None
        if np.any(options.correlation):
            in_order = np.broadcast_to(options.correlation, (size, size))[np.ix_(order, order)]
            self._mix = correlation_root(in_order, size)
        self._variants, self._persistence = state.variants, options.persistence
        self._beta_quantiles = _beta_quantiles(model) if options.distribution == "beta" else None
        self.stream = state.draws("availability", size)
        self.scores = None
        self.mean, self.sd = state.numbers(Account.availability_mean), state.numbers(Account.availability_sd)

    def draw(self, drawn: Array) -> None:
        """Write the aquifers' next availabilities into their rows."""
        fresh, rho = self.stream.normal(self._mix), self._persistence
        if self.scores is None or not rho:
            self.scores = fresh
        else:
            self.scores = rho * self.scores + np.sqrt(1 - rho**2) * fresh
        scores = self._variants.tiled(self.scores)
        if self._beta_quantiles is None:
            _clipped_normal(scores, self._row_of_score, self.mean, self.sd, drawn)
        else:
            _tabled(scores, self._row_of_score, self._beta_quantiles, _SCORES[0], _SCORES[1] - _SCORES[0], drawn)


def _beta_quantiles(model: Model) -> Array:
    """Table each aquifer's beta, since inverting the distribution for every draw would take most of the run."""
    from scipy.special import betaincinv, ndtr

    table = np.repeat(model.column(Account.availability_mean), len(_SCORES), axis=1)
    for row, aquifer in zip(table, model.aquifers, strict=True):
        if aquifer.availability_sd > 0:
            mean = aquifer.availability_mean
            weight = mean * (1 - mean) / aquifer.availability_sd**2 - 1
            row[:] = betaincinv(mean * weight, (1 - mean) * weight, ndtr(_SCORES))
    return table


@kernel
def _clipped_normal(scores: Grid, row_of_score: Places, mean: Grid, sd: Grid, drawn: GridOut) -> None:
    for i, row in enumerate(row_of_score):
        for k in range(scores.shape[1]):
            drawn[i, k] = min(max(sd[i, k] * scores[row, k] + mean[i, k], 0.0), 1.0)


@kernel
def _tabled(scores: Grid, row_of_score: Places, table: Grid, first: float, step: float, drawn: GridOut) -> None:
    last_cell = table.shape[1] - 1.001  # just short of the last entry, so that every cell has one after it
    for i, row in enumerate(row_of_score):
        for k in range(scores.shape[1]):
            place = min(max((scores[row, k] - first) / step, 0.0), last_cell)
            cell = int(place)
            drawn[i, k] = table[i, cell] + (place - cell) * (table[i, cell + 1] - table[i, cell])
