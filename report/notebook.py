"""The report, shown in a notebook's cell."""

import html
from dataclasses import dataclass

from ..studies.internal import sentences
from . import results
from .html.page import render


@dataclass(frozen=True, repr=False)
class Page:
    """A notebook shows its `html`, and a console its `answer`."""

    html: str
    answer: str
    height: int

    def __repr__(self) -> str:
        return self.answer

    def _repr_html_(self) -> str:
        """A frame keeps the page's styles and the notebook's apart."""
        look = f"width: 100%; height: {self.height:d}px; border: 0; background: white"
        return (
            f'<iframe title="aquibank report" sandbox="allow-downloads" style="{look}" '
            f'srcdoc="{html.escape(self.html)}"></iframe>'
        )


def page(result: results.Source, *, height: int = 800) -> Page:
    """Make the report of a run or a study, to be shown in a notebook.

    Args:
        result: The Dataset of a run or a study, or the path of a result file.
        height: The height in pixels of the frame in which the page scrolls.

    Returns:
        The page that `write_html` writes. A notebook shows it when it ends a cell, or is given to `display`. Printed,
        it is the answer's sentences.

    Examples:
        >>> from aquibank import report, studies
        >>> result = studies.survival("paper-example-1")
        >>> str(report.page(result)).splitlines() == studies.headline(result)
        True
    """
    with results.opened(result) as (whole, data):
        return Page(render(whole, data), "\n".join(sentences(data)), int(height))
