"""The one table in a zip or gzip file, under the limits on unpacked size."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import PurePosixPath

from ....sim import InputError
from ..options import Remark, ask, listing, pick, quoted
from .files import MAX_BYTES, MAX_SWELLING, MAX_UNPACKED_BYTES, check_limit

_ASIDES = re.compile(
    r"(?:^|/)(?:\.|__MACOSX|read.?me|licen[cs]e|thumbs\.db)|/$|\.(?:pdf|html?|xml|json|md|docx?|png|jpe?g)$", re.I
)
_DOCUMENTS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a slide deck",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "content.xml": "an OpenDocument file",
    "Index/Document.iwa": "a Numbers or Pages file",
}


def unpacked(data: bytes, member: str | None, notes: list[str]) -> bytes:
    """The table's own bytes. A workbook is a zip file too, and is left as it is."""
    try:
        if data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if "xl/workbook.xml" not in archive.namelist():
                    return _member(archive, member, len(data), notes)
        if member is not None:
            raise InputError("this is not a zip file. Remove `member`", ("member",))
        if data.startswith(b"\x1f\x8b"):
            allowed = min(MAX_BYTES, _allowed(len(data)))
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(allowed + 1)
            check_limit(len(data), allowed, "bytes when unpacked")
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise InputError(
            f"this cannot be unpacked as a workbook or an archive ({quoted(error)}). "
            "Download or save it again, with no password"
        ) from None
    return data


def check_unpacked(parts: Sequence[zipfile.ZipInfo], packed: int) -> None:
    # zipfile unpacks no more than a member declares, so the declared sizes can be trusted.
    check_limit(sum(part.file_size for part in parts), _allowed(packed), "bytes when unpacked")
    check_limit(len(parts), 10_000, "parts")


def _allowed(packed: int) -> int:
    return min(MAX_UNPACKED_BYTES, max(2_000_000, MAX_SWELLING * packed))


def _member(archive: zipfile.ZipFile, member: str | None, packed: int, notes: list[str]) -> bytes:
    names = archive.namelist()
    if kind := next((kind for part, kind in _DOCUMENTS.items() if part in names), None):
        raise InputError(f"this is {kind}. Save the table as .xlsx or CSV")
    tables = [name for name in names if not _ASIDES.search(name)]
    if member is not None:
        short = names if member in names else [PurePosixPath(name).name for name in names]
        tables = [names[pick(member, short, "member", "member")]]
    if not tables:
        raise InputError(f"it holds no table, only {listing(names) or 'nothing'}. Download the data again")
    if len(tables) > 1:
        raise ask(
            f"it holds several files. Add `member: {quoted(tables[0])}` or another of {listing(tables, 40)}",
            member=tables[0],
        )
    check_unpacked([part := archive.getinfo(tables[0])], packed)
    check_limit(part.file_size, MAX_BYTES, "bytes when unpacked")
    if member is None and len(names) > 1:
        notes.append(Remark(f"{quoted(tables[0])} was read, as the only table in the archive."))
    return archive.read(part)
