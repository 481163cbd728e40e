"""Users' own records, read as they were downloaded or saved."""

from .files import read_text
from .options import Options
from .records import Record, Records, read_records
from .series import Series, read_series, read_traces

__all__ = ["Options", "Record", "Records", "Series", "read_records", "read_series", "read_text", "read_traces"]
