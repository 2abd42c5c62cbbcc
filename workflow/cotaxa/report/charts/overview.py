"""Figures of the studies themselves: an ordination, and the variation along each response."""

import numpy as np

from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import dots
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.style import BLUE, MUTED, series_styles
from cotaxa.report.wording import percent

_SHARES: grid.Key = {
    "observed": {"color": BLUE, "marker": "o"},
    "expected by chance": {"color": MUTED, "marker": "x"},
}


def ordination(analysis: Analysis) -> Drawing:
    data, looks = analysis.ordination, series_styles(analysis.studies)
    shares = analysis.variation.set_index("source")["share"]
    width = grid.ONE_COLUMN if len(looks) <= 12 else grid.TWO_COLUMNS
    title = "Principal coordinates of Bray–Curtis distances"
    margins = grid.Margins(left=38, above=6)
    figure, [axes] = grid.panel_figure(title, [min(0.75 * width, 300)], 1, margins, looks, width)
    for study, points in data.groupby("study"):
        look = {"alpha": 0.75, "markeredgewidth": 0, "markersize": 3, **looks[str(study)]}
        axes.plot(points["axis1"], points["axis2"], linestyle="", **look)
    axes.set_aspect("equal", "datalim")
    axes.set_xlabel(f"axis 1 ({percent(shares['axis1'], 2)} of the variation)")
    axes.set_ylabel(f"axis 2 ({percent(shares['axis2'], 2)})")
    used = int((analysis.samples["used"] == "true").sum())
    note = f"These are {len(data):,} of the {used:,} samples, drawn at random within studies."
    data = data.assign(axis1_share=shares["axis1"], axis2_share=shares["axis2"])
    return Drawing(figure, data, note if len(data) < used else "")


def variation(analysis: Analysis) -> Drawing:
    table = analysis.variation
    data = table[table["source"] == "response"]
    responses = analysis.in_order(data["response"])
    if not responses:
        return nothing_to_draw("No response has enough samples in any study.", data)
    names = dict(zip(["share", "by_chance"], _SHARES, strict=True))
    table = data.rename(columns=names | {"study": "row"})
    table = table.melt(["row", "response"], list(_SHARES), "series")
    table = table.assign(value=100 * table["value"], low=np.nan, high=np.nan)
    shown = responses[: dots.panels_that_fit(analysis.studies, len(_SHARES))]
    limits = 0, 1.08 * table.loc[table["response"].isin(shown), "value"].max()
    panels = [
        dots.DotPanel(name, table[table["response"] == name], "% of the variation", 0, limits)
        for name in shown
    ]
    title = "Variation between a study's communities that goes with each response (PERMANOVA)"
    figure = dots.dot_figure(title, analysis.studies, panels, _SHARES, {})
    return Drawing(figure, data, grid.first_of(len(shown), len(responses)))
