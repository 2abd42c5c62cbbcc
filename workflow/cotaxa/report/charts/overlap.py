"""Which studies kept the same taxa, as an UpSet plot."""

from collections import Counter

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cotaxa.report.analysis import Analysis
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.style import BLUE, INK, ORANGE, RULE, Look

MOST_SETS = 20
_ROLES = {"common": BLUE, "specific": ORANGE}
_KEPT: Look = {"color": INK, "marker": "o", "markersize": 5}
_NOT_KEPT: Look = _KEPT | {"color": RULE}


def overlap(analysis: Analysis) -> Drawing:
    studies, keepers = analysis.studies, dict[tuple[str, str], set[str]]()
    for taxon, role, study in analysis.kept_taxa[["taxon", "role", "study"]].to_numpy():
        keepers.setdefault((taxon, role), set()).add(study)
    counts = Counter(
        (role, tuple(name in kept_by for name in studies)) for (_, role), kept_by in keepers.items()
    )
    sets = sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:MOST_SETS]
    data = pd.DataFrame(
        [
            ("; ".join(np.array(studies, object)[list(has)]), sum(has), role, count)
            for (role, has), count in sets
        ],
        columns=["studies", "n_studies", "role", "taxa"],
    )
    if len(studies) == 1:
        return nothing_to_draw("With one study, there is no overlap to show.", data)
    figure = _upset(analysis, np.array([has for (_, has), _ in sets]), data)
    rest = len(keepers) - data["taxa"].sum()
    note = f"These are the {MOST_SETS} largest sets; the others hold {rest:,} taxa."
    return Drawing(figure, data, note if rest else "")


def _upset(analysis: Analysis, members: np.ndarray, data: pd.DataFrame) -> Figure:
    """`members` has a row for each set and a column for each study."""
    studies, slant = analysis.studies, grid.slanted_extent(analysis.studies)
    width = grid.width_for(1, slant + 11 * len(studies))
    bars = max(0.4 * width, width - slant - 16 * len(studies))
    margins = grid.Margins(left=slant - 8, right=bars, above=6, below=slant)
    key = {"kept in this study": _KEPT} | {
        role: {"color": colour, "marker": "s"} for role, colour in _ROLES.items()
    }
    title = analysis.worded("Taxa that passed the filter in exactly the studies marked")
    figure, [axes] = grid.panel_figure(title, [len(data) * grid.ROW], 1, margins, key, width)
    y, x = np.nonzero(members)
    axes.plot(*np.nonzero(~members)[::-1], linestyle="", **_NOT_KEPT)
    axes.plot(x, y, linestyle="", **_KEPT)
    rows, last = np.arange(len(data)), len(studies) - 1 - members[:, ::-1].argmax(axis=1)
    axes.hlines(rows, members.argmax(axis=1), last, INK)
    grid.name_rows(axes, [""] * len(data), 0)
    grid.name_columns(axes, studies)
    # The bars stand right of the panel, so their lengths are in widths of the panel.
    lengths = data["taxa"] / data["taxa"].max() * (bars - 36) / grid.panel_width(1, margins, width)
    beside = grid.shifted(axes, 4, 0, axes.get_yaxis_transform())
    look: Look = {"linewidth": 0.7 * grid.ROW, "transform": beside, "clip_on": False}
    axes.hlines(rows, 1, 1 + lengths, data["role"].map(_ROLES).tolist(), **look)
    beyond = grid.shifted(axes, 3, -2.5, beside)
    for row, (length, count) in enumerate(zip(lengths, data["taxa"], strict=True)):
        axes.text(1 + length, row, f"{count:,}", transform=beyond)
    return figure
