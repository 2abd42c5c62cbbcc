"""Dots with intervals, in panels side by side that share their named rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from cotaxa.arrays import Floats
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.style import MUTED, WASH, Look, room_for

FLOOR = -1.0  # One very bad R² must not squeeze the rest.
INTERVAL: grid.Key = {"95% interval": {"color": MUTED, "linestyle": "-"}}
_MOST_PANELS, _STEP = 12, 5.0
_OFF_SCALE = {"marker": "<", "markerfacecolor": "white"}


class DotPanel(NamedTuple):
    name: str
    table: pd.DataFrame  # It has the columns row, series, value, low and high.
    axis: str
    reference: float = 0.0  # A line marks this value, which stands for no effect or no skill.
    limits: tuple[float, float] | None = None  # What lies left of these is marked as off the scale.
    detail: str = ""


def panels_that_fit(rows: Sequence[str], series: int) -> int:
    bands = int(grid.TALLEST // (len(rows) * _row_height(len(rows), series) + 60))
    return min(_MOST_PANELS, _most_columns(rows) * max(bands, 1))


def _most_columns(rows: Sequence[str]) -> int:
    return 4 if room_for(rows) < 100 else 3


def _row_height(rows: int, series: int) -> float:
    return max(grid.ROW, min(_STEP * (series + 1), grid.TALLEST / rows))


def dot_figure(
    title: str, rows: Sequence[str], panels: Sequence[DotPanel], series: grid.Key, note: grid.Key
) -> Figure:
    """`series` has the look of each series, and `note` any further entries of the key."""
    columns, room = grid.even_columns(len(panels), _most_columns(rows)), room_for(rows)
    margins = grid.Margins(labels=room, above=16 + 10 * any(panel.detail for panel in panels))
    key = {**series, **note}
    if any(panel.limits and (panel.table["value"] < panel.limits[0]).any() for panel in panels):
        key["below the scale"] = {"color": MUTED, **_OFF_SCALE}
    in_a_row = max(panel.table["row"].value_counts().max() for panel in panels)
    heights = [max(len(rows) * _row_height(len(rows), in_a_row), 24)] * len(panels)
    width = grid.width_for(len(panels), room + 50)
    figure, all_axes = grid.panel_figure(title, heights, columns, margins, key, width)
    for index, (axes, panel) in enumerate(zip(all_axes, panels, strict=True)):
        draw_panel(axes, panel, rows, series)
        grid.name_rows(axes, rows, 0 if index % columns else room)
        grid.name_panel(axes, panel.name, panel.detail, room if columns == 1 else 0)
    return figure


def draw_panel(axes: Axes, panel: DotPanel, rows: Sequence[str], series: grid.Key) -> None:
    position = {name: index for index, name in enumerate(rows)}
    y = panel.table["row"].map(position).to_numpy(float)
    values, names = panel.table[["value", "low", "high"]].to_numpy(float), panel.table["series"]
    present = [name for name in series if name in set(names)]
    # Series that never share a row, as in a forest plot, need no separate room in it.
    is_shared, floor = len(set(y)) < len(y), panel.limits[0] if panel.limits else -np.inf
    for index, name in enumerate(present):
        chosen = names.to_numpy() == name
        offset = ((index + 1) / (len(present) + 1) - 0.5) * is_shared
        _draw_intervals(axes, values[chosen], y[chosen] + offset, series[name], floor)
    stripes = [
        [(0, row - 0.5), (1, row - 0.5), (1, row + 0.5), (0, row + 0.5)]
        for row in range(0, len(rows), 2)
    ]
    across = axes.get_yaxis_transform()
    axes.add_collection(PolyCollection(stripes, fc=WASH, zorder=0, transform=across), autolim=False)
    value_axis(axes, panel.axis, panel.reference)
    if panel.limits:
        axes.set_xlim(panel.limits)


def _draw_intervals(axes: Axes, values: Floats, y: Floats, look: Look, floor: float) -> None:
    value, low, high = values.T
    # One broken line holds all intervals. An artist for each would be slow, and swell the SVG.
    ends = np.column_stack([np.maximum(low, floor), np.maximum(high, floor), y * np.nan])
    axes.plot(ends.ravel(), np.repeat(y, 3), color=look["color"], solid_capstyle="butt")
    below = value < floor
    axes.plot(value[~below], y[~below], linestyle="", **look)
    if below.any():
        off_scale = {**look, **_OFF_SCALE, "linestyle": "", "clip_on": False}
        axes.plot(np.full(below.sum(), floor), y[below], **off_scale)


def value_axis(axes: Axes, label: str, reference: float = 0.0) -> None:
    axes.axvline(reference, color=MUTED, linewidth=0.6, zorder=1)
    axes.grid(axis="x")
    axes.set_xlabel(label)


def score_limits(table: pd.DataFrame, chance: float) -> tuple[float, float]:
    """The axis runs from a little below chance or the lowest score, to a perfect score."""
    lowest = np.nanmin([chance, *table["value"], *table["low"]])
    return max(FLOOR, lowest) - 0.04, 1.02
