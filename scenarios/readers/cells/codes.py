"""Numbers that stand for "no value", whether they are known codes or only look like one."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ....sim import InputError
from ..options import Options, Remark, as_list
from .numbers import to_number

_SMALL_CODES = [-99, -99.9, -99.99, -901, -902]
_CODES = [-999, -999.9, -999.99, -999.999, -8888, -9998, -9999, -9999.9, -9999.99, -32768, -99999, -999999, -9999999]


def without_codes(values: NDArray[np.float64], options: Options, notes: list[str]) -> NDArray[np.float64]:
    """The values with NaN in place of codes such as -999. Other negative values are real, as in natural flows."""
    values = np.where(np.abs(values) < 1e19, values, np.nan)
    if _all_real(options):
        return values
    stated = [to_number(str(code), ".") for code in as_list(() if options.missing is None else options.missing)]

    def among(codes: Iterable[float | None]) -> NDArray[np.bool_]:
        # Single precision, because that is how a NetCDF file may hold -999.9.
        return np.isin(values.astype(np.float32), np.array([c for c in codes if c is not None], dtype=np.float32))

    if stated or (values < 0).any():
        coded = among([*_SMALL_CODES, *_CODES, *stated])
        real = np.unique(values[(values < 0) & ~coded])
        if len(real) > 1 and real[0] < -99:
            coded = among([*_CODES, *stated])
        if coded.any():
            found = ", ".join(f"{code:g}" for code in np.unique(values[coded]))
            notes.append(Remark(f"{found} was read as a missing value."))
        values[coded] = np.nan
    known = np.sort(values[~np.isnan(values)])
    if len(known) and known[0] < known[-1] and (suspect := _too_high(known) or _too_low(known)):
        raise _code(f"{suspect:.7g} looks like a code, not an amount of water", suspect)
    if negative := int((known < 0).sum()):
        notes.append(f"Negative values were kept as real: {negative:,}, the lowest {known[0]:g}.")
    return values


def check_years(values: NDArray[np.float64], in_a_year: int, options: Options) -> None:
    """Refuse a flow that is negative over a whole year. `values` are in order of time."""
    negative = np.flatnonzero(values < 0)
    if _all_real(options) or not len(negative) or len(values) < in_a_year:
        return
    kinds = np.unique(values[negative])
    # A losing reach is negative in many years by many amounts, or now and then by a year's usual amount.
    often = len(kinds) >= 6 and len(np.unique(negative // in_a_year)) >= 3 and kinds[0] > 10 * kinds[1]
    usual = in_a_year == 1 and -kinds[0] < np.nanmax(values) and not re.fullmatch(r"-\d0*", f"{kinds[0]:.15g}")
    if often or usual:
        return
    sums = np.concatenate([[0], np.nancumsum(values)])
    if (sums[in_a_year:] < sums[:-in_a_year]).any():
        raise _code(f"the flow is negative over a whole year, so {kinds[0]:.7g} may be a code", kinds[0])


def _all_real(options: Options) -> bool:
    return options.missing is not None and not as_list(options.missing)


def _too_high(known: NDArray[np.float64]) -> float | None:
    """The highest of sorted values, if it is all nines or is thousands of times the other high flows."""
    kinds = np.unique(known[known > 0])
    if re.fullmatch(r"9{4,}(\.9+)?", f"{known[-1]:.7g}") and known[-1] > 5 * known[known < known[-1]][-1]:
        return known[-1]
    # A stream that is often dry has floods of any size beside its trickles.
    times = 1e6 if (known <= 0).mean() > 0.2 else 2000
    top = kinds[-4:] if len(kinds) > 7 else kinds[-2:]
    usual = (known > 0).sum() - (known == known[-1]).sum() >= 5
    return known[-1] if usual and (top[1:] > times * top[:-1]).any() else None


def _too_low(known: NDArray[np.float64]) -> float | None:
    """The lowest of sorted values, if it is a round negative number that stands alone."""
    kinds, low = np.unique(known[known < 0]), f"{known[0]:.7g}"
    if not len(kinds) or (len(kinds) > 1 and kinds[0] > 10 * kinds[1]):
        return None
    repeated = known[1] == known[0] and known[-1] > 0 and re.fullmatch(r"-[1-9]\d?0*|-(\d)\1+", low)
    return known[0] if repeated or re.fullmatch(r"-([789])\1+(\.\1+)?|-9\.9+|-99[789]+", low) else None


def _code(cause: str, value: float) -> InputError:
    return InputError(
        f"{cause}. Add `missing: {value:.15g}` if it means that there is no value, or `missing: []` if it is real",
        ("missing",),
    )
