"""numpy's SFC64 generator and its normals, compiled. They are the same to the last bit, and several times as fast."""

from functools import cache
from typing import Annotated

import numpy as np

from .arrays import Array
from .kernels import Grid, GridOut, kernel

States = Annotated[Array, np.uint64, 2, "write"]  # four words for each generator

_TAIL = 3.6541528853610088  # where the lowest layer of Marsaglia and Tsang's ziggurat ends
_U = np.uint64


@cache
def layers() -> Array:
    """Each layer's width for a unit of the 52 random bits, the bits that surely lie under the curve, and its height.

    The widths are read off numpy, by setting its generator to draw 1 in each layer.
    """
    bits = np.random.SFC64(0)
    generator, state, widths = np.random.Generator(bits), bits.state, np.empty(256)
    for layer in range(256):
        state["state"]["state"][:] = layer + 512, 0, 0, 0
        bits.state = state
        widths[layer] = generator.standard_normal()
    edges = widths * 2.0**52
    inside = np.floor(np.concatenate([[edges[-1], 0], edges[1:-1]]) / edges * 2.0**52)
    return np.array([widths, inside, np.append(1, np.exp(-0.5 * edges[1:] ** 2))])


@kernel
def fill(states: States, table: Grid, is_normal: bool, size: int, skipped: int, out: GridOut) -> None:
    """Each generator draws `size` numbers for each row of `out`, side by side. The first `skipped` are dropped."""
    drawn = np.empty(size)
    for tile in range(len(states)):
        a, b, c, count = states[tile, 0], states[tile, 1], states[tile, 2], states[tile, 3]
        first = tile * size - skipped
        for row in range(len(out)):
            for k in range(size):
                while True:
                    bits, a, b, c, count = _step(a, b, c, count)
                    if not is_normal:
                        drawn[k] = _uniform(bits)
                        break
                    layer, along = np.intp(bits & _U(255)), float(np.int64(bits >> _U(9) & _U(2**52 - 1)))
                    drawn[k] = x = along * table[0, layer] * (1.0 - float(np.int64(bits >> _U(7) & _U(2))))
                    if along < table[1, layer]:
                        break
                    more, a, b, c, count = _step(a, b, c, count)
                    if layer:  # in the wedge beside the curve
                        height = (table[2, layer - 1] - table[2, layer]) * _uniform(more) + table[2, layer]
                        if height < np.exp(-0.5 * x * x):
                            break
                        continue
                    while True:
                        other, a, b, c, count = _step(a, b, c, count)
                        beyond = -0.27366123732975828 * np.log1p(-_uniform(more))
                        if -2 * np.log1p(-_uniform(other)) > beyond * beyond:
                            break
                        more, a, b, c, count = _step(a, b, c, count)
                    drawn[k] = -(_TAIL + beyond) if bits >> _U(17) & _U(1) else _TAIL + beyond
                    break
            for k in range(max(-first, 0), min(size, out.shape[1] - first)):
                out[row, first + k] = drawn[k]
        states[tile, 0], states[tile, 1], states[tile, 2], states[tile, 3] = a, b, c, count


def _step(a: _U, b: _U, c: _U, count: _U) -> tuple[_U, _U, _U, _U, _U]:
    bits = a + b + count
    return bits, b ^ b >> _U(11), c + (c << _U(3)), (c << _U(24) | c >> _U(40)) + bits, count + _U(1)


def _uniform(bits: _U) -> float:
    return float(np.int64(bits >> _U(11))) * 2.0**-53
