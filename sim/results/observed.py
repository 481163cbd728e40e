"""The observations, as variables of a result."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..model import Model

# Each variable of observations, the kind of store that it runs along, and the trajectory that it is set against.
OBSERVED = {
    "observed_storage": ("aquifer", "storage"),
    "observed_depth": ("aquifer", "depth"),
    "observed_reservoir_storage": ("reservoir", "reservoir_storage"),
}


def observed_variables(model: Model, months: int) -> Iterator[tuple[str, tuple[str, str], Array, dict[str, str]]]:
    """Yield the name, dimensions, values and attributes of each that has a value in the run's first `months`."""
    for name, (kind, _) in OBSERVED.items():
        stores = [store.name for store in model.accounts[model.rows[kind]]]
        own = [one for one in model.observations if one.store in stores and name.endswith(one.variable)]
        values = np.full((months, len(stores) if own else 0), np.nan)
        for one in own:
            values[:, stores.index(one.store)] = one.over(model.first_month, months)
        if not np.isnan(values).all():
            meaning, unit = ("depth to water", model.length_unit) if name.endswith("depth") else ("storage", model.unit)
            yield name, ("time", kind), values, {"long_name": f"measured {meaning} at the month's end", "units": unit}
