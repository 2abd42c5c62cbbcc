"""Figures of the scores within studies: by method, and as differences between methods."""

from itertools import cycle

import pandas as pd

from cotaxa.methods import BASELINES
from cotaxa.report.analysis import Analysis
from cotaxa.report.answers.contrasts import contrasts, joining_pairs
from cotaxa.report.charts import dots
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.style import BLUE, MUTED, VERMILION, Look, series_styles

_OUTCOMES: dict[str, tuple[str, Look]] = {
    "better": ("the first is better", {"color": BLUE, "marker": "o"}),
    "worse": ("the first is worse", {"color": VERMILION, "marker": "s"}),
    "unclear": ("no clear difference", {"color": MUTED, "marker": "D"}),
    "unknown": ("too few samples to tell", {"color": MUTED, "marker": "x"}),
}


def method_styles(analysis: Analysis) -> dict[str, Look]:
    """Gives each method its look, which is the same in every figure. Baselines are grey."""
    names = dict.fromkeys([analysis.lead, *analysis.methods])
    plain = zip((name for name in names if name in BASELINES), cycle("x+|_"), strict=False)
    return series_styles(name for name in names if name not in BASELINES) | {
        name: {"color": "#7b8794", "marker": marker} for name, marker in plain
    }


def score_drawing(
    analysis: Analysis, title: str, table: pd.DataFrame, series: grid.Key, data: pd.DataFrame
) -> Drawing:
    """Draws a panel for each response and a row for each study. `table` has a column `series`."""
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
    pairs = [*joining_pairs(analysis), *((analysis.lead, name) for name in analysis.methods)]
    found = [own for pair in dict.fromkeys(pairs) for own in contrasts(analysis, *pair)]
    data = pd.DataFrame(
        [
            (own.method, own.reference, own.difference, own.low, own.high, own.score)
            for own in found
        ],
        columns=["method", "reference", "difference", "difference_low", "difference_high", "score"],
    )
    if data["difference"].isna().all():
        return nothing_to_draw("There are no two scored methods to compare.", data)
    table = data.set_axis(["method", "reference", "value", "low", "high", "score"], axis=1).assign(
        row=data["method"] + " – " + data["reference"],
        series=[_OUTCOMES[own.outcome][0] for own in found],
    )
    panels = [
        dots.DotPanel("", own, f"difference in {score}")
        for score, own in table.groupby("score", sort=False)
    ]
    series = {words: look for words, look in _OUTCOMES.values() if words in set(table["series"])}
    title = "One method minus another, averaged over studies and responses"
    figure = dots.dot_figure(title, list(table["row"].unique()), panels, series, dots.INTERVAL)
    return Drawing(figure, data)
