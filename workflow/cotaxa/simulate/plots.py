"""This module draws the simulation's scores as box plots."""

import io

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from cotaxa.simulate.summary import by_repeat

TITLES = {"mse": "mean squared error", "fpr": "false positive rate", "fnr": "false negative rate"}
_COLOURS = ("#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73", "#CC79A7", "#F0E442", "#999999")


def box_plots(scores: pd.DataFrame, measure: str) -> str:
    """Return an SVG with a panel for each M, s, ρx and ρy, and a box for each n and method."""
    values = by_repeat(scores)[measure].reset_index()
    panels = list(values.groupby(["M", "s", "rho_x", "rho_y"]))
    names, sizes = list(values["method"].unique()), sorted(values["n"].unique())
    columns = min(len(panels), 4)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(max(4 * columns, 7), 2.8 * rows + 1), layout="constrained")
    for place, ((M, s, rho_x, rho_y), panel) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        for index, name in enumerate(names):
            of_method = panel[panel["method"] == name]
            axes.boxplot(
                [of_method.loc[of_method["n"] == n, measure].dropna() for n in sizes],
                positions=np.arange(len(sizes)) + 0.8 * ((index + 0.5) / len(names) - 0.5),
                widths=0.7 / len(names),
                patch_artist=True,
                manage_ticks=False,
                boxprops={"facecolor": _COLOURS[index]},
                medianprops={"color": "black"},
                flierprops={"markersize": 2},
            )
        axes.set_xticks(range(len(sizes)), [f"n = {n}" for n in sizes])
        axes.set_title(f"M = {M}, s = {s}, ρx = {rho_x:g}, ρy = {rho_y:g}", fontsize=10)
    figure.supylabel(TITLES[measure])
    patches = [Patch(facecolor=_COLOURS[index], label=name) for index, name in enumerate(names)]
    figure.legend(handles=patches, loc="outside upper center", ncols=max(columns + 1, 3))
    svg = io.StringIO()
    with mpl.rc_context({"svg.hashsalt": "cotaxa", "svg.fonttype": "none"}):
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return svg.getvalue()
