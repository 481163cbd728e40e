"""The aquifers' water tables, which are read first since any of their levels may be a depth."""

from ...sim import InputError
from ...sim.internal import METRES, Cell, Ground
from .context import Context

_THICKEST = 3000  # metres; past it, an area or a capacity is more likely in the wrong unit
_LEAST_EFFICIENCY = 0.1


def read_cells(context: Context) -> dict[int, Cell]:
    """Return each by its aquifer's row."""
    cells = {}
    for row, aquifer in enumerate(context.root.aquifers):
        if not aquifer.given("water_table"):
            continue
        key, metres = ("aquifers", row, "water_table"), METRES[context.length_unit]
        with context.findings.needed(*key):
            given = aquifer.water_table
            assert given is not None
            ground = Ground(context.area(given.area), given.specific_yield, context.length(given.depth_when_full))
            if not ground.area:
                raise InputError("an area of 0 holds no water. Give the aquifer's", ("area",))
            cell = cells[row] = ground.cell(context.volume(aquifer.capacity), metres**3 / context.unit.size)
        if (thickness := cell.full / cell.per_length) * metres > _THICKEST:
            fall = f"From full to empty the water would fall {thickness:,.0f} {context.length_unit}"
            context.findings.warn(key, f"{fall}. Check the units of the `area` and the `capacity`")
        if (lift := vars(aquifer).get("lift")) and lift.efficiency < _LEAST_EFFICIENCY:
            message = f"This is {100 * lift.efficiency:g}%, and most pumps reach 40% to 85%. Check it"
            context.findings.warn(("aquifers", row, "lift", "efficiency"), message)
    return cells
