"""The tables of clades and guilds, and of the contrasts between classes."""

from cotaxa.report.analysis import Analysis
from cotaxa.report.findings import badges
from cotaxa.report.tables.packing import Choice, PageTable, TableColumn

_RESPONSE = Choice("response", "All responses")


def clade_table(analysis: Analysis) -> PageTable:
    table = analysis.clades
    beyond = {"true": "More than {}", "false": "May rest on {}", "": "{}"}
    rows = table.assign(
        clade=table["label"],
        firm=badges(table),
        found=[names and f"Found: {names}" for names in table["members_found"]],
        missing=[names and f"Not found: {names}" for names in table["members_missing"]],
        leader=[beyond[row.beyond_leader].format(row.leading_member) for row in table.itertuples()],
    )
    columns = [
        TableColumn("clade", "Clade or guild", "name", below=("found", "missing"), badge="firm"),
        TableColumn("rank", "Rank"),
        TableColumn("response", "Response"),
        TableColumn("effect", "Effect", "effect", ("effect_low", "effect_high")),
        TableColumn("q", "q", "precise"),
        TableColumn("n_studies", "Studies", "count"),
        TableColumn("leader", "Leading member"),
    ]
    choices = [_RESPONSE, Choice("rank", "All ranks"), Choice("firm", "Any evidence")]
    search = "Search clades and guilds"
    file = "associations_by_clade.tsv"
    return PageTable("clades", file, rows, columns, choices, search, groups=("response",))


def contrast_table(analysis: Analysis) -> PageTable:
    table = analysis.contrasts
    rows = table.assign(name=table["label"], pair=table["class"] + " and " + table["other_class"])
    rows["alone"] = [study and f"Only {study} compared them" for study in table["only_study"]]
    columns = [
        TableColumn("name", "Taxon", "name"),
        TableColumn("pair", "Classes", below=("response",)),
        TableColumn("finding", "Pattern", below=("alone",)),
        TableColumn("class_effect", "Effect in the first", "effect"),
        TableColumn("other_class_effect", "Effect in the second", "effect"),
        TableColumn("q", "q between them", "precise"),
    ]
    choices = [Choice("pair", "All pairs"), Choice("pattern", "Any pattern")]
    return PageTable("contrasts", "class_contrasts.tsv", rows, columns, choices, "Search taxa")
