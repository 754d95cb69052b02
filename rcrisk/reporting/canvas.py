"""Drawing a report's figure with matplotlib, and turning the drawing into a file's content.

matplotlib is slow to import, so other modules import this one only when they draw.
"""

import io
import re

import matplotlib
import matplotlib.figure

from rcrisk.reporting import style
from rcrisk.reporting.page import Figure

_FILE_DPI = 300
_SCREEN_DPI = 110  # a notebook gets twice as many dots, and shows them at this size
# With no date in it, the same results always give the same file.
_NO_METADATA = {
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}
# The characters that XML forbids. A user's name may hold one, and would spoil a whole SVG file.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Canvas(matplotlib.figure.Figure):
    """A matplotlib figure that a notebook can show, whether or not pyplot has been imported."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Return the figure as a PNG picture for a notebook, and the width at which to show it."""
        width = round(_SCREEN_DPI * self.get_figwidth())
        return file_content(self, "png", dpi=2 * _SCREEN_DPI), {"width": width}


def drawn(figure: Figure) -> Canvas:
    """Return a report's `figure` as a new matplotlib figure, whose label is the figure's title."""
    with matplotlib.rc_context(style.PARAMETERS):
        canvas = Canvas(figsize=(style.WIDTH, figure.height))
        canvas.set_label(figure.title)
        figure.draw(canvas.add_subplot(polar=figure.polar))
        canvas.tight_layout(pad=0.5)
        canvas.set_layout_engine(None)  # or saving would lay it out again
    return canvas


def file_content(canvas: Canvas, file_format: str, dpi: int = _FILE_DPI) -> bytes:
    """Return the bytes of a drawn figure's file, whose `file_format` is "svg", "pdf" or "png"."""
    buffer = io.BytesIO()
    # The salt fixes the ids within an SVG file, which would otherwise be random.
    with matplotlib.rc_context(style.PARAMETERS | {"svg.hashsalt": canvas.get_label()}):
        canvas.savefig(buffer, format=file_format, dpi=dpi, metadata=_NO_METADATA[file_format])
    if file_format == "svg":
        return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", buffer.getvalue().decode()).encode()
    return buffer.getvalue()
