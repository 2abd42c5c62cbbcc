"""Saves a drawing as SVG, PDF and PNG. The same tables give the same bytes."""

import io
import re
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from cotaxa.report.charts.panels import NAMED_ROWS, ONE_COLUMN, Drawing

PNG_DPI = 300


class Chart(NamedTuple):
    """A drawing's files, and what the page needs in order to show it."""

    files: dict[str, bytes]  # by suffix
    size: tuple[float, float]  # in points
    row_names: tuple[float, float] | None  # where they end on the right, and begin at the top
    data: pd.DataFrame
    note: str
    is_empty: bool

    @classmethod
    def of(cls, name: str, drawing: Drawing) -> "Chart":
        figure = drawing.figure
        width, height = (72 * figure.get_size_inches()).round(2)
        boxes = [axes.get_position() for axes in figure.axes if axes.get_gid() == NAMED_ROWS]
        # Only names that all panels share can stay in view while a phone scrolls the figure.
        is_shared = len({box.x0 for box in boxes}) == 1
        row_names = (boxes[0].x0 * width, (1 - boxes[0].y1) * height) if is_shared else None
        files = {"svg": _svg(figure, name), "pdf": _pdf(figure), "png": _png(figure)}
        return cls(files, (width, height), row_names, *drawing[1:])

    @property
    def is_wide(self) -> bool:
        return self.size[0] > ONE_COLUMN + 1

    @property
    def svg_content(self) -> str:
        """This is the SVG's inside, for the page. Group ids go, as all figures use the same."""
        svg = self.files["svg"].decode().partition("</metadata>")[2].rpartition("</svg>")[0]
        svg = re.sub(r"<style\b.*?</style>", "", svg, flags=re.DOTALL)
        return re.sub(r"\s*\n\s*", " ", re.sub(r'<g id="[^"]*"', "<g", svg))


def _svg(figure: Figure, salt: str) -> bytes:
    """`salt` fixes the ids of markers and clips, and keeps them apart on one page."""
    with io.BytesIO() as file, mpl.rc_context({"svg.hashsalt": salt}):
        figure.savefig(file, format="svg", metadata={"Date": None})
        return file.getvalue()


def _pdf(figure: Figure) -> bytes:
    with io.BytesIO() as file:
        figure.savefig(file, format="pdf", metadata={"CreationDate": None})
        return file.getvalue()


def _png(figure: Figure) -> bytes:
    """A palette takes a third of the room in the page, and half of the time."""
    figure.set_dpi(PNG_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    with io.BytesIO() as file:
        _with_palette(np.asarray(canvas.buffer_rgba())).save(file, "png", dpi=(PNG_DPI, PNG_DPI))
        return file.getvalue()


def _with_palette(rgba: np.ndarray) -> Image.Image:
    """The 256 commonest colours stay exact. Pillow's own quantisers would tint even the white."""
    whole = Image.fromarray(rgba)
    counted: Any = whole.getcolors(2**14) or whole.getcolors(rgba.size)  # the first is quicker
    colours = np.array([colour[:3] for _, colour in sorted(counted, reverse=True)], np.int32)
    palette, nearest = colours[:256], np.zeros(2**24, np.uint8)
    distances = (palette**2).sum(axis=1) - 2 * colours @ palette.T
    nearest[colours[:, 0] | colours[:, 1] << 8 | colours[:, 2] << 16] = distances.argmin(axis=1)
    image = Image.fromarray(nearest[rgba.view("<u4")[..., 0] & 0xFFFFFF])
    image.putpalette(palette.astype(np.uint8).tobytes())
    return image
