"""Users' own records, read as they were downloaded or saved."""

from .dates import MONTH_NAMES, MONTHS, parse_date
from .files import checksum, read_text
from .months import month_text
from .options import Options, listing, quoted
from .records import Record, Records, read_records
from .series import Series, read_series, read_traces

__all__ = [
    "MONTHS",
    "MONTH_NAMES",
    "Options",
    "Record",
    "Records",
    "Series",
    "checksum",
    "listing",
    "month_text",
    "parse_date",
    "quoted",
    "read_records",
    "read_series",
    "read_text",
    "read_traces",
]
