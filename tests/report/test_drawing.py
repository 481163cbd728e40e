"""The quick ways of drawing and escaping give what the libraries' own ways do."""

import io
import sys
import unicodedata

import matplotlib
import numpy as np
import pytest
from aquibank import report
from aquibank.report.escaping import visible
from aquibank.report.html.svg import Canvas
from aquibank.report.plots import style


@pytest.mark.parametrize("baseline", [None, 0, np.array([3.0, -2, 1, 1])])
def test_stairs_have_matplotlibs_own_outline_and_limits(baseline):
    values, edges = np.array([4.0, 9, 2, 5]), np.array([1.0, 2, 4, 7, 8])
    ours, theirs = style.new_axes(4, 3), style.new_axes(4, 3)
    outline = style.stairs(ours, values, edges, baseline=baseline).get_path()
    expected = theirs.stairs(values, edges, baseline=baseline).get_path()
    np.testing.assert_array_equal(outline.vertices, expected.vertices)
    assert ours.axis() == theirs.axis()


@pytest.mark.parametrize("plot", [report.plot_drought, report.plot_causes])
def test_a_chart_drawn_once_is_what_savefig_writes(plot, by_hand):
    saved = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "same"}):
        plot(by_hand).figure.savefig(saved, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        assert Canvas(plot(by_hand).figure).picture() == saved.getvalue()


def test_the_characters_spelled_out_are_those_that_unicode_calls_controls():
    reordering = ("LRE", "RLE", "PDF", "LRO", "RLO", "LRI", "RLI", "FSI", "PDI")
    every = list(map(chr, range(sys.maxunicode + 1)))
    controls = {char for char in every if unicodedata.category(char) in ("Cc", "Cs")}
    controls |= {char for char in every if unicodedata.bidirectional(char) in reordering}
    assert {char for char in every if visible(char) != char} == controls | {"\ufffe", "\uffff"}
    assert visible("a\x07\u202eb") == r"a\x07\u202eb"
