"""Reading a small table for a whole block."""

from .kernels import Grid, Line, LineOut, kernel


@kernel
def interpolate(table: Grid, column: int, at: Line, values: LineOut) -> None:
    """A column of the table against its first: linear between rows, and the nearest row beyond them."""
    values[:] = table[0, column]
    for row in range(1, len(table)):
        low, width = table[row - 1, 0], table[row, 0] - table[row - 1, 0]
        rise = table[row, column] - table[row - 1, column]
        for k in range(len(at)):
            values[k] += min(max((at[k] - low) / width, 0.0), 1.0) * rise
