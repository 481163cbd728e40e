"""How large a scenario may be. Each limit is far above real use, and is checked before the memory is taken."""

MAX_BYTES = 5_000_000
MAX_NESTING = 20
MAX_VALUES = 500_000  # keys and values, counting an alias as all that it stands for
MAX_MONTHS = 240_000
MAX_DELAY = 600  # months, each of which the engine holds for every aquifer and realization
MAX_AQUIFERS = 5_000
MAX_OTHERS = 200  # of each of reservoirs, purchases, sources, indicators and capital costs
MAX_REALIZATIONS = 10_000_000
MAX_SCHEDULED = 250_000_000  # limits that differ from month to month, times the months
MAX_SIZE = 1e30  # of any number, so that sums and products of them stay finite
