"""Opening files: the limits on their size, and the one place that turns bytes into text."""

import codecs
import gc
import hashlib
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ....sim import InputError
from ..options import Remark

MAX_BYTES = 100_000_000
MAX_NETCDF_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_SWELLING = 100
MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 20_000_000
MAX_YEAR = 20_000

_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class FileError(InputError):
    """A complaint about a file. Its `reason` is the message without the file's name."""

    reason: str


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise _named(path, error) from None
    except OSError as error:
        remedy = "Close it in any other program, and check that you may read it"
        remedy = remedy if isinstance(error, PermissionError) else "Check the path and the file"
        raise _named(path, InputError(f"cannot be read ({error.strerror or error}). {remedy}")) from None


def _named(path: str | Path, error: InputError) -> FileError:
    named = FileError(f"{path}: {error}", error.key, error.hints)
    named.reason = str(error)
    return named


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and the garbage collector's passes over them would double the time of a long file."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"it has more than the limit of {limit:,} {what}. Keep only the part that you need")


def read_head(path: str | Path) -> bytes:
    """The first bytes, which tell the kind of file better than its name does."""
    # A device or a pipe has no size to check, and may never end.
    if "\0" in str(path) or not stat.S_ISREG(os.stat(path).st_mode):
        raise InputError("this is not a file. Give the path of one")
    with open(path, "rb") as file:
        return file.read(8)


def read_bytes(path: str | Path, max_bytes: int = MAX_BYTES) -> bytes:
    read_head(path)
    check_limit(os.stat(path).st_size, max_bytes, "bytes")
    return Path(path).read_bytes()


def checksum(path: str | Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_text(
    path: str | Path, *, encoding: str | None = None, max_bytes: int = MAX_BYTES
) -> tuple[str, tuple[str, ...]]:
    """A file's text with plain line ends, and a note if its encoding had to be assumed."""
    with naming(path):
        return decode(read_bytes(path, max_bytes), encoding)


def decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    known = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _unmarked_utf16(data)
    notes: tuple[str, ...] = ()
    try:
        text = data.decode(known or "utf-8")
    except (LookupError, ValueError) as error:
        if isinstance(error, LookupError):
            raise InputError(f"{known!r} is not an encoding: use one such as cp1250", ("encoding",)) from None
        if known:
            raise InputError(f"this is not valid {known} text. Save it again as UTF-8") from None
        # A file pasted together from two programs may hold both, so whatever is valid UTF-8 stays.
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS)
        notes = (Remark("Text that is not UTF-8 was read as Windows-1252 (Latin-1)."),)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if binary := re.search("[\0-\x06]", text[:4096]) or re.search("\0", text):
        line = text.count("\n", 0, binary.start()) + 1
        raise InputError(f"line {line} holds bytes that are not text. Export the table as CSV or Excel")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None
