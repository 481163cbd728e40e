"""A seasonal autoregressive model on logs.

Its parameters are chosen so that the volumes, not their logs, keep the record's moments (Matalas's transformation).
A year's twelve months are drawn together, given the last month and the mean level of the year before. Leaning on
the last month alone would forget a dry year too soon, and make droughts too mild.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from ...sim.internal import Array, Draws, total


@dataclass(frozen=True, eq=False)
class Autoregression:
    """log(volume / mean) = z - variance / 2, where z = carry @ memory @ (last year's z) + noise @ (fresh normals)."""

    stream: str
    mean: Array  # (12,), from the water year's first month
    memory: Array  # (state, 12)
    carry: Array  # (12, state)
    noise: Array  # (12, normals)
    first: Array  # (12, normals): `noise` for the first year, which has no year before it
    shift: Array | None = None  # (12, 1): added to the volumes, whose `mean` is without it

    @classmethod
    def stated(cls, stream: str, mean: Array, cv: float, autocorrelation: float) -> Self:
        """Lognormal years, each shared among its months as `mean` is."""
        variance = np.log1p(cv**2)
        rho = np.log1p(autocorrelation * cv**2) / variance if cv else 0.0
        first = np.full((12, 1), np.sqrt(variance))
        return cls(stream, mean, np.eye(12)[-1:], np.full((12, 1), rho), first * np.sqrt(1 - rho**2), first)

    @classmethod
    def fit(cls, stream: str, record: Array) -> Self:
        """To a record of shape (water year, month)."""
        record = np.maximum(record, 0)
        shift = np.array([_shift(month) for month in record.T])
        record = record - shift
        mean = record.mean(axis=0)
        anomaly = np.divide(record - mean, mean, out=np.zeros_like(record), where=mean > 0)
        within = _log_covariance(anomaly.T @ anomaly / len(record))
        across = _log_covariance(anomaly[1:].T @ anomaly[:-1] / len(record))
        first = _root(within)
        first *= _shrink(np.diag(within), (first**2).sum(axis=1))[:, None]
        within = first @ first.T
        memory = np.stack([np.eye(12)[-1], mean / (mean.sum() or 1)])
        state = memory @ within @ memory.T
        carry = across @ memory.T @ np.linalg.pinv(state, rcond=1e-8, hermitian=True)
        # The past cannot explain more than there is, in any combination of months: keep the part of it that fits.
        whiten = np.linalg.pinv(first, rcond=1e-6)
        left, strength, right = np.linalg.svd(whiten @ carry @ _root(state), full_matrices=False)
        unscale = np.linalg.pinv(_root(state), rcond=1e-4, hermitian=True)
        carry = first @ (left * np.minimum(strength, 0.999)) @ right @ unscale
        return cls(stream, mean, memory, carry, _root(within - carry @ state @ carry.T), first, shift[:, None])

    def years(self, seed: int, members: range, years: int) -> Array:
        width = self.noise.shape[1]
        draws = Draws(seed, self.stream, members, width)
        half_variance = (self.first**2).sum(axis=1, keepdims=True) / 2
        volumes = np.empty((years, 12, len(members)))
        state: list[Array] = []
        for year, z in enumerate(volumes):
            mix = self.noise if year else self.first
            z[:] = draws.normal(mix) if width > 1 else mix * draws.normal()
            # Not as matrix products, whose rounding may depend on the size of the block.
            for carry, level in zip(self.carry.T, state, strict=False):
                z += carry[:, None] * level
            state = [total(weights[:, None] * z) for weights in self.memory]
            z -= half_variance
            np.exp(z, out=z)
            z *= self.mean[:, None]
            if self.shift is not None:
                z += self.shift
        return volumes


def _shift(volumes: Array) -> float:
    """The lognormal's lower bound that, with the mean and spread kept, best fits the dry half of the record."""
    mean, count = volumes.mean(), len(volumes)
    if volumes.std() <= 1e-9 * mean:
        return 0.0
    scores = np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count // 2)])
    shifts = np.linspace(-mean, volumes.min(), 101)[:, None]
    variance = np.log1p(volumes.var() / (mean - shifts) ** 2)
    fitted = shifts + (mean - shifts) * np.exp(np.sqrt(variance) * scores - variance / 2)
    misfit = ((fitted - np.sort(volumes)[: len(scores)]) ** 2).sum(axis=1)
    return float(shifts[misfit.argmin(), 0])


def _log_covariance(relative: Array) -> Array:
    return np.log1p(np.maximum(relative, -0.9))


def _root(covariance: Array) -> Array:
    """The symmetric square root of the nearest matrix that can be a covariance."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def _shrink(wanted: Array, found: Array) -> Array:
    return np.sqrt(np.divide(wanted, found, out=np.zeros_like(wanted), where=found > 0))
