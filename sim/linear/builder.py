"""Write a sparse linear program down as arrays of variables and rows."""

import hashlib
from collections.abc import Sequence
from math import prod
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from ..arrays import FREE, Array

if TYPE_CHECKING:  # scipy is slow to import, and only a program needs it
    from scipy.sparse import csc_array

Matrix: TypeAlias = "Array | csc_array"
Product = tuple[float | Array, Array]  # coefficients, and the variables that they multiply


class _Bounded(NamedTuple):
    """An array of variables or of rows."""

    shape: tuple[int, ...]
    lower: float | Array
    upper: float | Array


class _Entries(NamedTuple):
    """What one product adds to an array of rows."""

    first_row: int
    shape: tuple[int, ...]  # of the rows
    coefficient: float | Array
    variables: Array


class Layout:
    """Bounds and costs have a last axis for the realization. Coefficients have none: realizations share them."""

    def __init__(self) -> None:
        self._variables: list[_Bounded] = []
        self._rows: list[_Bounded] = []
        self._entries: list[_Entries] = []
        self.size = self._row_count = 0

    def variables(self, shape: tuple[int, ...], upper: float | Array, lower: float | Array = 0.0) -> Array:
        """Add an array of variables, and return their numbers in that shape."""
        self._variables.append(_Bounded(shape, lower, upper))
        first = self.size
        self.size += prod(shape)
        return np.arange(first, self.size).reshape(shape)

    def rows(
        self, shape: tuple[int, ...], products: Sequence[Product], upper: float | Array, lower: float | Array = -FREE
    ) -> None:
        """Bound the sum of the products. A product with more axes than `shape` is summed over those."""
        self._rows.append(_Bounded(shape, lower, upper))
        self._entries += [_Entries(self._row_count, shape, *product) for product in products]
        self._row_count += prod(shape)

    def matrix(self) -> "csc_array":
        """Return the coefficients, as (row, variable)."""
        from scipy.sparse import csc_array

        entries = []
        for first_row, shape, coefficient, variables in self._entries:
            summed_axes = (1,) * (variables.ndim - len(shape))
            rows = first_row + np.arange(prod(shape)).reshape(shape + summed_axes)
            entries.append([part.ravel() for part in np.broadcast_arrays(coefficient, rows, variables)])
        values, rows, variables = map(np.concatenate, zip(*entries, strict=True))
        matrix = csc_array((values.astype(float), (rows, variables)), shape=(self._row_count, self.size))
        matrix.eliminate_zeros()
        return matrix

    def fingerprint(self) -> bytes:
        """Return a digest that two layouts share only if their matrices are equal. It is far quicker to make."""
        digest = hashlib.blake2b(f"{self.size} {self._row_count}".encode(), digest_size=16)
        for first_row, shape, coefficient, variables in self._entries:
            digest.update(f"{first_row}{shape}{np.shape(coefficient)}".encode())
            digest.update(np.asarray(coefficient, dtype=float).tobytes() + variables.tobytes())
        return digest.digest()

    def bounds(self, realizations: int) -> Array:
        """Return the bounds, as (lower or upper, variable or row, realization)."""
        bounds, at = np.empty((2, self.size + self._row_count, realizations)), 0
        for shape, lower, upper in self._variables + self._rows:
            for side, values in zip(bounds, (lower, upper), strict=True):
                side[at : at + prod(shape)].reshape(*shape, realizations)[:] = values
            at += prod(shape)
        return bounds

    def cost(self, *products: Product) -> Array:
        """Return each variable's price, summed over the products, as (variable, realization or 1)."""
        realizations = max(np.shape(price)[-1] if np.ndim(price) else 1 for price, _ in products)
        cost = np.zeros((self.size, realizations))
        for price, variables in products:
            if variables.size:
                cost[variables] += price
        return cost
