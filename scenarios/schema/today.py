"""The keys of `today`: where the agency stands as a month opens."""

from typing import Annotated, ClassVar

from pydantic import Field

from . import values as v
from .section import Section


class Today(Section):
    """The month in which the run begins, and what the meters and the books show as it opens."""

    guesses: ClassVar = {
        **dict.fromkeys(("month", "start", "as_of"), "date"),
        **dict.fromkeys(("initial_storage", "storages", "balances"), "storage"),
        **dict.fromkeys(("annual_take_used", "take", "pumped", "bought"), "taken"),
        **dict.fromkeys(("annual_put_used", "recharged"), "put"),
        **dict.fromkeys(("allocation", "allocations", "forecast"), "known"),
        **dict.fromkeys(("outages", "down"), "out_of_service"),
        "drought_stage": "stage",
    }

    date: v.WholeMonth
    storage: dict[str, v.Level] = Field(default_factory=dict)
    """Of every store, before the month's losses."""
    taken: dict[str, v.Volume] = Field(default_factory=dict)
    """From each store or purchase, so far in its contract year."""
    put: dict[str, v.Volume] = Field(default_factory=dict)
    """Into each store, so far in its contract year."""
    stage: Annotated[int, *v.whole(0, 1000)] | None = None
    """The drought stage that was in force last month, or 0 for none. By default it is judged afresh."""
    in_transit: dict[str, list[v.Volume]] = Field(default_factory=dict)
    """Of the storage: what is takeable from next month, from the month after, and so on."""
    expiring: dict[str, list[v.Volume]] = Field(default_factory=dict)
    """Of the storage: what is lost when this contract year ends, when the next ends, and so on."""
    recent_supply: list[v.Volume] = Field(default_factory=list)
    """Of up to twelve months, the latest last. Earlier ones count as normal."""
    recent_takes: dict[str, list[v.Volume]] = Field(default_factory=dict)
    """For a rolling limit, month by month, the latest last."""
    recharge_factor: dict[str, v.Share] = Field(default_factory=dict)
    """The share of max_recharge that recharge_decay has left."""
    out_of_service: list[v.Text] = Field(default_factory=list)
    """The outages under way, by the name of the works or the store."""
    known: dict[str, dict[str, v.Amount]] = Field(default_factory=dict)
    """For a source, an indicator, `supply` or `demand`: the value of some months or years, the same in every future."""
