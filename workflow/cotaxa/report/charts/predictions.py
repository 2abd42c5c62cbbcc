"""Observed against predicted, with a panel for each numeric response and study."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.style import BLUE, MUTED, Look, room_for

MOST_DRAWN, MOST_LISTED, MOST_POINTS = 16, 48, 8000
POINT: Look = {"color": BLUE, "marker": "o", "alpha": 0.7, "markeredgewidth": 0}
DIAGONAL: Look = {"color": MUTED, "linestyle": "--", "linewidth": 0.6}


def observed_and_predicted(analysis: Analysis) -> Drawing:
    place_columns = ["method", "study", "response"]
    table = analysis.lead_predictions[[*place_columns, "sample", "observed", "predicted"]]
    table = table.merge(analysis.performance[[*place_columns, "r2"]])
    rows = table.groupby(["response", "study"]).indices
    every = [(name, study) for name in analysis.numeric_responses for study in analysis.studies]
    if not (every := [place for place in every if place in rows]):
        return nothing_to_draw("No numeric response was predicted.", table)
    points = np.cumsum([len(rows[place]) for place in every])
    listed = every[: max(1, min(MOST_LISTED, int((points <= MOST_POINTS).sum())))]
    columns = 3 if len(listed) <= 9 and len(analysis.studies) != 4 else 4
    columns = min(columns, int(grid.TWO_COLUMNS // (room_for(analysis.studies) + 15)))
    places = listed[: min(MOST_DRAWN, columns**2)]
    columns, width = (1, grid.ONE_COLUMN) if len(places) == 1 else (columns, grid.TWO_COLUMNS)
    margins = grid.Margins(left=38, right=6, above=26)
    figure, all_axes = grid.panel_figure(
        f"Held-out predictions of {analysis.lead}",
        [grid.panel_width(columns, margins, width)] * len(places),
        columns,
        margins,
        {"a sample": POINT, "exact prediction": DIAGONAL},
        width,
    )
    for axes, (response, study) in zip(all_axes, places, strict=True):
        samples, scale = table.iloc[rows[response, study]], scale_words(analysis, response, study)
        _draw_panel(axes, samples)
        grid.name_panel(axes, f"{response}, R² {samples['r2'].iloc[0]:.2f}", study, 30)
        axes.set(xlabel=f"predicted{scale}", ylabel=f"observed{scale}")
    notes = [grid.first_of(len(places), len(every), "panels")]
    if analysis.validation["repeats"] > 1:
        notes.append("The points are the first repeat's; R² is the mean over repeats.")
    data = table.iloc[np.concatenate([rows[place] for place in listed])]
    return Drawing(figure, data, " ".join(notes).strip())


def scale_words(analysis: Analysis, response: str, study: str) -> str:
    """Return what an axis of modelled values must add to its label, such as " (log)"."""
    transform = analysis.transform(response, study)
    return "" if transform == "none" else f" ({transform})"


def short_number(value: float, _position: float) -> str:
    return f"{value:.5g}".replace("e+0", "e")


def _draw_panel(axes: Axes, rows: pd.DataFrame) -> None:
    observed, predicted = rows["observed"].to_numpy(float), rows["predicted"].to_numpy(float)
    low, high = min(observed.min(), predicted.min()), max(observed.max(), predicted.max())
    margin = max(0.06 * (high - low), 1e-6 * abs(high)) or 1.0
    limits = low - margin, high + margin
    axes.set(xlim=limits, ylim=limits)
    axes.plot(limits, limits, **DIAGONAL)
    axes.plot(predicted, observed, linestyle="", markersize=3 if len(rows) < 150 else 2, **POINT)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(3))
        axis.set_major_formatter(short_number)
