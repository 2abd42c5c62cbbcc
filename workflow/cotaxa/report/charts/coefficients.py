"""The taxa in the models: heat maps of the common ones, and bars for the others."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import bars, heat
from cotaxa.report.charts.panels import Drawing, first_of, nothing_to_draw
from cotaxa.report.charts.style import fitted
from cotaxa.report.wording import NOT_YES, counted

_COLUMNS = ["method", "study", "response", "term", "label", "coefficient", "frequency", "stable"]


def _selected(analysis: Analysis, method: str | None, role: str) -> pd.DataFrame:
    table = analysis.selected
    return table[(table["method"] == method) & (table["role"] == role)]


def _nothing(analysis: Analysis, method: str | None, role: str) -> Drawing:
    why = f"The method {method} selected no {role} taxon."
    why = why if method else "No method that has coefficients was run."
    return nothing_to_draw(analysis.worded(why), analysis.selected[_COLUMNS])


def _leading(
    analysis: Analysis, table: pd.DataFrame, keys: list[str], most: int
) -> dict[str, pd.DataFrame]:
    """Return each response's rows for `most` values of `keys`: the stable, then the largest."""
    groups = table.groupby(["response", *keys], sort=False)
    ranked = table.assign(
        any_stable=groups["stable"].transform("max"), total=groups["size"].transform("sum")
    ).sort_values(["any_stable", "total", *keys], ascending=False, kind="stable")
    first = ranked[["response", *keys]].drop_duplicates().groupby("response").head(most)
    found = dict(list(first.merge(ranked).groupby("response")))
    return {name: found[name] for name in analysis.in_order(found)}


def _title(analysis: Analysis, response: str) -> str:
    """A figure may travel without the page, so it says where its taxa predict nothing."""
    verdict = analysis.response_verdicts("predicts")[response]
    return response if verdict == "yes" else f"{response} ({NOT_YES[verdict]})"


def _note(leading: Mapping[str, pd.DataFrame], shown: list[str], total: int) -> str:
    drawn, note = pd.concat(leading[name] for name in shown), first_of(len(shown), len(leading))
    if len(drawn) == total:
        return note
    room = counted(drawn["term"].nunique(), "taxon", "taxa")
    stable = drawn.loc[drawn["stable"], "term"].nunique()
    return f"The figure has room for {room}{f', {stable} of them stable' * bool(stable)}. {note}"


def common_taxa(analysis: Analysis) -> Drawing:
    return _common(analysis, analysis.drawn_method, "stable", "stable")


def sparse_group(analysis: Analysis) -> Drawing:
    return _common(analysis, "sparse-group", "size", "used in this study")


def _common(analysis: Analysis, method: str | None, marking: str, mark: str) -> Drawing:
    """A cell is marked where the column `marking` is above 0. `mark` says what that means."""
    table, studies = _selected(analysis, method, "common"), analysis.studies
    if table.empty:
        return _nothing(analysis, method, "common")
    leading = _leading(analysis, table, ["term"], 20 if len(analysis.responses) <= 6 else 10)
    counts = [rows["term"].nunique() for rows in leading.values()]
    columns = heat.columns_that_fit(len(leading), studies)
    shown = list(leading)[: heat.panels_that_fit(counts, studies, columns)]
    kept = set(zip(analysis.kept_taxa["taxon"], analysis.kept_taxa["study"], strict=True))
    measured = analysis.performance.groupby("response")["study"].agg(set)
    panels, zeros = [], []
    for name in shown:
        labels = dict(zip(leading[name]["term"], leading[name]["label"], strict=True))
        values, marked = (
            heat.matrix(leading[name], ("term", "study"), column, list(labels), studies)
            for column in ("coefficient", marking)
        )
        fitted_in = [study for study in studies if study in measured[name]]
        is_fitted = [[(term, s) in kept and s in fitted_in for s in studies] for term in labels]
        for row, column in np.argwhere(values.isna().to_numpy() & is_fitted):
            term = values.index[row]
            values.iloc[row, column] = 0
            zeros.append((method, studies[column], name, term, labels[term], 0.0, np.nan, False))
        unit = analysis.coefficient_unit(analysis.kinds[name]).replace("standard deviations", "SD")
        unit = ", ".join(filter(None, [unit, analysis.scale(name)]))
        rows = list(labels.values())
        panels.append(heat.HeatPanel(_title(analysis, name), unit, rows, values, marked > 0))
    title = f"Coefficients of {method} for common taxa, per standard deviation of the taxon"
    blank = "not in that study's fit"
    figure = heat.heat_figure(analysis.worded(title), studies, panels, mark, blank, columns)
    nonzero = pd.concat(leading.values())[_COLUMNS].to_numpy().tolist()
    data = pd.DataFrame(nonzero + zeros, columns=_COLUMNS)
    return Drawing(figure, data, _note(leading, shown, len(table)))


def specific_taxa(analysis: Analysis) -> Drawing:
    method, most = analysis.drawn_method, 12 if len(analysis.responses) <= 6 else 6
    table = _selected(analysis, method, "specific")
    if table.empty:
        return _nothing(analysis, method, "specific")
    leading = _leading(analysis, table, ["term", "study"], most)
    shown, panels = list(leading)[: bars.MOST_PANELS], []
    for name in shown:
        rows = leading[name].assign(length=leading[name]["coefficient"])
        names = [f"{fitted(row.label, 125)} · {row.study}" for row in rows.itertuples()]
        rows = rows.assign(row=names, rises=rows["length"] > 0)
        panels.append(
            bars.BarPanel(_title(analysis, name), analysis.scale(name), "coefficient", rows)
        )
    title = analysis.worded(f"Coefficients of {method} for specific taxa, each in the study named")
    data = pd.concat(leading.values())[_COLUMNS]
    return Drawing(bars.bar_figure(title, panels), data, _note(leading, shown, len(table)))


def importance(analysis: Analysis) -> Drawing:
    table = analysis.importance
    data = table[table["rank"] <= (20 if len(analysis.responses) <= 2 else 12)]
    if not (responses := analysis.in_order(data["response"])):
        why = "Shuffling no single taxon makes the predictions worse."
        return nothing_to_draw(analysis.worded(why), data)
    table = data.assign(
        row=data["label"],
        length=100 * data["importance"],
        error=100 * data["importance_se"],
        rises=data["direction"] == "higher",
    )
    panels = [
        bars.BarPanel(
            _title(analysis, name),
            analysis.scale(name),
            "% of the variance",
            table[table["response"] == name],
        )
        for name in responses[: bars.MOST_PANELS]
    ]
    title = f"Rise in the held-out error of {data['method'].iloc[0]} when a taxon is shuffled"
    figure = bars.bar_figure(analysis.worded(title), panels)
    return Drawing(figure, data, first_of(len(panels), len(responses)))
