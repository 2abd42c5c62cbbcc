"""Each method's inner error over its grid, and the points that it chose."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.style import VERMILION, room_for
from cotaxa.report.wording import percent

MOST_ROWS, ROWS_ON_A_PAGE = 24, 48
_EXCESS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)  # The shades change at these shares over the lowest.
_SHADES = ("#17456f", "#25699f", "#4a90c6", "#80b5da", "#b1d2e9", "#d7e7f3", "#f1f5f9")
# Any other column of tuning.tsv is taken for a dimension of the grid.
_NOT_DIMENSIONS = {
    *("method", "study", "response", "lambda", "gamma", "cv_error", "chosen", "weight"),
    *("fraction", "edge"),
}
_COLUMNS = ["method", "row", "fraction", "cv_error", "excess", "weight"]
_CHOSEN = {"color": VERMILION, "marker": "o", "markeredgecolor": "white", "markersize": 5}


def surfaces(analysis: Analysis) -> Drawing:
    if analysis.tuning.empty:
        return nothing_to_draw(
            "No method that has a penalty was run.", pd.DataFrame(columns=_COLUMNS)
        )
    listed, parts, cut = [], [], []
    most = min(MOST_ROWS, max(4, ROWS_ON_A_PAGE // analysis.tuning["method"].nunique()))
    for method, points in analysis.tuning.groupby("method", sort=False):
        surface = _surface(points).assign(method=method)
        rows = surface.groupby("line", sort=False)["excess"].min().fillna(np.inf)
        listed.append(surface[surface["line"].isin(rows.nsmallest(MOST_ROWS).index)])
        parts.append(surface[surface["line"].isin(rows.nsmallest(most).index)])
        if len(rows) > most:
            cut.append(f"For {method}, {most} of {len(rows):,} rows are shown.")
    data = pd.concat(listed)[_COLUMNS]
    room = room_for(data["row"].unique(), 190)
    limits = [f"under {percent(excess)}" for excess in _EXCESS]
    key = {"chosen": _CHOSEN} | {
        words: {"color": shade, "marker": "s", "markersize": 6}
        for words, shade in zip([*limits, "more"], _SHADES, strict=True)
    }
    figure, all_axes = grid.panel_figure(
        "Error in the inner folds, by how far it lies above the lowest",
        [part["line"].nunique() * grid.ROW for part in parts],
        1,
        grid.Margins(labels=room, below=26),
        key,
    )
    for axes, part in zip(all_axes, parts, strict=True):
        _draw_panel(axes, part, room)
    return Drawing(figure, data, " ".join(cut))


def _surface(points: pd.DataFrame) -> pd.DataFrame:
    """Make a row for each separate tuning or, if there is just one, for each of its settings."""
    places = [name for name in ("study", "response") if (points[name] != "").any()]
    others = [name for name in points if name not in _NOT_DIMENSIONS]
    keys = places or [name for name in others if points[name].nunique(dropna=False) > 1]
    lines = points.groupby(keys or "method", sort=False, dropna=False).ngroup()
    firsts = points[~lines.duplicated()]
    names = {
        line: (" / ".join(values) if places else ", ".join(map(_setting, keys, values)))
        for line, values in zip(lines.unique(), firsts[keys].to_numpy(object), strict=True)
    }
    cells = points.assign(line=lines).groupby(["line", "fraction"], sort=False)
    surface = cells.agg(cv_error=("cv_error", "min"), weight=("weight", "sum")).reset_index()
    errors = surface["cv_error"]
    lowest = errors.groupby(surface["line"]).transform("min") if places else errors.min()
    return surface.assign(row=surface["line"].map(names), excess=errors / lowest - 1)


def _setting(name: str, value: object) -> str:
    return f"{name} = {f'{value:.3g}' if isinstance(value, float) else value}"


def _draw_panel(axes: Axes, surface: pd.DataFrame, room: float) -> None:
    row, lines = pd.factorize(surface["line"])
    falling, column = np.unique(-surface["fraction"], return_inverse=True)
    shades = np.full((len(lines), len(falling)), np.nan)
    shades[row, column] = np.searchsorted(_EXCESS, surface["excess"])
    y, x = (np.arange(length + 1) - 0.5 for length in shades.shape)
    colours = ListedColormap(_SHADES)
    axes.pcolormesh(x, y, shades, cmap=colours, vmin=-0.5, vmax=len(_SHADES) - 0.5)
    weights = surface["weight"].to_numpy(float)
    chosen = weights > 0
    sizes = (2 + 4 * np.sqrt(weights[chosen] / weights.max())) ** 2
    axes.scatter(column[chosen], row[chosen], sizes, VERMILION, edgecolors="white", linewidths=0.6)
    ticks = range(0, len(falling), -(-len(falling) // 6))
    axes.set_xticks(ticks, [f"{-falling[index]:.2g}" for index in ticks])
    axes.set(xlim=(x[0], x[-1]), xlabel="penalty, as a fraction of the largest (sparse to dense)")
    grid.name_rows(axes, list(surface.drop_duplicates("line")["row"]), room)
    grid.name_panel(axes, surface["method"].iloc[0], left=room)
