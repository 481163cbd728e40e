"""Which columns of a grid tell the time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby, pairwise, product
from typing import Any

from ....sim import InputError
from ..cells.dates import MONTHS, Date, parse_clock, parse_count, parse_date, parse_month, parse_year
from ..cells.numbers import is_missing, is_number, to_number
from ..formats.grid import Row, cell, spread
from ..options import Options, ask, quoted, same_name

_YEARS = "years?|yr|yyyy|jahr|ann[ée]e|a(?:ñ|n|gn)o|anno|jaar"
YEAR = re.compile(
    rf"(?:(?:water|wat|calendar|cal|hydro\w*|fiscal|contract)\.? ?)?(?:{_YEARS})(?: nu| ad| ce)?|[wcf]y(?:ea)?r?"
)
MONTH = re.compile(
    r"(?:(?:cal|calendar|water) ?)?(?:month|mon|mo|mth|mm|monat|mois|mes|mês|mese|maand)"
    r"(?: nu| no| ?num| ?number| ?name)?"
)
DAY = re.compile(r"(?:day|dd|dy|tag|jour|d[ií]a|giorno|dag)(?: nu| of month)?")
DAY_OF_YEAR = re.compile(r"doy|yday|jday|julian(?: day)?|day of (?:the )?year")
DATE = re.compile(r".*(?:date|datum|fecha|time|period|yyyy).*|data|dt")
_CLOCK = re.compile(r"time|hh:?mm|hour|uhrzeit|zeit|heure|hora")
EDITED = re.compile(r"updated?|modified|created|issued|retrieved|revised", re.I)
END = re.compile(r"(?:period.?)?end|(?:date.?)?(?:to|until)\b|date.?end", re.I)
_AMOUNT = re.compile(r"flow|value|volume|discharge|supply|demand", re.I)
_HEADER_ROWS = 1000


@dataclass
class Layout:
    """Places of columns. `across` holds the columns that are each one month, or one day, and which."""

    date: int | None = None
    clock: int | None = None
    year: int | None = None
    month: int | None = None
    day: int | None = None
    across: dict[int, int] = field(default_factory=dict)
    header: int = -1
    """The row that names these columns, where they were found by name."""

    @property
    def first(self) -> int:
        return self.date if self.date is not None else self.year or 0

    def columns(self) -> set[int]:
        return {place for place in (self.date, self.clock, self.year, self.month, self.day) if place is not None}


def plain(label: str) -> str:
    """A heading without its case and what it has in brackets."""
    return same_name(re.sub(r"[(\[].*", "", label[:200]).strip(" #:"))


def split_camel(label: str) -> str:
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", label)


def is_dated(row: Row, date_format: str | None = None) -> bool:
    """Whether a row could be a row of a series."""
    for i, text in enumerate(row[:12]):
        timed = parse_date(text, date_format) or parse_year(text) is not None or text.casefold() in MONTHS
        if timed and any(is_number(other) or is_missing(other) for other in row[:i] + row[i + 1 :]):
            return True
    return False


def find_layout(rows: Sequence[Row], options: Options) -> Layout | None:
    layout = _stated(rows, options) if options.date_column or options.year_column else _found(rows, options)
    if layout and options.month_column is not None:
        if layout.date is not None:
            raise InputError("`month_column` needs the years beside it. Name them in `year_column`", ("month_column",))
        layout.month = _named(rows, options, "month_column")[1]
        layout.across = {} if len(layout.across) == 12 else layout.across
    if layout and options.day_column is not None:
        layout.day = _named(rows, options, "day_column")[1]
    if layout and len(layout.columns()) < sum(
        c is not None for c in (layout.date, layout.year, layout.month, layout.day)
    ):
        raise InputError("one column cannot be two parts of the date. Name a column of its own for each part")
    return layout


def _found(rows: Sequence[Row], options: Options) -> Layout | None:
    sample = [row for row in spread(rows) if len(row) > 1 and any(map(is_number, row[:40]))]
    named = _by_heading(rows)
    date = _date_column(rows, sample, options.date_format)
    if named and (named.across or (named.month is not None and not _says_more(date, named, rows, options))):
        return named
    if date is not None and not (named and _are_years(sample, date)):
        return Layout(year=date) if _are_years(sample, date) else Layout(date=date)
    return named or _by_days(rows) or _by_content(sample, options)


def find_clock(layout: Layout, labels: Sequence[Sequence[str]], rows: Sequence[Row]) -> int | None:
    sample = spread(rows, 20)
    for column, names in enumerate(labels[:40]):
        named = any(_CLOCK.fullmatch(plain(name)) for name in names)
        cells = [cell(row, column) for row in sample]
        if column not in layout.columns() and all(parse_clock(c) is not None and (named or ":" in c) for c in cells):
            return column
    return None


def find_day(layout: Layout, labels: Sequence[Sequence[str]], rows: Sequence[Row], times: Sequence[Any]) -> int | None:
    """Where rows are dated by their month, the column that counts through the days of each."""
    place = layout.month if layout.date is None else layout.date
    if place is None or layout.across:
        return None
    dated = zip(times, rows[:2000], strict=False)
    months = [[row for _, row in run] for _, run in groupby(dated, lambda pair: (pair[0], cell(pair[1], place)))]
    if max(map(len, months)) < 2 or (layout.date is not None and not _are_months(times[:2000])):
        return None
    for column in sorted(set(range(min(len(labels), 40))) - layout.columns()):
        counts = [list(dict.fromkeys(parse_count(cell(row, column)) or 0 for row in month)) for month in months]
        steps = [abs(later - earlier) == 1 for days in counts for earlier, later in pairwise(days)]
        if sum(steps) <= 0.8 * len(steps) or not all(1 <= day <= 31 for days in counts for day in days):
            continue
        # Months differ in length, and the traces of an ensemble are as many in each.
        lasts = [max(days) for days in counts]
        uneven = len({last for last in lasts if last >= 28}) > 1 and sum(last >= 28 for last in lasts) > len(lasts) / 2
        if uneven or DAY.fullmatch(plain(labels[column][0])):
            return column
    return None


def _are_months(dates: Sequence[Date]) -> bool:
    return max(Counter(date.year for date in set(dates)).values()) <= 12 and (
        dates[0].swappable or len(set(dates)) == len({date[:2] for date in dates})
    )


def _named(rows: Sequence[Row], options: Options, key: str) -> tuple[int, int]:
    """The first row that has the column which a key names, by its heading or its place, and that column."""
    wanted = same_name(getattr(options, key))
    for i, row in enumerate(rows[:_HEADER_ROWS]):
        names = [same_name(text) for text in row]
        # A number or a month in a row of values is not a heading.
        is_value = (wanted in MONTHS or is_number(wanted)) and is_dated(row)
        names = names if wanted in names and not is_value else [f"column {c + 1}" for c in range(len(row))]
        if wanted in names:
            return i, names.index(wanted)
    raise InputError(
        f"there is no column {quoted(getattr(options, key))}. Correct `{key}` to a heading, "
        f"or to a place such as `{key}: column 2`",
        (key,),
    )


def _stated(rows: Sequence[Row], options: Options) -> Layout:
    i, column = _named(rows, options, "year_column" if options.year_column else "date_column")
    sample = spread(rows[i + 1 :])
    dates = sum(parse_date(cell(row, column), options.date_format) is not None for row in sample)
    if options.date_column and dates > len(sample) / 2 and not _are_years(sample, column):
        return Layout(date=column, header=i if same_name(options.date_column) == same_name(rows[i][column]) else -1)
    if parse_year(rows[i][column]) is None:
        return _beside(column, i, rows)
    unheaded = _found(rows, options)
    return unheaded if unheaded and unheaded.year == column else Layout(year=column)


def _date_column(rows: Sequence[Row], sample: Sequence[Row], date_format: str | None) -> int | None:
    """The first column that is mostly dates, passing over those that never change or tell when a row was edited.

    A period's start is preferred to its end, which may be the first day of the next.
    """
    found = []
    for column in range(min(max(map(len, sample), default=0), 40)):
        cells = [cell(row, column) for row in sample]
        dates = [text for text in cells if parse_date(text, date_format)]
        # A flow such as 200105 spells a month only by chance.
        numbers = sum(map(is_number, cells))
        spelled = sum(not is_number(text) for text in dates)
        if dates and (spelled >= max(1, min(3, len(cells) / 8), numbers / 2) or len(dates) >= 0.8 * numbers > 0):
            headings = [cell(row, column)[:200] for row in rows[:_HEADER_ROWS] if len(row) > 2]
            doubts = len(set(dates)) == 1, any(map(EDITED.search, headings)), any(map(_AMOUNT.match, headings))
            if not doubts[0] or len(dates) >= len(cells) / 2:
                found.append(((*doubts, any(map(END.match, headings))), column))
    return min(found)[1] if found else None


def _says_more(date: int | None, named: Layout, rows: Sequence[Row], options: Options) -> bool:
    """Whether a column of dates tells the time better than the years and months beside it."""
    if date is None or named.day is not None:
        return False
    pairs = [
        (
            parse_date(cell(row, date), options.date_format),
            parse_year(cell(row, named.first)),
            cell(row, named.month or 0),
        )
        for row in rows[named.header + 1 :][:60]
    ]
    dates = [when for when, year, _ in pairs if when and year and (when.year - year + 1) % 100 <= 2]
    daily = len(set(dates)) > len({pair[1:] for pair in pairs})
    return len(dates) > len(pairs) / 2 and (daily or not (dates[0].swappable or dates[0].two_digit))


def _are_years(sample: Sequence[Row], column: int) -> bool:
    """Whether what look like months are pairs of years: 2000-01, 2001-02."""
    cells = {text for row in sample if parse_date(text := cell(row, column))}
    return len(cells) > 1 and all(parse_year(text) is not None for text in cells)


def _by_heading(rows: Sequence[Row]) -> Layout | None:
    for i, row in enumerate(rows[:_HEADER_ROWS]):
        if all(map(is_number, row[:3])) and len(row) < 12:
            continue
        names = [plain(text) for text in row[:80]]
        years = [column for column, name in enumerate(names) if YEAR.fullmatch(name)]
        # With both kinds of year beside the months, the calendar year needs no more said.
        years.sort(key=lambda column: names[column][0] in "whf")
        if not years and (months := months_across(row)):
            years = sorted(range(min(months)), key=lambda column: (bool(DAY.fullmatch(cell(names, column))), -column))
        for column in years:
            below = [parse_year(cell(later, column)) is not None and is_dated(later) for later in rows[i + 1 : i + 6]]
            if any(below) and DAY.fullmatch(cell(names, column)):
                raise InputError(
                    "the table has a row for each day and a column for each month, but no column of years. "
                    'Add one headed "year"'
                )
            if any(below):
                sample = spread(rows[i + 1 :], 50)
                if sum(parse_year(cell(later, column)) is not None for later in sample) >= len(sample) / 15:
                    return _beside(column, i, rows)
    return None


def _beside(year: int, header: int, rows: Sequence[Row]) -> Layout:
    """The layout around a column of years."""
    names = [plain(text) for text in rows[header][:200]]
    sample = [row for row in spread(rows[header + 1 :], 50) if is_dated(row)]
    layout = Layout(year=year, header=header, across=months_across(rows[header]))
    for column, name in enumerate(names):
        cells = [cell(row, column) for row in sample]
        worded = sum(text.casefold().rstrip(".") in MONTHS for text in cells) > len(cells) / 2
        counted = MONTH.fullmatch(name) and sum(parse_month(text) is not None for text in cells) > len(cells) / 2
        if layout.month is None and not layout.across and (worded or counted):
            layout.month = column
        elif layout.day is None and DAY.fullmatch(name):
            layout.day = column
    if layout.month is not None and layout.day is None:
        layout.across = numbered(names, r"[a-z]* ?(\d\d?)", 31)
    elif layout.month is None and not layout.across:
        layout.across = numbered(names, r"(?:m|month)? ?(\d\d?)", 12)
        if layout.day is None and not layout.across:
            layout.day = next((column for column, name in enumerate(names) if DAY_OF_YEAR.fullmatch(name)), None)
    return layout


def numbered(names: list[str], pattern: str, count: int) -> dict[int, int]:
    """The columns, if their headings count from 1 to `count`."""
    found = {column: int(match[1]) for column, name in enumerate(names) if (match := re.fullmatch(pattern, name))}
    return found if sorted(found.values()) == list(range(1, count + 1)) else {}


def months_across(row: Row) -> dict[int, int]:
    initials = "".join(text.lower() if len(text) == 1 else " " for text in row[:40])
    if (run := re.search("[jfmasond]{12}", initials)) and (first := ("jfmamjjasond" * 2).find(run[0])) >= 0:
        return {run.start() + i: (first + i) % 12 + 1 for i in range(12)}
    words = (
        [re.split(r"[ ._]", plain(split_camel(text[:200])), maxsplit=1) for text in row[:200]] if len(row) > 6 else []
    )
    found = {column: MONTHS[name[0]] for column, name in enumerate(words) if name[0] in MONTHS}
    if len(found) > 12:
        found = {column: month for column, month in found.items() if len(words[column]) == 1} or found
    return found if len(set(found.values())) >= 6 and not any(parse_date(row[column]) for column in found) else {}


def _by_days(rows: Sequence[Row]) -> Layout | None:
    """Three columns side by side, under no known heading, that count through the days in one order only."""
    run = rows[len(rows) // 2 :][:40]
    found = []
    for first, order in product(range(12), ((0, 1, 2), (2, 1, 0), (2, 0, 1))):
        year, month, day = (first + place for place in order)
        try:
            days = [datetime(int(row[year]), int(row[month]), int(row[day])) for row in run]
        except (ValueError, IndexError, OverflowError):
            continue
        steps = sum(abs((later - earlier).days) == 1 for earlier, later in pairwise(days))
        if steps >= 30 and days[0].year >= 500:
            found.append(Layout(year=year, month=month, day=day))
    return found[0] if len(found) == 1 else None


def _by_content(sample: Sequence[Row], options: Options) -> Layout | None:
    """Years, then perhaps months and days, under no heading that says so."""
    counts = Counter(i for row in sample for i, text in enumerate(row[:3]) if 500 <= (parse_year(text) or 0) <= 3000)
    year = min((column for column, count in counts.items() if count >= 0.7 * len(sample)), default=None)
    if year is None:
        return None
    rows = [row for row in sample if parse_year(cell(row, year))]
    layout = Layout(year=year)
    if len({row[year] for row in rows}) < len(rows) or len(rows) >= 100:
        for month in (year - 1, year + 1):
            if month >= 0 and all(
                len(row) > max(month, year) + 1 and 1 <= (parse_month(row[month]) or 0) <= 12 for row in rows
            ):
                layout.month = month
        if layout.month == year + 1 and all(
            len(row) > year + 3 and 1 <= (parse_count(row[year + 2]) or 0) <= 31 for row in rows
        ):
            layout.day = year + 2
    if layout.month is None and options.column is None and options.pattern is None:
        layout.across = _twelve(rows, year, options)
    return layout


def _twelve(rows: Sequence[Row], year: int, options: Options) -> dict[int, int]:
    """Twelve numbers after each year, perhaps with their total, as the months of the kind of year that is given.

    Plain numbers may have their mean in place of a total.
    """

    def totalled(row: Row) -> bool:
        *months, total = (to_number(text, ".") or 0 for text in row[-13:])
        if len(row) <= year + 13:
            return False
        if options.is_water:
            return abs(sum(months) - total) < 0.01 * total
        slack = 0.02 * (max(months) - min(months)) + 10.0 ** -len(row[-1].partition(".")[2])
        return min(abs(sum(months) - total), abs(sum(months) / 12 - total)) < slack

    width = Counter(map(len, rows)).most_common(1)[0][0]
    first = width - 13 if sum(map(totalled, rows)) > len(rows) / 2 else year + 1 if width == year + 13 else None
    if first is None:
        return {}
    if options.years is None:
        raise ask(
            "each year has twelve values under no headings. Add `years: calendar` if they run from January, "
            "or `years: water` if they run through the water year",
            years="calendar",
        )
    opening = 1 if options.years == "calendar" else options.year_start
    return {first + i: (opening - 1 + i) % 12 + 1 for i in range(12)}
