"""Users' own records, read as they were downloaded or saved.

`series.py` runs the stages in order: `formats` turns bytes into cells, `cells` reads each one, `tables` finds the
table and its series, and `to_monthly` makes whole months.
"""

from .aquifer_table import Record, Records, read_records
from .cells.dates import MONTH_NAMES, MONTHS, parse_date
from .formats.files import checksum, read_text
from .options import Options, listing, quoted
from .series import Series, read_numbers, read_series, read_stock, read_traces
from .to_monthly import month_text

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
    "read_numbers",
    "read_records",
    "read_series",
    "read_stock",
    "read_text",
    "read_traces",
]
