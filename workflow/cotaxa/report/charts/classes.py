"""Figures of a binary response: ROC curves and calibration, with a line for each study."""

from collections.abc import Callable, Mapping
from itertools import cycle

import pandas as pd

from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.predictions import DIAGONAL
from cotaxa.report.charts.style import Look, series_styles

MOST_PANELS = 9
MOST_BINS, SAMPLES_PER_BIN = 5, 15


def roc(analysis: Analysis) -> Drawing:
    looks: dict[str, Look] = {}
    dashes = cycle([dash for dash in ("-", "--", ":", "-.") for _ in range(7)])
    for (study, look), dash in zip(series_styles(analysis.studies).items(), dashes, strict=False):
        looks[study] = {"color": look["color"], "linestyle": dash}
    axes = {
        "false_positive_rate": "share of negatives called positive",
        "true_positive_rate": "share of positives found",
    }
    title = f"ROC curves of held-out predictions by {analysis.lead}"
    return _curves(analysis, title, _roc_points, axes, looks, "chance")


def calibration(analysis: Analysis) -> Drawing:
    styles = series_styles(analysis.studies)
    looks = {study: look | {"linestyle": "-"} for study, look in styles.items()}
    axes = {"predicted": "predicted probability", "observed": "observed share of positives"}
    title = f"Calibration of held-out predictions by {analysis.lead}"
    return _curves(analysis, title, _bins, axes, looks, "calibrated")


def _roc_points(rows: pd.DataFrame) -> pd.DataFrame:
    """Each point is what one threshold on the probability gives, over all folds together."""
    counts = rows.groupby("predicted")["observed"].agg(["sum", "size"])[::-1].cumsum()
    found, false_alarms = counts["sum"], counts["size"] - counts["sum"]
    return pd.DataFrame(
        {
            "false_positive_rate": [0, *false_alarms / false_alarms.max()],
            "true_positive_rate": [0, *found / found.max()],
            "threshold": [float("nan"), *counts.index],
        }
    )


def _bins(rows: pd.DataFrame) -> pd.DataFrame:
    """Put the samples in bins of equal size, from the lowest probability to the highest."""
    count = min(MOST_BINS, max(2, len(rows) // SAMPLES_PER_BIN))
    bins = rows.groupby((rows["predicted"].rank(method="min") - 1) * count // len(rows))
    means = bins[["predicted", "observed"]].mean()
    return means.assign(n=bins.size()).reset_index(drop=True)


def _curves(
    analysis: Analysis,
    title: str,
    points: Callable[[pd.DataFrame], pd.DataFrame],
    axis_words: Mapping[str, str],
    looks: grid.Key,
    diagonal: str,
) -> Drawing:
    """`points` makes one study's line. `axis_words` names its x column, and then its y column."""
    table = analysis.lead_predictions
    table = table[table["response"].isin(analysis.class_responses)]
    lines = {
        place: points(rows)
        for place, rows in table.groupby(["response", "study"])
        if rows["observed"].nunique() == 2
    }
    if not lines:
        empty = pd.DataFrame(columns=["response", "study", *axis_words])
        return nothing_to_draw("No study has predictions for both classes.", empty)
    data = pd.concat(lines, names=["response", "study"]).reset_index(["response", "study"])
    responses = analysis.in_order(data["response"])
    data["positive"] = data["response"].map({name: analysis.class_name(name) for name in responses})
    shown = responses[:MOST_PANELS]
    drawn = [study for study in looks if any((name, study) in lines for name in shown)]
    key = {study: looks[study] for study in drawn} | {f"{diagonal} ": DIAGONAL}
    columns, width = grid.even_columns(len(shown), 3), grid.width_for(len(shown))
    margins = grid.Margins(left=38, above=26)
    heights = [grid.panel_width(columns, margins, width)] * len(shown)
    figure, all_axes = grid.panel_figure(title, heights, columns, margins, key, width)
    x, y = axis_words
    for axes, name in zip(all_axes, shown, strict=True):
        axes.plot([0, 1], [0, 1], **DIAGONAL)
        for study in drawn:
            if (line := lines.get((name, study))) is not None:
                axes.plot(line[x], line[y], **looks[study])
        axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), xlabel=axis_words[x], ylabel=axis_words[y])
        axes.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
        grid.name_panel(axes, name, f"positive: {analysis.class_name(name)}")
    return Drawing(figure, data.reset_index(drop=True), grid.first_of(len(shown), len(responses)))
