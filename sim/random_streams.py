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
        self._width = width
        self._tile_size = max(1, min(256, 1024 // width))
        first_tile, last_tile = members.start // self._tile_size, (members.stop - 1) // self._tile_size
        stream_number = zlib.crc32(stream.encode())
        self._generators = [
            np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(stream_number, tile)))
            for tile in range(first_tile, last_tile + 1)
        ]
        self._states: Array | None = None  # the generators' words, which compiled code steps in their place
        if not is_interpreted():
            self._states = np.array([generator.state["state"]["state"] for generator in self._generators])
        self._skipped = members.start % self._tile_size  # realizations of the first tile that precede the block
        self._count = len(members)

    def normal(self, mix: Array | None = None) -> Array:
        """Return standard normals, times the matrix `mix` if given."""
        if mix is None:
            return self._drawn(is_normal=True, skipped=self._skipped, count=self._count)
        # Mixed tile by tile, so that the library's rounding cannot depend on the block's size.
        whole = self._drawn(is_normal=True, skipped=0, count=len(self._generators) * self._tile_size)
        by_tile = np.ascontiguousarray(whole.reshape(self._width, -1, self._tile_size).swapaxes(0, 1))
        mixed = (mix @ by_tile).swapaxes(0, 1).reshape(len(mix), -1)
        return np.ascontiguousarray(mixed[:, self._skipped : self._skipped + self._count])

    def uniform(self) -> Array:
        """Return numbers that are uniform on [0, 1)."""
        return self._drawn(is_normal=False, skipped=self._skipped, count=self._count)

    def _drawn(self, is_normal: bool, skipped: int, count: int) -> Array:
        """Draw for every tile, and return the `count` columns that follow the first `skipped`."""
        if self._states is None:  # numpy's own, which need no compiling
            draw = np.random.Generator.standard_normal if is_normal else np.random.Generator.random
            shape = (self._width, self._tile_size)
            tiles = [draw(np.random.Generator(generator), shape) for generator in self._generators]
            return np.ascontiguousarray(np.hstack(tiles)[:, skipped : skipped + count])
        out = np.empty((self._width, count))
        ziggurat.fill(self._states, ziggurat.layers(), is_normal, self._tile_size, skipped, out)
        return out
