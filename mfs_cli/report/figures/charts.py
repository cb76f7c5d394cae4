"""A drawn figure, and the files that it becomes."""

import io
import re
from dataclasses import dataclass, field
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

DOTS_PER_INCH = 200
# This matches the files of all figures, so that a report deletes its old ones and no others.
FILE_NAME = re.compile(
    r"(fan|scenarios|monthly|components|data(-\d+)?"
    r"|(path|components|changes|projections|drivers)-\d{4}(Q[1-4]|-\d\d)?"
    r"|rmse|indicators"
    r"|(nowcasts|relative|msne|lpdr|sd|coefficients|r-squared|pit)-(lead|month|day-?)\d+(-ordinary)?"
    r")(-ahead\d+)?(-target\d+)?\.(png|pdf)"
)


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure and its caption. `name` names its files, so it never comes from the user."""

    name: str
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Picture:
    """An exported chart, which shows in a notebook. `width` and `height` are the PNG's pixels."""

    name: str
    title: str
    caption: str
    png: bytes = field(repr=False)
    pdf: bytes = field(repr=False)
    width: int
    height: int

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Show the picture in a notebook."""
        return self.png, {"width": self.width // 2, "height": self.height // 2}


def export(chart: Chart) -> Picture:
    """Export the chart as PNG and PDF. The same chart always gives the same bytes."""
    figure, png, pdf = chart.figure, io.BytesIO(), io.BytesIO()
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(DOTS_PER_INCH)
    # Left to itself, savefig would draw the figure once more for each format to lay it out.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    image = _with_palette(canvas)
    image.save(png, format="png", dpi=(DOTS_PER_INCH, DOTS_PER_INCH))
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    title = figure.get_suptitle().strip()
    return Picture(chart.name, title, chart.caption, png.getvalue(), pdf.getvalue(), *image.size)


def _with_palette(canvas: Any) -> Image.Image:
    """Return the drawing in 256 colours, which keeps the page small enough to send by mail."""
    pixels, size = canvas.print_to_buffer()
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    image = image.quantize(256, Image.Quantize.FASTOCTREE)
    # Averaging with the edges of lines would leave the background just off white.
    image.putpalette([255 if level > 252 else level for level in image.getpalette() or []])
    return image
