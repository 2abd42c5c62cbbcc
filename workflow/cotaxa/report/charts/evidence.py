"""Figures of the taxa with firm evidence: heat maps over studies or classes, and forest plots."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd

from cotaxa.report.analysis import FIRM, Analysis
from cotaxa.report.charts import dots, heat
from cotaxa.report.charts.panels import Drawing, Key, nothing_to_draw
from cotaxa.report.charts.style import BLUE, INK, ORANGE, room_for
from cotaxa.report.findings import by_response, effects_by_study, in_the_model, leading

MOST_TAXA, FEWEST_TAXA, MOST_FORESTS = 40, 10, 8
# The spaces keep these apart from a study of the same name.
_POOLED, _NEW = " all studies ", " a new study "
_RANGE = "range to expect in a new study"
_SERIES: Key = {
    "one study": {"color": BLUE, "marker": "s"},
    "pooled": {"color": INK, "marker": "D", "markersize": 4.5},
    _RANGE: {"color": ORANGE, "marker": "|"},
}
_COLUMNS = ["response", "taxon", "label", "study", "effect", "effect_low", "effect_high"]
_POOLED_COLUMNS = ["q", "new_study_low", "new_study_high", "selection"]


def _drawn_findings(analysis: Analysis) -> dict[str, list[Any]]:
    """Findings that are not replicated are drawn only where there are no others."""
    findings = leading(analysis.firm)
    return by_response(analysis, findings if len(findings) else analysis.firm)


def _none_firm(analysis: Analysis) -> Drawing:
    why = analysis.worded(f"No taxon has firm evidence (q < {FIRM}).")
    return nothing_to_draw(why, pd.DataFrame(columns=_COLUMNS + _POOLED_COLUMNS))


def _effects(analysis: Analysis, findings: Sequence[Any]) -> pd.DataFrame:
    """Return the findings' effects by study, and pooled. A pooled row names no study."""
    pooled = analysis.evidence.loc[[finding.Index for finding in findings]].assign(study="")
    by_study = effects_by_study(analysis, pooled)[_COLUMNS]
    return pd.concat([by_study, pooled[_COLUMNS + _POOLED_COLUMNS]], ignore_index=True)


def _note(shown: int, analysis: Analysis) -> str:
    if shown == len(analysis.firm):
        return ""
    return "These are the leading ones. In the table, click any firm taxon for its forest plot."


def heat_map(analysis: Analysis) -> Drawing:
    if not (firm := _drawn_findings(analysis)):
        return _none_firm(analysis)
    most = max(FEWEST_TAXA, MOST_TAXA // len(firm))
    studies = [*analysis.studies, ""] if len(analysis.studies) > 1 else analysis.studies
    names = [study or _POOLED for study in studies]
    fitting = heat.panels_that_fit([len(rows[:most]) for rows in firm.values()], names)
    shown = {name: rows[:most] for name, rows in list(firm.items())[:fitting]}
    data = _effects(analysis, [row for rows in shown.values() for row in rows])
    table = data.assign(clear=(data["effect_low"] > 0) | (data["effect_high"] < 0))
    panels = []
    for name, rows in shown.items():
        cells, taxa = table[table["response"] == name], [row.taxon for row in rows]
        values, clear = (
            heat.matrix(cells, ("taxon", "study"), column, taxa, studies)
            for column in ("effect", "clear")
        )
        remarks = [in_the_model(row.selection) for row in rows]
        labels, unit = [row.label for row in rows], analysis.effect_unit(name)
        panels.append(heat.HeatPanel(name, unit, labels, values, clear == 1, remarks))
    title = analysis.worded(f"Taxa with firm evidence (q < {FIRM})")
    if model := analysis.firm["model"].iloc[0]:
        title += f". On the right: whether {model} selected each"
    figure = heat.heat_figure(title, names, panels, "95% interval excludes 0", "not tested")
    return Drawing(figure, data, _note(sum(map(len, shown.values())), analysis))


def forest_plots(analysis: Analysis) -> Drawing:
    if not (firm := _drawn_findings(analysis)):
        return _none_firm(analysis)
    names = analysis.studies if len(analysis.studies) == 1 else [*analysis.studies, _POOLED, _NEW]
    # Each response's strongest finding comes first, then each one's second, and so on.
    chosen = [row for rank in zip_longest(*firm.values()) for row in rank if row]
    chosen = chosen[: min(MOST_FORESTS, dots.panels_that_fit(names, 1))]
    chosen.sort(key=lambda row: analysis.responses.index(row.response))
    data, panels = _effects(analysis, chosen), []
    for row in chosen:
        effects = data[(data["response"] == row.response) & (data["taxon"] == row.taxon)]
        lines = [
            (study or _POOLED, "one study" if study else "pooled", *effect)
            for study, *effect in effects[_COLUMNS[3:]].to_numpy().tolist()
        ]
        if not pd.isna(row.new_study_low):
            lines.append((_NEW, _RANGE, row.effect, row.new_study_low, row.new_study_high))
        table = pd.DataFrame(lines, columns=["row", "series", "value", "low", "high"])
        table = table[table["row"].isin(names)]
        axis = f"{analysis.words(row.response).effect}, q = {row.q:.1g}".replace("e-0", "e-")
        detail = ", ".join(filter(None, [row.response, analysis.scale(row.response)]))
        panels.append(dots.DotPanel(row.label, table, axis, detail=detail))
    drawn = {name for panel in panels for name in panel.table["series"]}
    series = {name: look for name, look in _SERIES.items() if name in drawn}
    title = analysis.worded("The leading taxa, study by study")
    figure = dots.dot_figure(title, names, panels, series, dots.INTERVAL)
    return Drawing(figure, data, _note(len(chosen), analysis))


def class_contrasts(analysis: Analysis) -> Drawing:
    """Draw the taxa that move in two classes alike, in one of them, or in opposite ways."""
    table = analysis.contrasts[analysis.contrasts["pattern"] != "unclear"]
    pair_columns = ["response", "class", "other_class"]
    data = table.groupby([*pair_columns, "pattern"]).head(FEWEST_TAXA)
    if data.empty:
        why = "No single taxon is clearly shared between two classes, specific to one, or opposite."
        return nothing_to_draw(analysis.worded(why), data)
    pairs, names, panels = list(data.groupby(pair_columns, sort=False)), ["first", "second"], []
    fitting = heat.panels_that_fit([len(rows) for _, rows in pairs], names)
    for (response, first, second), rows in pairs[:fitting]:
        values, firm = (
            rows[["class_effect", "other_class_effect"]],
            rows[["class_q", "other_class_q"]] < FIRM,
        )
        unit = f"{response}: difference from {analysis.levels[str(response)][0]} (SD)"
        panel = heat.HeatPanel(
            f"{first} and {second}",
            unit,
            list(rows["label"]),
            values,
            firm,
            list(rows["finding"]),
            [str(first), str(second)],
        )
        panels.append(panel)
    title = analysis.worded("Taxa that are shared by two classes, specific to one, or opposite")
    longest = max((panel.columns for panel in panels), key=room_for)
    figure = heat.heat_figure(title, longest, panels, f"q < {FIRM}", "not tested")
    is_cut = sum(len(panel.rows) for panel in panels) < len(table)
    return Drawing(figure, data, "These are the leading ones; the table has them all." * is_cut)
