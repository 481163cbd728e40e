"""Numbers that stand for "no value", whether they are known codes or only look like one."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ....sim import InputError
from ..options import Options, Remark, as_list, ask
from .numbers import to_number

_SMALL_CODES = [-99, -99.9, -99.99, -901, -902]
_CODES = [-999, -999.9, -999.99, -999.999, -8888, -9998, -9999, -9999.9, -9999.99, -32768, -99999, -999999, -9999999]
_LIKE_A_CODE = re.compile(r"-?(?:([789])\1+(?:\.\1+)?|9\.9+|99[789]+)|-9")


def without_codes(values: NDArray[np.float64], options: Options, notes: list[str]) -> NDArray[np.float64]:
    """The values with NaN in place of codes such as -999. Other negative values are real, as in natural flows."""
    values = np.where(np.abs(values) < 1e19, values, np.nan)
    if _all_real(options):
        if not options.is_water:
            _note_kept(values[_among(values, [*_SMALL_CODES, *_CODES])], notes)
        return values
    stated = [to_number(str(code), ".") for code in as_list(() if options.missing is None else options.missing)]
    if stated or (values < 0).any():
        coded = _among(values, [*_SMALL_CODES, *_CODES, *stated])
        real = np.unique(values[(values < 0) & ~coded])
        if len(real) > 1 and real[0] < -99:
            certain = _among(values, [*_CODES, *stated])
            if not options.is_water:
                _check_small_codes(values[coded & ~certain], values[certain], bool(stated), notes)
            coded = certain
        if coded.any():
            found = ", ".join(f"{code:g}" for code in np.unique(values[coded]))
            notes.append(Remark(f"{found} was read as a missing value."))
        values[coded] = np.nan
    known = np.sort(values[~np.isnan(values)])
    if not options.is_water:
        if (suspect := _stands_apart(known)) is not None:
            raise _code(f"{suspect:.7g} stands apart from the other numbers, and looks like a code", suspect)
        return values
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


def _among(values: NDArray[np.float64], codes: Iterable[float | None]) -> NDArray[np.bool_]:
    # Single precision, because that is how a NetCDF file may hold -999.9.
    return np.isin(values.astype(np.float32), np.array([c for c in codes if c is not None], dtype=np.float32))


def _check_small_codes(
    doubtful: NDArray[np.float64], certain: NDArray[np.float64], stated: bool, notes: list[str]
) -> None:
    """Among plain numbers that go below -99, only the user can say whether -99.99 is one of them."""
    if len(doubtful) and not stated:
        others = ", ".join(f"{code:.7g}" for code in np.unique(certain))
        raise ask(
            f"{doubtful[0]:.7g} is a common code, but other numbers here are as low. Add `missing: {doubtful[0]:.7g}` "
            f"if it means that there is no value, or `missing: [{others}]` if it is real",
            missing=f"{doubtful[0]:.7g}",
        )
    _note_kept(doubtful, notes)


def _note_kept(codes: NDArray[np.float64], notes: list[str]) -> None:
    for code in np.unique(codes):
        notes.append(f"{code:.7g} is a common code for no value. It was kept as real, since `missing` leaves it out.")


def _stands_apart(known: NDArray[np.float64]) -> float | None:
    """A plain number that may be a code. Any sign is usual here, so it is judged against the others."""
    kinds, counts = np.unique(known, return_counts=True)
    # Only the few lowest and highest can lie outside the rest.
    ends = {*range(len(kinds))[:4], *range(len(kinds))[-4:]}
    alike = sorted(i for i in ends if _LIKE_A_CODE.fullmatch(f"{kinds[i]:.7g}"))
    rest = np.delete(kinds, alike)
    for i in alike if len(rest) else ():
        beyond, spread = max(rest[0] - kinds[i], kinds[i] - rest[-1]), rest[-1] - rest[0]
        if kinds[i] in (9.9, 77, 88, 99):  # these are often real
            if beyond > spread / 2 and (len(rest) > 5 or beyond > 5 * spread > 0):
                return kinds[i]
        elif beyond > (0 if counts[i] > 1 else spread / 4):
            return kinds[i]
    if len(kinds) > 7:
        for end, neighbour, far_end in (kinds[[0, 1, -1]], kinds[[-1, -2, 0]]):
            if abs(end - neighbour) > 10 * abs(neighbour - far_end):
                return end
    # Among the others, a row of nines is told only by how often it comes.
    if len(kinds) > 12 and re.fullmatch(r"-?(?:9\.?){3,}", f"{kinds[counts.argmax()]:.7g}"):
        second, most = np.sort(counts)[-2:]
        if most >= 3 * second:
            return kinds[counts.argmax()]
    # Such as -1, again and again, among percentages.
    if len(kinds) > 12 and kinds[0] < 0 <= kinds[1] and counts[0] > 1 and kinds[0].is_integer():
        return kinds[0]
    return None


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
    return ask(
        f"{cause}. Add `missing: {value:.15g}` if it means that there is no value, or `missing: []` if it is real",
        missing=f"{value:.15g}",
    )
