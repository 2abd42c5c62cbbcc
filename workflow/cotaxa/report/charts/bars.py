"""Bars for taxa, red where more of the taxon raises the prediction and blue where it lowers it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cotaxa.report.charts import dots, heat
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.style import INK, Look, room_for

MOST_PANELS = 6


class BarPanel(NamedTuple):
    name: str
    detail: str
    axis: str
    table: pd.DataFrame  # It has the columns row, length and rises, and may have error and stable.


def bar_figure(title: str, panels: Sequence[BarPanel]) -> Figure:
    everything = pd.concat(panel.table for panel in panels)
    key: dict[str, Look] = {
        "more of it, higher prediction": {"color": heat.POSITIVE, "marker": "s"},
        "more of it, lower prediction": {"color": heat.NEGATIVE, "marker": "s"},
    }
    if "stable" in everything and everything["stable"].any():
        key["stable"] = heat.MARK
    if "error" in everything:
        key["standard error"] = {"color": INK, "linestyle": "-"}
    room = room_for(everything["row"], 340)
    heights = [len(panel.table) * grid.ROW for panel in panels]
    is_paired = len(panels) > 1 and (room < 180 or sum(heights) + 54 * len(panels) > grid.TALLEST)
    room = min(room, 190) if is_paired else room
    margins = grid.Margins(left=room + 4, right=12, above=26)
    width = grid.width_for(len(panels), room)
    figure, all_axes = grid.panel_figure(title, heights, 1 + is_paired, margins, key, width)
    for axes, (name, detail, axis, table) in zip(all_axes, panels, strict=True):
        y, length = np.arange(len(table)), table["length"].to_numpy(float)
        colours = np.where(table["rises"], heat.POSITIVE, heat.NEGATIVE)
        axes.hlines(y, 0, length, colours.tolist(), linewidth=0.7 * grid.ROW)
        if "error" in table:
            axes.hlines(y, length - table["error"], length + table["error"], INK, linewidth=0.7)
        if "stable" in table:
            axes.plot(length[table["stable"]], y[table["stable"]], linestyle="", **heat.MARK)
        dots.value_axis(axes, axis)
        grid.name_rows(axes, list(table["row"]), room)
        grid.name_panel(axes, name, detail, room)
    return figure
