"""Write a sparse linear program down as arrays of variables and rows."""

import hashlib
from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from ..arrays import FREE, Array

Product = tuple[float | Array, Array]  # coefficients, and the variables that they multiply


class Layout:
    """Bounds and costs have a last axis for the realization. Coefficients have none: realizations share them."""

    def __init__(self) -> None:
        self._variables: list[tuple[tuple[int, ...], Any, Any]] = []
        self._rows: list[tuple[tuple[int, ...], Any, Any]] = []
        self._terms: list[tuple[int, tuple[int, ...], Product]] = []
        self.size = self._row_count = 0

    def variables(self, shape: tuple[int, ...], upper: float | Array, lower: float | Array = 0.0) -> Array:
        self._variables.append((shape, lower, upper))
        self.size += prod(shape)
        return np.arange(self.size - prod(shape), self.size).reshape(shape)

    def rows(
        self, shape: tuple[int, ...], terms: Sequence[Product], upper: float | Array, lower: float | Array = -FREE
    ) -> None:
        """Bound the sum of the terms. A term with more axes than `shape` is summed over those."""
        self._rows.append((shape, lower, upper))
        self._terms += [(self._row_count, shape, term) for term in terms]
        self._row_count += prod(shape)

    def matrix(self) -> Any:
        from scipy.sparse import csc_array

        entries = []
        for first, shape, (coefficient, variables) in self._terms:
            rows = first + np.arange(prod(shape)).reshape(shape + (1,) * (variables.ndim - len(shape)))
            entries.append([part.ravel() for part in np.broadcast_arrays(coefficient, rows, variables)])
        values, rows, variables = map(np.concatenate, zip(*entries, strict=True))
        matrix = csc_array((values.astype(float), (rows, variables)), shape=(self._row_count, self.size))
        matrix.eliminate_zeros()
        return matrix

    def fingerprint(self) -> bytes:
        """The same for two layouts only if their matrices are, and far quicker to make."""
        digest = hashlib.blake2b(f"{self.size} {self._row_count}".encode(), digest_size=16)
        for first, shape, (coefficient, variables) in self._terms:
            digest.update(f"{first}{shape}{np.shape(coefficient)}".encode())
            digest.update(np.asarray(coefficient, dtype=float).tobytes() + variables.tobytes())
        return digest.digest()

    def bounds(self, realizations: int) -> Array:
        """As (lower or upper, variable or row, realization)."""
        bounds, at = np.empty((2, self.size + self._row_count, realizations)), 0
        for shape, lower, upper in self._variables + self._rows:
            for side, values in zip(bounds, (lower, upper), strict=True):
                side[at : at + prod(shape)].reshape(*shape, realizations)[:] = values
            at += prod(shape)
        return bounds

    def cost(self, *terms: Product) -> Array:
        """As (variable, realization or 1)."""
        cost = np.zeros((self.size, max(np.shape(price)[-1] if np.ndim(price) else 1 for price, _ in terms)))
        for price, variables in terms:
            if variables.size:
                cost[variables] += price
        return cost
