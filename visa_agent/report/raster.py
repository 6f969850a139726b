"""A drawing as a PNG file for print."""

import io
import warnings

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from visa_agent.report.drawing import SIGNATURE, Disc, Drawing, Path, Text
from visa_agent.report.page import legible

DOTS_PER_INCH = 300
_MOST_DOTS = 8000
_UNITS_PER_INCH = 72
# The layout allows for Arial, and the font that matplotlib brings is wider.
_FONT_SCALE = 0.88
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def png(drawing: Drawing) -> bytes:
    inches = (drawing.width / _UNITS_PER_INCH, drawing.height / _UNITS_PER_INCH)
    figure = Figure(figsize=inches, dpi=min(DOTS_PER_INCH, _MOST_DOTS / max(inches)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width), ylim=(drawing.height, 0))
    axes.set_axis_off()
    for order, shape in enumerate(drawing.shapes):
        _draw(axes, shape, order)
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # About glyphs that the font lacks.
        figure.savefig(content, format="png", metadata={"Software": SIGNATURE})
    return content.getvalue()


def _draw(axes: Axes, shape: Path | Disc | Text, order: int) -> None:
    if isinstance(shape, Text):
        axes.text(
            *shape.at,
            legible(shape.text),
            horizontalalignment=_ALIGNMENTS[shape.anchor],
            color=shape.colour,
            fontfamily="DejaVu Sans",
            fontsize=shape.size * _FONT_SCALE,
            fontweight="bold" if shape.bold else "normal",
            parse_math=False,
            usetex=False,
            zorder=order,
        )
        return
    patch: Circle | Polygon
    if isinstance(shape, Disc):
        patch = Circle(shape.centre, shape.radius)
    else:
        closed = shape.fill != "none" or shape.points[0] == shape.points[-1]
        patch = Polygon(shape.points, closed=closed, linewidth=shape.width)
        patch.set(linestyle="--" if shape.dashed else "-", joinstyle="round")
    patch.set(facecolor=shape.fill, edgecolor=shape.stroke, alpha=shape.opacity, zorder=order)
    axes.add_artist(patch)
