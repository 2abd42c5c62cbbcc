"""The evidence on the taxonomy: the guilds, and the firm clades and taxa under their parents."""

import pandas as pd

from cotaxa.report.analysis import FIRM, Analysis
from cotaxa.report.charts import dots, heat
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.style import MUTED, room_for

MOST_PANELS, MOST_OF_EACH = 4, 10  # A panel has so many guilds, firm clades and firm taxa.
_COLUMNS = ["response", "rank", "taxon", "label", "effect", "effect_low", "effect_high", "q"]
_SERIES: grid.Key = {
    "firm, more of it": {"color": heat.POSITIVE, "marker": "s"},
    "firm, less of it": {"color": heat.NEGATIVE, "marker": "s"},
    "not firm": {"color": MUTED, "marker": "o", "markerfacecolor": "white"},
}


def evidence_tree(analysis: Analysis) -> Drawing:
    clades = analysis.clades.dropna(subset="effect")
    lineages = dict(zip(analysis.taxa["taxon"], analysis.taxa["lineage"], strict=True))
    taxa = analysis.firm.assign(
        rank="", lineage=[lineages.get(name, "") for name in analysis.firm["taxon"]]
    )
    trees = {
        name: _tree(clades[clades["response"] == name], taxa[taxa["response"] == name])
        for name in clades["response"].unique()[:MOST_PANELS]
    }
    if not (trees := {name: tree for name, tree in trees.items() if len(tree)}):
        return nothing_to_draw(f"No clade has firm evidence (q < {FIRM}).", clades[_COLUMNS])
    fitting = heat.panels_that_fit([len(tree) for tree in trees.values()], ["axis"], 2)
    trees = dict(list(trees.items())[:fitting])
    everything, columns = pd.concat(trees.values()), min(2, len(trees))
    room, heights = (
        room_for(everything["name"], 165),
        [len(tree) * grid.ROW for tree in trees.values()],
    )
    title = analysis.worded(
        "Guilds, and the clades and taxa with firm evidence under their parents"
    )
    margins, width = grid.Margins(left=room + 4, above=26), grid.width_for(len(trees), room)
    figure, all_axes = grid.panel_figure(
        title, heights, columns, margins, {**_SERIES, **dots.INTERVAL}, width
    )
    for axes, (name, tree) in zip(all_axes, trees.items(), strict=True):
        rising, falling, not_firm = _SERIES
        table = tree.rename(columns={"effect": "value", "effect_low": "low", "effect_high": "high"})
        series = (
            (tree["effect"] > 0)
            .map({True: rising, False: falling})
            .where(tree["is_firm"], not_firm)
        )
        table = table.assign(row=[str(row) for row in range(len(tree))], series=series)
        dots.draw_panel(
            axes,
            dots.DotPanel(name, table, analysis.words(name).effect),
            list(table["row"]),
            _SERIES,
        )
        grid.name_rows(axes, list(tree["name"]), room, indented=True)
        grid.name_panel(axes, name, analysis.scale(name), room)
    return Drawing(
        figure, everything[_COLUMNS], "These are the leading ones; the table has them all."
    )


def _tree(clades: pd.DataFrame, taxa: pd.DataFrame) -> pd.DataFrame:
    """Return one response's rows in the order of the taxonomy, each with its indented `name`."""
    is_guild = clades["rank"] == "guild"
    ranked = clades[~is_guild].assign(lineage=clades["taxon"][~is_guild])
    leaves = pd.concat(
        [ranked[ranked["is_firm"]].head(MOST_OF_EACH), taxa.head(MOST_OF_EACH * bool(len(ranked)))]
    )
    paths = [f"{lineage};" for lineage in leaves["lineage"]]
    above = [any(path.startswith(f"{clade};") for path in paths) for clade in ranked["lineage"]]
    parents = ranked.loc[above]
    nodes = pd.concat([parents, leaves[leaves["rank"] == ""]]).sort_values(
        "lineage", kind="stable", key=lambda lineage: lineage + ";"
    )
    depths = [
        sum(f"{row.lineage};".startswith(f"{clade};") for clade in parents["lineage"])
        - bool(row.rank)
        for row in nodes.itertuples()
    ]
    tree = pd.concat(
        [clades[is_guild].head(MOST_OF_EACH).assign(depth=0), nodes.assign(depth=depths)],
        ignore_index=True,
    )
    names = [
        "\u00a0" * 3 * int(row.depth) + row.label + f" ({row.rank})" * bool(row.rank)
        for row in tree.itertuples()
    ]
    return tree.assign(name=names)
