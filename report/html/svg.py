"""A figure as SVG, drawn once."""

import io

from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.figure import Figure

_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
# It only measures. matplotlib remembers the size of a text for each renderer, and the charts share much of their text.
_RULER = RendererSVG(1, 1, io.StringIO(), metadata=_NO_METADATA)


class Canvas(FigureCanvasSVG):
    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        figure.set_dpi(self.fixed_dpi)

    def get_renderer(self) -> RendererSVG:
        return _RULER

    def picture(self) -> bytes:
        """`savefig` would first draw the whole figure for nothing, to lay it out."""
        svg = io.BytesIO()
        self.print_svg(svg, metadata=_NO_METADATA)
        return svg.getvalue()
