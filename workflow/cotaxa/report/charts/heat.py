"""Heat maps of signed values, each with its colour bar."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.style import INK, MUTED, Look, fitted, room_for

# Blue and red stay apart under colour blindness. The middle shade is for zero alone.
NEGATIVE, POSITIVE = "#1f5fa6", "#b0242c"
_STEPS = 7
_SHADES = LinearSegmentedColormap.from_list(
    "signed", (NEGATIVE, "#7ab1d7", "#f1f1f1", "#ec9373", POSITIVE), 2 * _STEPS + 1
)
MARK: Look = {"marker": "o", "color": INK, "markeredgecolor": "white", "markersize": 4}
_BLANK: Look = {"marker": "x", "color": MUTED, "markersize": 2.5}
_BAR_ROOM, _WIDEST_CELL, _LEAST_HEIGHT = 44, 34, 3 * grid.ROW


class HeatPanel(NamedTuple):
    name: str
    unit: str
    rows: Sequence[str]
    values: pd.DataFrame  # rows × columns, with NaN where there is no value
    marked: pd.DataFrame
    remarks: Sequence[str] = ()  # They stand right of each row.
    columns: Sequence[str] = ()  # These replace the figure's names of the columns.


def columns_that_fit(panels: int, names: Sequence[str]) -> int:
    """Two panels stand side by side if each has few columns of cells."""
    return 2 if panels > 1 and len(names) <= 6 else 1


def panels_that_fit(rows: Sequence[int], names: Sequence[str], columns: int = 1) -> int:
    """Return how many of the first panels, with these numbers of rows, one page holds."""
    bands = [max(rows[start : start + columns]) for start in range(0, len(rows), columns)]
    heights = np.maximum(np.multiply(bands, grid.ROW), _LEAST_HEIGHT)
    bottoms = np.cumsum(heights + 26 + grid.slanted_extent(names))
    return columns * max(1, int((bottoms <= grid.TALLEST).sum()))


def heat_figure(
    title: str,
    names: Sequence[str],
    panels: Sequence[HeatPanel],
    mark: str,
    blank: str,
    columns: int = 1,
) -> Figure:
    """`mark` and `blank` are the key's words for a marked cell and for one without a value."""
    slant = grid.slanted_extent(names)
    room = max(
        room_for([name for panel in panels for name in panel.rows], 170 / columns + 40), slant
    )
    free = grid.TWO_COLUMNS - room - _BAR_ROOM - 20 - grid.ROW * len(names)
    texts = ["", *(text for panel in panels for text in panel.remarks)]
    remarks = room_for(texts, min(max(free, 45), 170)) + 6
    around = room + remarks + _BAR_ROOM + 14
    is_narrow = columns == 1 and around + 14 * len(names) <= grid.ONE_COLUMN
    width = grid.ONE_COLUMN if is_narrow else grid.TWO_COLUMNS
    spare = max(0, width / columns - around - _WIDEST_CELL * len(names))
    margins = grid.Margins(0, room + 4, remarks + _BAR_ROOM + spare, above=26, below=slant)
    key = {mark: MARK} if any(panel.marked.any(axis=None) for panel in panels) else {}
    if any(panel.values.isna().any(axis=None) for panel in panels):
        key[blank] = _BLANK
    heights = [max(len(panel.rows) * grid.ROW, _LEAST_HEIGHT) for panel in panels]
    figure, all_axes = grid.panel_figure(title, heights, columns, margins, key, width)
    for axes, panel in zip(all_axes, panels, strict=True):
        grid.name_rows(axes, panel.rows, room)
        grid.name_columns(axes, panel.columns or names)
        grid.name_panel(axes, panel.name, panel.unit, room, margins.right)
        _draw_cells(axes, panel, remarks)
    return figure


def _draw_cells(axes: Axes, panel: HeatPanel, remarks: float) -> None:
    values = panel.values.to_numpy(float)
    largest = np.nanmax(np.abs(values), initial=0) or 1.0
    steps = np.sign(values) * np.ceil(np.abs(values) / largest * _STEPS)
    y, x = (np.arange(length + 1) - 0.5 for length in values.shape)
    reach = _STEPS + 0.5
    axes.pcolormesh(x, y, steps, cmap=_SHADES, vmin=-reach, vmax=reach, ec="white", lw=0.6)
    for cells, look in ((panel.marked.to_numpy(bool), MARK), (np.isnan(values), _BLANK)):
        axes.plot(*np.nonzero(cells)[::-1], linestyle="", **look)
    beside = grid.shifted(axes, 4, -2.5, axes.get_yaxis_transform())
    for row, text in enumerate(panel.remarks):
        axes.text(1, row, fitted(text, remarks - 6), transform=beside, gid="remark")
    _draw_colour_bar(axes, largest, remarks)


def _draw_colour_bar(axes: Axes, largest: float, offset: float) -> None:
    """It is drawn on the panel itself, as a panel of its own would double the figure's cost."""
    width, height = (side / axes.figure.dpi * 72 for side in axes.bbox.size)
    place, count = grid.shifted(axes, offset, 0), 2 * _STEPS + 1
    x, y = [1, 1 + 5 / width], np.linspace(max(0, 1 - 60 / height), 1, count + 1)
    axes.pcolormesh(x, y, np.arange(count)[:, None], cmap=_SHADES, transform=place, clip_on=False)
    labels = f"-{largest:.2g}", "0", f"+{largest:.2g}"
    for level, label in zip((y[0], y.mean(), y[-1]), labels, strict=True):
        axes.text(1 + 8 / width, level, label, transform=place, va="center")


def matrix(
    table: pd.DataFrame, cell: tuple[str, str], value: str, rows: Sequence, columns: Sequence
) -> pd.DataFrame:
    """Spread a long table's `value`. `cell` names the columns that give its row and column."""
    wide = table.astype({value: float}).pivot(index=cell[0], columns=cell[1], values=value)
    return wide.reindex(index=rows, columns=columns)
