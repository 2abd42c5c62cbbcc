"""Figures of the scores within studies: by method, and as differences between methods."""

from itertools import cycle

import numpy as np
import pandas as pd

from cotaxa.methods import BASELINES
from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import dots
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.style import BLUE, MUTED, VERMILION, Look, series_styles

_OUTCOMES: grid.Key = {
    "the first is better": {"color": BLUE, "marker": "o"},
    "the first is worse": {"color": VERMILION, "marker": "s"},
    "no clear difference": {"color": MUTED, "marker": "D"},
    "too few samples to tell": {"color": MUTED, "marker": "x"},
}


def method_styles(analysis: Analysis) -> dict[str, Look]:
    """Give each method its look, which is the same in every figure. Baselines are grey."""
    names = dict.fromkeys([analysis.lead, *analysis.methods])
    plain = zip((name for name in names if name in BASELINES), cycle("x+|_"), strict=False)
    return series_styles(name for name in names if name not in BASELINES) | {
        name: {"color": "#7b8794", "marker": marker} for name, marker in plain
    }


def score_drawing(
    analysis: Analysis, title: str, table: pd.DataFrame, series: grid.Key, data: pd.DataFrame
) -> Drawing:
    """Draw a panel for each response and a row for each study. `table` has a column `series`."""
    table = analysis.with_leading_score(table).rename(columns={"study": "row"})
    by_response = dict(list(table.dropna(subset="value").groupby("response")))
    responses = analysis.in_order(by_response)
    if not responses:
        return nothing_to_draw("No response could be scored.", data)
    shown = responses[: dots.panels_that_fit(analysis.studies, len(series))]
    panels = []
    for name in shown:
        words = analysis.words(name)
        alike = [by_response[other] for other in shown if analysis.words(other) == words]
        limits = dots.score_limits(pd.concat(alike), words.chance)
        scores, scale = by_response[name], analysis.scale(name)
        panels.append(dots.DotPanel(name, scores, words.score_name, words.chance, limits, scale))
    figure = dots.dot_figure(title, analysis.studies, panels, series, dots.INTERVAL)
    return Drawing(figure, data, grid.first_of(len(shown), len(responses)))


def performance(analysis: Analysis) -> Drawing:
    table = analysis.performance
    scores = [
        name + end for name in ("r2", "auc") if name in table for end in ("", "_low", "_high")
    ]
    data = table[["method", "study", "response", *scores]]
    title = "Prediction of held-out samples within each study"
    table = data.rename(columns={"method": "series"})
    return score_drawing(analysis, title, table, method_styles(analysis), data)


def comparisons(analysis: Analysis) -> Drawing:
    """Compare the two methods that test joining, and then the lead method with every other."""
    joining = analysis.overall("joining_helps")[["method", "reference"]].to_numpy().tolist()
    pairs = [*joining, *([analysis.lead, name] for name in analysis.methods)]
    rows = pd.DataFrame(pairs, columns=["method", "reference"]).drop_duplicates()
    rows, parts = rows.merge(analysis.comparisons), []
    for kind in analysis.responses_by_kind:
        stem = f"{kind.words.score}_difference".removeprefix("r2_")
        ends = {f"difference{end}": rows[stem + end] for end in ("", "_low", "_high")}
        parts.append(rows[["method", "reference"]].assign(**ends, score=kind.words.score_name))
    data = pd.concat(parts, ignore_index=True)
    if data["difference"].isna().all():
        return nothing_to_draw("There are no two scored methods to compare.", data)
    table = data.set_axis(["method", "reference", "value", "low", "high", "score"], axis=1)
    outcomes = [table["low"] > 0, table["high"] < 0, table["low"].notna(), table["low"].isna()]
    table["series"] = np.select(outcomes, list(_OUTCOMES), "")
    table["row"] = table["method"] + " – " + table["reference"]
    panels = [
        dots.DotPanel("", differences, f"difference in {score}")
        for score, differences in table.groupby("score", sort=False)
    ]
    series = {words: look for words, look in _OUTCOMES.items() if words in set(table["series"])}
    title = "One method minus another, averaged over studies and responses"
    figure = dots.dot_figure(title, list(table["row"].unique()), panels, series, dots.INTERVAL)
    return Drawing(figure, data)
