"""Random numbers in which realization k depends on the seed and k alone."""

import zlib

import numpy as np

from .arrays import Array


class Draws:
    """A named stream that gives `width` numbers to each realization at every call, as (width, realization).

    Realizations are grouped in fixed tiles with a generator each, since one generator apiece would cost more than
    the simulation. A block draws every tile it touches whole, so where it starts and ends changes nothing.
    """

    def __init__(self, seed: int, stream: str, members: range, width: int = 1) -> None:
        size = max(1, min(256, 1024 // width))
        tiles = range(members.start // size, (members.stop - 1) // size + 1)
        name = zlib.crc32(stream.encode())
        self._buffer = np.empty((len(tiles), width, size))
        self._tiles = [
            (np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(name, tile)))), out)
            for tile, out in zip(tiles, self._buffer, strict=True)
        ]
        self._wanted = slice(members.start % size, members.start % size + len(members))

    def normal(self, mix: Array | None = None) -> Array:
        """Standard normals, times the matrix `mix` if given."""
        for generator, out in self._tiles:
            generator.standard_normal(out=out)
        # Mixed tile by tile, so that the library's rounding cannot depend on the block's size.
        return self._joined(self._buffer if mix is None else mix @ self._buffer)

    def uniform(self) -> Array:
        """Uniform on [0, 1)."""
        for generator, out in self._tiles:
            generator.random(out=out)
        return self._joined(self._buffer)

    def _joined(self, tiles: Array) -> Array:
        if len(tiles) == 1:
            return tiles[0, :, self._wanted].copy()
        return np.ascontiguousarray(np.concatenate(tiles, axis=1)[:, self._wanted])
