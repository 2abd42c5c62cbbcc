"""The evidence on the taxonomy: the guilds, and the firm clades and taxa under their parents."""

import pandas as pd

from cotaxa.report.analysis import FIRM, Analysis
from cotaxa.report.charts import dots, heat
from cotaxa.report.charts import panels as grid
from cotaxa.report.charts.panels import Drawing, nothing_to_draw
from cotaxa.report.charts.style import MUTED, room_for
from cotaxa.report.findings import leading

MOST_PANELS, MOST_OF_EACH = 4, 10  # A panel has so many guilds, firm clades and firm taxa.
_COLUMNS = ["response", "rank", "taxon", "label", "effect", "effect_low", "effect_high", "q"]
_SERIES: grid.Key = {
    "firm, more of it": {"color": heat.POSITIVE, "marker": "s"},
    "firm, less of it": {"color": heat.NEGATIVE, "marker": "s"},
    "not firm": {"color": MUTED, "marker": "o", "markerfacecolor": "white"},
}


def evidence_tree(analysis: Analysis) -> Drawing:
    clades = analysis.clades.dropna(subset="effect").query("not is_apart")
    lineages = dict(zip(analysis.taxa["taxon"], analysis.taxa["lineage"], strict=True))
    taxa = leading(analysis.firm)
    taxa = taxa.assign(rank="", lineage=[lineages.get(name, "") for name in taxa["taxon"]])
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
    title = analysis.worded("The evidence for groups of taxa, each above its firm members")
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
    guilds, ranked = clades[clades["rank"] == "guild"], clades[clades["rank"] != "guild"]
    # Studies may disagree on a clade's parents, so a member finds its clade by the name alone.
    by_name = {lineage.rpartition(";")[2]: lineage for lineage in ranked["taxon"]}

    def path(lineage: str) -> tuple[str, ...]:
        """Return the tested clades that hold the lineage, from the widest to the narrowest."""
        for name in reversed(lineage.split(";")):
            if name in by_name:
                return (*path(by_name[name].rpartition(";")[0]), name)
        return ()

    ranked = ranked.assign(path=[path(lineage) for lineage in ranked["taxon"]])
    taxa = taxa.head(MOST_OF_EACH if len(ranked) else 0)
    taxa = taxa.assign(path=[(*path(row.lineage), row.taxon) for row in taxa.itertuples()])
    paths = [*leading(ranked)["path"].head(MOST_OF_EACH), *taxa["path"]]
    names = {name for found in paths for name in found}
    parents = ranked.loc[[found[-1] in names for found in ranked["path"]]]
    nodes = pd.concat([parents, taxa]).sort_values("path", kind="stable")
    tree = pd.concat([guilds.head(MOST_OF_EACH), nodes], ignore_index=True)
    depths = [0] * (len(tree) - len(nodes)) + [len(found) - 1 for found in nodes["path"]]
    labels = [
        "\u00a0" * 3 * depth + row.label + f" ({row.rank})" * bool(row.rank)
        for depth, row in zip(depths, tree.itertuples(), strict=True)
    ]
    return tree.assign(name=labels)
