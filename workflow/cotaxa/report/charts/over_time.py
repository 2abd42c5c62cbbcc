"""Figures of an analysis with time: each series, the forecasts' skill, and the taxa that lead."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import bars
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.predictions import scale_words, short_number
from cotaxa.report.charts.scores import method_styles
from cotaxa.report.charts.style import BLUE, INK, MUTED, Look, room_for, series_styles

MOST_BANDS, MOST_HORIZONS, MOST_SKILL_PANELS, MOST_TAXA = 8, 3, 12, 10
FEW_FORECASTS = 20
_OBSERVED: Look = {"color": INK, "marker": "o", "markersize": 1.8, "markeredgewidth": 0}
_BAND: Look = {"color": BLUE, "alpha": 0.18, "linewidth": 0}


def time_series(analysis: Analysis) -> Drawing:
    """Draw each response against time, with its forecasts or else its held-out predictions."""
    if horizons := analysis.config["forecast"]["horizons"][:MOST_HORIZONS]:
        data = analysis.forecasts[analysis.forecasts["method"] == analysis.lead]
        names = {horizon: f"forecast {_ahead(analysis, horizon)}" for horizon in horizons}
        table = data.assign(time=data["due"], series=data["horizon"].map(names))
        title, series = (
            f"Forecasts of {analysis.lead}, at the time that they were for",
            [*names.values()],
        )
    else:
        data = analysis.lead_predictions[
            ["method", "study", "response", "sample", "observed", "predicted"]
        ]
        data, series = data.merge(analysis.samples[["study", "sample", "time"]]), ["prediction"]
        table = data.assign(series=series[0], lower=float("nan"), upper=float("nan"))
        title = f"Held-out predictions of {analysis.lead}. These are not forecasts"
    if not pd.api.types.is_numeric_dtype(table["time"]):
        table = table.assign(time=pd.to_datetime(table["time"], format="ISO8601"))
    by_place = dict(
        list(table.dropna(subset="time").sort_values("time").groupby(["response", "study"]))
    )
    every = [(name, study) for name in analysis.responses for study in analysis.studies]
    if not (every := [place for place in every if place in by_place]):
        return nothing_to_draw("No prediction has both a time and a measured value.", data)
    columns = (
        1 if len(every) <= 2 else 2 if len(every) <= 12 or room_for(analysis.studies) > 160 else 3
    )
    places = every[: MOST_BANDS * columns]
    # A line would run from one subject to the next, so subjects get points.
    stroke = {"linestyle": "-", "marker": ""} if analysis.is_time_series else {"linestyle": ""}
    looks = {
        name: look | {"markersize": 2} | stroke for name, look in series_styles(series).items()
    }
    key = {"measured": _OBSERVED, **looks}
    if has_band := analysis.is_time_series and table["lower"].notna().any():
        key["90% interval of the first"] = _BAND | {"linestyle": "-", "linewidth": 5}
    margins, height = grid.Margins(left=38, above=26, below=14), 90 if columns == 1 else 36
    figure, all_axes = grid.panel_figure(title, [height] * len(places), columns, margins, key)
    for axes, (response, study) in zip(all_axes, places, strict=True):
        _draw_series(axes, by_place[response, study], looks, has_band)
        is_class = analysis.kinds[response].has_classes
        scale = (
            f" ({analysis.scale(response)})" if is_class else scale_words(analysis, response, study)
        )
        grid.name_panel(axes, f"{response}{scale}", study, 30)
    return Drawing(figure, data, grid.first_of(len(places), len(every), "series"))


def _draw_series(axes: Axes, rows: pd.DataFrame, looks: grid.Key, has_band: bool) -> None:
    for index, (name, look) in enumerate(looks.items()):
        line = rows[rows["series"] == name]
        # A line alone would hide how few forecasts there are.
        marked = {**look, "marker": "o"} if len(line) < FEW_FORECASTS else look
        axes.plot(line["time"].to_numpy(), line["predicted"].to_numpy(), **marked)
        if has_band and index == 0 and len(line):
            axes.fill_between(line["time"], line["lower"], line["upper"], **_BAND)
    measured = rows.drop_duplicates(["time", "observed"])
    axes.plot(measured["time"].to_numpy(), measured["observed"].to_numpy(), ls="", **_OBSERVED)
    axes.yaxis.set_major_locator(MaxNLocator(2))
    axes.yaxis.set_major_formatter(short_number)
    if not pd.api.types.is_numeric_dtype(rows["time"]):
        locator: Any = AutoDateLocator(minticks=2, maxticks=6)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


def _ahead(analysis: Analysis, horizon: float) -> str:
    return f"{horizon:g} {analysis.time_unit} ahead"


def skill(analysis: Analysis) -> Drawing:
    data = analysis.mean_skill.query("method != 'persistence'")
    if not (responses := analysis.in_order(data["response"])):
        return nothing_to_draw("Too few forecasts could be checked to score them.", data)
    styles = method_styles(analysis) | {"history": {"color": INK, "marker": "x"}}
    looks = {
        name: look | {"linestyle": "-"}
        for name, look in styles.items()
        if name in set(data["method"])
    }
    shown, title = (
        responses[:MOST_SKILL_PANELS],
        "Skill of the forecasts, weighted over the studies",
    )
    key = looks | {"the last value": {"color": MUTED, "linestyle": "--"}}
    columns, width = grid.even_columns(len(shown), 4), grid.width_for(len(shown))
    figure, all_axes = grid.panel_figure(
        title, [90] * len(shown), columns, grid.Margins(left=38), key, width
    )
    for axes, name in zip(all_axes, shown, strict=True):
        for method, line in data[data["response"] == name].groupby("method"):
            axes.plot(line["horizon"].to_numpy(), line["skill"].to_numpy(), **looks[str(method)])
        axes.axhline(0, **key["the last value"])
        axes.set(xlabel=f"{analysis.time_unit} ahead", ylabel="skill")
        grid.name_panel(axes, name, left=30)
    return Drawing(figure, data, grid.first_of(len(shown), len(responses)))


def leading_taxa(analysis: Analysis) -> Drawing:
    """Draw each response at the horizon where its forecast gives the taxa the most weight."""
    table, verdicts = analysis.forecast_taxa, analysis.response_verdicts("forecasts")
    responses = [name for name in analysis.responses if verdicts.get(name) in ("yes", "doubtful")]
    data = table[(table["method"] == analysis.lead) & table["response"].isin(responses)]
    data, panels = data[data["rank"] <= MOST_TAXA], []
    if not (responses := analysis.in_order(data["response"])):
        why = "The taxa do not clearly improve any forecast, so none can be said to lead."
        return nothing_to_draw(analysis.worded(why), data)
    for name in responses[: bars.MOST_PANELS]:
        rows = data[data["response"] == name]
        horizon = rows.loc[rows["weight"].idxmax(), "horizon"]
        rows = rows[rows["horizon"] == horizon]
        rows = rows.assign(
            row=rows["label"], length=rows["importance"], rises=rows["direction"] == "higher"
        )
        title = name if verdicts[name] == "yes" else f"{name} (doubtful)"
        panels.append(bars.BarPanel(title, _ahead(analysis, horizon), "importance", rows))
    figure = bars.bar_figure(
        analysis.worded(f"The taxa that the forecasts of {analysis.lead} lean on"), panels
    )
    return Drawing(figure, data, grid.first_of(len(panels), len(responses)))
