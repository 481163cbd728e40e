"""Reading a result: whether it is whole, and how much of it to take."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import xarray as xr

from ..sim import InputError, open_result
from ..sim.internal import ROUND_OFF, Array, check_destination, in_order, spare_inputs
from ..studies import summary
from ..studies.internal import Summary, all_of, future_name, given

Source = xr.Dataset | str | Path

# Those that the report cannot do without, and that every release has written.
TRAJECTORIES = ("storage", "recharge", "withdrawal", "loss", "supply", "demand", "shortage", "stranded")
_OF_RESERVOIRS = {"recharge": "fill", "withdrawal": "release"}  # the others' names begin with "reservoir_"
MOST_STORES = 30
MOST_NUMBERS = 5_000_000  # of one trajectory variable, read for a plot


@contextmanager
def opened(source: Source, destination: str | Path | None = None) -> Iterator[tuple[xr.Dataset, Summary]]:
    """A result that has been checked, and its summary."""
    if destination is not None:
        check_destination(destination)
    if not isinstance(source, xr.Dataset | str | Path):
        raise InputError(f"A result is a Dataset or the path of one, not a {type(source).__name__}.")
    with nullcontext(source) if isinstance(source, xr.Dataset) else open_result(source) as result:
        file = Path(result.encoding.get("source", ""))
        if destination is not None and file.is_file() and Path(destination).exists() and file.samefile(destination):
            raise InputError(f"{destination} is the result itself, and would be overwritten. Choose another name.")
        check(result)
        if destination is not None:
            spare_inputs(result.attrs, destination)
        with reading(result):
            data = summary(result)
        yield in_order(result), data


def check(result: xr.Dataset, kind: str | None = None) -> None:
    if not isinstance(result, xr.Dataset) or result.attrs.get("source") != "aquibank":
        raise InputError(
            "This is not an aquibank result. Give what a run or a study returned, or sim.open_result(path)."
        )
    needed = ("time", "aquifer", "cause", "member", "capacity", "initial_storage", "total_shortage", "first_failure")
    for name in (*needed, *(("realization", *TRAJECTORIES) if kept(result) else ())):
        if name not in result.variables or not result[name].ndim:
            raise damaged(result, f"it has no {name}")
    if result.time.dtype.kind != "M":
        raise damaged(result, "its time is not in numpy dates, as sim.open_result gives it")
    if kind and result.attrs.get("kind") != kind:
        raise InputError(
            f"This plot needs the result of the {kind} study, and this is of a {result.attrs.get('kind')}."
        )


def damaged(result: xr.Dataset, cause: str) -> InputError:
    name = Path(result.encoding.get("source", "The result")).name
    return InputError(f"{name} is damaged, or was cut or edited: {cause}. Use the whole result, or run it again.")


@contextmanager
def reading(result: xr.Dataset) -> Iterator[None]:
    """A file is read lazily, so damage may first show here."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, AttributeError, TypeError, ValueError, RuntimeError, OSError) as error:
        raise damaged(result, f"reading it failed ({type(error).__name__}: {str(error)[:100]})") from error


def kept(result: xr.Dataset) -> int:
    """How many realizations have trajectories."""
    return result.sizes.get("realization", 0)


def sample(result: xr.Dataset) -> xr.Dataset:
    """The leading trajectories, as many as are quick to read whatever the size of the file."""
    if not kept(result):
        raise InputError(
            "This result kept no trajectories, so it has no months to plot. Run it with trajectories=1 or more."
        )
    count = max(1, MOST_NUMBERS // (result.sizes["time"] * max(len(store_names(result)), 1)))
    return result if count >= kept(result) else result.isel(realization=slice(count))


def coverage(result: xr.Dataset) -> str:
    """Which realizations these trajectories are, in words."""
    shown, count = kept(result), result.sizes["member"]
    if shown == count:
        return f"all {count:,} realizations" if count > 1 else "one realization"
    return f"the first {shown:,} of {count:,} realizations" if shown > 1 else f"the first of {count:,} realizations"


def future(result: xr.Dataset, realization: int) -> str:
    return future_name(result, realization) or f"realization {realization}"


def store_names(result: xr.Dataset) -> list[str]:
    """The aquifers, and then the reservoirs."""
    return [name for kind in ("aquifer", "reservoir") if kind in result.coords for name in result[kind].values.tolist()]


def of_stores(result: xr.Dataset, name: str) -> Array:
    """One of the aquifers' variables, with the reservoirs' like it after them along the last axis."""
    names = (name, _OF_RESERVOIRS.get(name, f"reservoir_{name}"))
    return np.concatenate([result[name].values for name in names if name in result], axis=-1)


def supplies(result: xr.Dataset) -> tuple[Array, Array]:
    """The supply that may meet demand, and that of the sources that only fill stores."""
    if not (into := given(result, "into")):
        return result.supply.values, np.zeros(result.supply.shape)
    fills, each = np.isin(result.source.values, list(into)), result.source_supply.values
    return each[..., ~fills].sum(axis=-1), each[..., fills].sum(axis=-1)


def indicators(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """The months of each series, and then of each projection."""
    return {
        str(one[dim].item()): one
        for dim, name in (("indicator", "indicator_value"), ("projection", "projected_storage"))
        if name in result
        for one in result[name].transpose(dim, ...)
    }


def about_losses(result: xr.Dataset) -> str:
    parts = {
        "max_storage": "what spills above a reservoir's flood curve",
        "outflows": "what drains to springs and streams",
        "other_pumping": "what others pump",
    }
    included = [words for key, words in parts.items() if given(result, key)]
    return f"Loss includes {all_of(included)}." if included else ""


def with_depth(result: xr.Dataset) -> list[str]:
    """The aquifers that have a water table."""
    return result.aquifer.values[result.initial_depth.notnull().values].tolist() if "initial_depth" in result else []


def largest(result: xr.Dataset) -> list[int]:
    """The stores that there is room to show, in their own order."""
    return sorted(np.argsort(-of_stores(result, "capacity"), kind="stable")[:MOST_STORES].tolist())


def failed(result: xr.Dataset) -> Array:
    """Which months of the trajectories have a shortage."""
    return result.shortage.values > ROUND_OFF * result.demand.values


def months(result: xr.Dataset) -> Array:
    return result.time.values.astype("datetime64[M]")


def calendar(result: xr.Dataset) -> Array:
    """Each month counted from January of the year 0."""
    return months(result).astype(np.int64) + 1970 * 12


def water_years(result: xr.Dataset) -> Array:
    """Each month's water year, named for the year in which it ends."""
    return (calendar(result) + (13 - int(result.attrs["year_start"])) % 12) // 12
