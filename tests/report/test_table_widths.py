"""No table is wider than the page, whatever its columns, its names and the font."""

import shutil
from pathlib import Path

import jinja2
import pytest
from aquibank import report

PAGE = """<!DOCTYPE html>{% from "parts.html" import table %}
<style>{% include "report.css" %} html { font-family: {{ font }}; }</style>
<body>{% for headers, rows in tables %}{{ table("", headers, rows) }}{% endfor %}"""
TOO_WIDE = """[...document.querySelectorAll('.scroll')].filter(box => box.scrollWidth > box.clientWidth)
    .map(box => box.querySelectorAll('th').length)"""


@pytest.mark.parametrize("font", ["DejaVu Sans", "monospace"])
def test_no_table_is_wider_than_the_page(font):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH (Debian: apt-get install chromium)")
    templates = jinja2.FileSystemLoader(Path(report.__file__).parent / "html/templates")
    tables = [
        (["", *["aquifers.Semitropic_water_storage.max_pumping"] * n], [[name, *["12,300"] * n]] * rows)
        for n in (*range(1, 18), 32)
        for name, rows in (("2030", 30), ("W" * 29, 1), ("W" * 90, 1))
    ]
    html = jinja2.Environment(loader=templates).from_string(PAGE).render(tables=tables, font=font)
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        tab.set_content(html)
        for width in (320, 641, 901, 1200):
            tab.set_viewport_size({"width": width, "height": 700})
            assert tab.evaluate(TOO_WIDE) == [], width
