"""Figures of the scores in a study that was left out."""

import numpy as np

from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import dots, heat
from cotaxa.report.charts.panels import Drawing, first_of, nothing_to_draw
from cotaxa.report.charts.scores import method_styles, score_drawing
from cotaxa.report.charts.style import series_styles
from cotaxa.report.wording import counted

_SCORES = [name + end for name in ("r2", "auc") for end in ("", "_low", "_high")]
_COLUMNS = ["method", "study", "response", "own_samples", "n", *_SCORES]


def by_method(analysis: Analysis) -> Drawing:
    table = analysis.transfer_by_method
    data = table.loc[table["own_samples"] == 0, _COLUMNS]
    shown = set(data["method"])
    series = {name: look for name, look in method_styles(analysis).items() if name in shown}
    title = "Prediction of a study that the model never saw"
    return score_drawing(analysis, title, data.assign(series=data["method"]), series, data)


def own_samples(analysis: Analysis) -> Drawing:
    table = analysis.transfer_by_method
    data = table.loc[table["method"] == analysis.transfer_lead, _COLUMNS]
    names = {count: counted(count, "own sample") for count in sorted(data["own_samples"].unique())}
    title = f"Prediction of a new study by {analysis.transfer_lead}, with some of its own samples"
    table = data.assign(series=data["own_samples"].map(names))
    return score_drawing(analysis, title, table, series_styles(names.values()), data)


def study_influence(analysis: Analysis) -> Drawing:
    table, studies = analysis.study_influence, analysis.studies
    data = table.dropna(subset="change")
    if data.empty:
        return nothing_to_draw("This takes three separate studies that share a response.", data)
    table = data.assign(clear=(data["change_low"] > 0) | (data["change_high"] < 0))
    responses = analysis.in_order(data["response"])
    shown = responses[: heat.panels_that_fit([len(studies)] * len(responses), studies)]
    panels = []
    for name in shown:
        rows, cell = table[table["response"] == name], ("without", "study")
        values, clear = (
            heat.matrix(rows, cell, column, studies, studies) for column in ("change", "clear")
        )
        unit = f"change in the {analysis.words(name).score_name} of the study named below"
        panels.append(
            heat.HeatPanel(name, unit, [f"without {s}" for s in studies], values, clear == 1)
        )
    title = f"What {analysis.transfer_lead} gains or loses without one of its training studies"
    figure = heat.heat_figure(title, studies, panels, "interval excludes 0", "not scored")
    return Drawing(figure, data, first_of(len(shown), len(responses)))


def signature(analysis: Analysis) -> Drawing:
    data = analysis.transfer
    if len(analysis.studies) == 1:
        return nothing_to_draw("With one study, none can be left out.", data)
    names = {"r2": "R²", "correlation": "correlation"}
    table = data.rename(columns=names | {"study": "row"})
    table = table.melt(["row", "response"], list(names.values()), "series").dropna()
    if table.empty:
        return nothing_to_draw("No response is measured in two studies.", data)
    table = table.assign(low=np.nan, high=np.nan)
    responses, limits = analysis.in_order(table["response"]), dots.score_limits(table, 0)
    shown = responses[: dots.panels_that_fit(analysis.studies, 2)]
    panels = [
        dots.DotPanel(name, table[table["response"] == name], "score", 0, limits) for name in shown
    ]
    title = "The other studies' mean consensus coefficients, applied to the study named"
    figure = dots.dot_figure(title, analysis.studies, panels, series_styles(names.values()), {})
    return Drawing(figure, data, first_of(len(shown), len(responses)))
