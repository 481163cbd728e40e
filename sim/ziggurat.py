"""numpy's SFC64 generator and its normals, compiled. They are the same to the last bit, and several times as fast."""

from functools import cache
from typing import Annotated

import numpy as np

from .arrays import Array
from .kernels import Grid, GridOut, kernel

States = Annotated[Array, np.uint64, 2, "write"]  # four words for each generator

_TAIL = 3.6541528853610088  # where the lowest layer of Marsaglia and Tsang's ziggurat ends
_ONE_OVER_TAIL = 0.27366123732975828
_WIDTH, _SURELY_UNDER, _HEIGHT = range(3)  # the rows of `layers()`

Word = np.uint64  # every operand must be one, or numba would make the result signed or a float


@cache
def layers() -> Array:
    """Return the ziggurat's table, with a column for each of its 256 layers.

    The rows are a layer's width for a unit of the 52 random bits, the value of those bits below which a draw surely
    lies under the curve, and its height. The widths are read off numpy, by setting its generator to draw 1 in each
    layer.
    """
    bits = np.random.SFC64(0)
    generator, state, widths = np.random.Generator(bits), bits.state, np.empty(256)
    for layer in range(256):
        state["state"]["state"][:] = layer + (1 << 9), 0, 0, 0  # the next word: this layer, and 1 along it
        bits.state = state
        widths[layer] = generator.standard_normal()
    edges = widths * 2.0**52
    edges_above = np.concatenate([[edges[-1], 0], edges[1:-1]])
    surely_under = np.floor(edges_above / edges * 2.0**52)
    heights = np.append(1, np.exp(-0.5 * edges[1:] ** 2))
    return np.array([widths, surely_under, heights])


@kernel
def fill(states: States, table: Grid, is_normal: bool, size: int, skipped: int, out: GridOut) -> None:
    """Each generator draws `size` numbers for each row of `out`, side by side. The first `skipped` are dropped.

    A normal takes its layer from the lowest 8 bits of a word, its sign from the next, and its place along the layer
    from the 52 after that. `a`, `b`, `c` and `count` are SFC64's own names for its state.
    """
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
                    layer = np.intp(bits & Word(255))
                    sign = 1.0 - float(np.int64((bits >> Word(7)) & Word(2)))
                    along = float(np.int64((bits >> Word(9)) & Word(2**52 - 1)))
                    drawn[k] = x = along * table[_WIDTH, layer] * sign
                    if along < table[_SURELY_UNDER, layer]:  # as nearly every draw is
                        break
                    for_height, a, b, c, count = _step(a, b, c, count)
                    if layer > 0:  # in the wedge beside the curve: keep it if it is under, and else draw afresh
                        bottom, top = table[_HEIGHT, layer], table[_HEIGHT, layer - 1]
                        if (top - bottom) * _uniform(for_height) + bottom < np.exp(-0.5 * x * x):
                            break
                        continue
                    # The lowest layer ends in the tail, which is drawn by rejection from pairs of exponentials.
                    for_distance = for_height
                    while True:
                        for_height, a, b, c, count = _step(a, b, c, count)
                        beyond = -_ONE_OVER_TAIL * np.log1p(-_uniform(for_distance))
                        if -2 * np.log1p(-_uniform(for_height)) > beyond * beyond:
                            break
                        for_distance, a, b, c, count = _step(a, b, c, count)
                    is_negative = (bits >> Word(17)) & Word(1)
                    drawn[k] = -(_TAIL + beyond) if is_negative else _TAIL + beyond
                    break
            for k in range(max(-first, 0), min(size, out.shape[1] - first)):
                out[row, first + k] = drawn[k]
        states[tile, 0], states[tile, 1], states[tile, 2], states[tile, 3] = a, b, c, count


def _step(a: Word, b: Word, c: Word, count: Word) -> tuple[Word, Word, Word, Word, Word]:
    """Return 64 random bits, and then the generator's next state."""
    bits = a + b + count
    rotated = (c << Word(24)) | (c >> Word(40))
    return bits, b ^ (b >> Word(11)), c + (c << Word(3)), rotated + bits, count + Word(1)


def _uniform(bits: Word) -> float:
    """Return a number in [0, 1), from the highest 53 bits."""
    return float(np.int64(bits >> Word(11))) * 2.0**-53
