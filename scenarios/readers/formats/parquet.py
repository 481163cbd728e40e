"""A Parquet file as a grid."""

import io
from datetime import datetime
from typing import Any

from ....sim import InputError
from ..options import quoted
from .excel import cell_text
from .files import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, check_limit
from .grid import Grid, check_size


def read_parquet(data: bytes) -> Grid:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError("this is a Parquet file. Install `aquibank[parquet]` to read it, or save it as CSV") from None
    try:
        file = pq.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_limit(about.num_rows, MAX_ROWS, "rows")
        check_limit(about.num_rows * about.num_columns, MAX_CELLS, "cells")
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_limit(size, MAX_UNPACKED_BYTES, "bytes when unpacked")
        # As dictionaries, so that a long text which many rows share is held once.
        table = pq.read_table(io.BytesIO(data), read_dictionary=file.schema.names)
        columns = [_texts(column) for column in table.columns]
    except (pa.ArrowException, OSError, OverflowError) as error:
        raise InputError(f"this cannot be read as Parquet ({quoted(error)}). Download or save it again") from None
    grid = Grid()
    grid.add(1, [_heading(field) for field in table.schema])
    for line, row in enumerate(zip(*columns, strict=True), 2):
        grid.add(line, list(row))
    check_size(grid)
    return grid


def _heading(field: Any) -> str:
    said = {key.lower(): value for key, value in (field.metadata or {}).items()}
    unit = (said.get(b"units") or said.get(b"unit") or b"").decode("utf-8", "replace")
    return f"{field.name} ({unit})" if unit else field.name


def _texts(column: Any) -> list[str]:
    texts = []
    for chunk in column.chunks:
        if hasattr(chunk, "dictionary"):
            words = [_text(value) for value in chunk.dictionary.to_pylist()]
            texts += ["" if i is None else words[i] for i in chunk.indices.to_pylist()]
        else:
            texts += map(_text, chunk.to_pylist())
    return texts


def _text(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, datetime):  # in the file's own zone
        value = value.replace(tzinfo=None)
    return cell_text(value if isinstance(value, int | float | datetime) else str(value), None)
