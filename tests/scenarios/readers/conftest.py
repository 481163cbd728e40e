import pytest
from aquibank.scenarios.readers import read_series


@pytest.fixture
def saved(tmp_path):
    """Save text, bytes, or the rows of a workbook's sheets, and give the path."""

    def save(content, encoding="utf-8"):
        if isinstance(content, str | bytes):
            path = tmp_path / "flow.csv"
            path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
            return path
        import openpyxl

        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in (content if isinstance(content, dict) else {"Data": content}).items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "flow.xlsx")
        return tmp_path / "flow.xlsx"

    return save


@pytest.fixture
def read(saved):
    return lambda content, to_unit="af", **options: read_series(saved(content), to_unit=to_unit, **options)
