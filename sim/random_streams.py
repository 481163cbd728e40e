"""Random numbers in which realization k depends on the seed and k alone."""

import zlib

import numpy as np

from . import ziggurat
from .arrays import Array
from .kernels import is_interpreted


class Draws:
    """A named stream that gives `width` numbers to each realization at every call, as (width, realization).

    Realizations are grouped in fixed tiles with a generator each, since one generator apiece would cost more than
    the simulation. A block draws every tile it touches whole, so where it starts and ends changes nothing.
    """

    def __init__(self, seed: int, stream: str, members: range, width: int = 1) -> None:
        self._width, self._size = width, max(1, min(256, 1024 // width))
        tiles = range(members.start // self._size, (members.stop - 1) // self._size + 1)
        name = zlib.crc32(stream.encode())
        self._bits = [np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(name, tile))) for tile in tiles]
        self._states = None if is_interpreted() else np.array([bits.state["state"]["state"] for bits in self._bits])
        self._skipped, self._count = members.start % self._size, len(members)

    def normal(self, mix: Array | None = None) -> Array:
        """Standard normals, times the matrix `mix` if given."""
        if mix is None:
            return self._drawn(True, self._skipped, self._count)
        # Mixed tile by tile, so that the library's rounding cannot depend on the block's size.
        whole = self._drawn(True, 0, len(self._bits) * self._size).reshape(self._width, -1, self._size)
        mixed = (mix @ np.ascontiguousarray(whole.swapaxes(0, 1))).swapaxes(0, 1).reshape(len(mix), -1)
        return np.ascontiguousarray(mixed[:, self._skipped : self._skipped + self._count])

    def uniform(self) -> Array:
        """Uniform on [0, 1)."""
        return self._drawn(False, self._skipped, self._count)

    def _drawn(self, is_normal: bool, skipped: int, count: int) -> Array:
        if self._states is None:  # numpy's own, which need no compiling
            draw = np.random.Generator.standard_normal if is_normal else np.random.Generator.random
            tiles = [draw(np.random.Generator(bits), (self._width, self._size)) for bits in self._bits]
            return np.ascontiguousarray(np.hstack(tiles)[:, skipped : skipped + count])
        out = np.empty((self._width, count))
        ziggurat.fill(self._states, ziggurat.layers(), is_normal, self._size, skipped, out)
        return out
